"""Local tempo and tempo curves on warped MIDI files (Grosche 2012, section 2.9.1; Konz 2012, section 3.3)."""

from pathlib import Path

import numpy as np

import earmark
from earmark.analysis.alignment.bars import score_beats
from earmark.arrays import Doubles
from earmark.io.midi import read_midi
from earmark.io.source import Source
from earmark_bench.data.datasets import each_readable, midi_in
from earmark_bench.data.rendering import MidiExcerpt, Renderer, TempoCurve
from earmark_bench.reports.report import Report, Settings

# Local tempo, after Grosche 2012.
_SWAY_SHARE = 0.3  # the tempo swings this far below and above the written one
_SWAY_SECONDS = 20.0  # from one extreme to the other
_SEARCHED_SHARE = 0.4  # the tracker is told the tempo to within this share
_TOLERANCE_SHARE = 0.02

# Tempo curves, after Konz 2012.
_KNOT_SECONDS = 10.0  # between the random tempi
_MAX_TEMPO_OCTAVES = 1  # up or down
_WINDOW_SECONDS = 4.0

# Ours, set by hand.
_PULSE_BEATS = (2, 1, 1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8)  # the periods that the dominant pulse may have
_MIN_PULSE_BPM = 50
_MAX_PULSE_BPM = 425
_FALLBACK_PULSE_SECONDS = 0.5
_ON_GRID_SECONDS = 0.02
_JUDGED_EVERY_SECONDS = 0.1
_MIN_BPM = 1e-3  # so that a tempo of 0 has a logarithm
_UNALIGNED_ERROR_PERCENT = 100.0


def run(folder: Path, settings: Settings, soundfont: str | None, seconds: float) -> Report:
    report, renderer = Report("warped", settings.seed), Renderer(soundfont)
    report.notes.append(renderer.note)
    rng = np.random.default_rng(settings.seed)

    def measure(path: str) -> None:
        excerpt = MidiExcerpt.of(path, seconds)
        score = excerpt.write(settings.scratch / "score.mid")

        def played(curve: TempoCurve) -> Path:
            return renderer.render(excerpt.write(settings.scratch / "played.mid", curve), settings.seed)

        beats = np.array([beat.time for beat in score_beats(read_midi(Source(score)))])
        knots = np.arange(0, excerpt.seconds + _SWAY_SECONDS, _SWAY_SECONDS)
        swaying = TempoCurve(knots, 1 + _SWAY_SHARE * (-1.0) ** np.arange(1, len(knots) + 1))
        values = _local_tempo(excerpt, beats, swaying, played(swaying))
        knots = np.arange(0, excerpt.seconds + _KNOT_SECONDS, _KNOT_SECONDS)
        wandering = TempoCurve(knots, 2 ** rng.uniform(-_MAX_TEMPO_OCTAVES, _MAX_TEMPO_OCTAVES, len(knots)))
        values |= _curve_errors(score, beats, wandering, played(wandering))
        report.add({"query": path, "quality": values["local_tempo"]}, values)

    each_readable(midi_in(folder), measure, report, settings)
    return report


def _dominant_pulse_seconds(onsets: Doubles, beat: float) -> float:
    """The division of the beat whose grid agrees best with the onsets. All are in seconds."""

    def agreement(period: float) -> float:
        places = onsets / period
        hits = len(np.unique(np.rint(places[np.abs(places - np.rint(places)) * period < _ON_GRID_SECONDS])))
        return float(hits / (len(onsets) + np.ptp(places)))

    periods = [
        beat * share for share in _PULSE_BEATS if _MIN_PULSE_BPM <= 60 / beat / share <= _MAX_PULSE_BPM
    ]
    return max(periods or [_FALLBACK_PULSE_SECONDS], key=agreement)


def _local_tempo(excerpt: MidiExcerpt, beats: Doubles, curve: TempoCurve, audio: Path) -> dict[str, float]:
    """The share of the time at which the local tempo is right, by the tempo curve and by the PLP curve."""
    beat = float(np.median(np.diff(beats))) if len(beats) > 1 else excerpt.quarter_seconds
    written = np.arange(
        excerpt.onsets[0], excerpt.onsets[-1] + _JUDGED_EVERY_SECONDS / 2, _JUDGED_EVERY_SECONDS
    )
    times, ratios = curve.played(written), curve.at(written)

    bpm = 60 / _dominant_pulse_seconds(excerpt.onsets, beat)

    def share_right(estimate_times: Doubles, estimate_bpm: Doubles) -> float:
        estimate = np.interp(times, estimate_times, estimate_bpm) if len(estimate_times) else 0
        return float(np.mean(np.abs(estimate / (bpm * ratios) - 1) <= _TOLERANCE_SHARE))

    min_bpm, max_bpm = (1 - _SEARCHED_SHARE) * bpm, (1 + _SEARCHED_SHARE) * bpm
    tracked = earmark.tempo(audio, min_bpm=min_bpm, max_bpm=max_bpm).curve
    pulse = earmark.rhythm_features(audio).pulse(min_bpm=min_bpm, max_bpm=max_bpm)
    return {
        "local_tempo": share_right(np.asarray(tracked.times), np.asarray(tracked.values)),
        "local_tempo/plp": share_right(np.asarray(pulse.times), np.asarray(pulse.bpm)),
    }


def _curve_errors(score: Path, beats: Doubles, curve: TempoCurve, audio: Path) -> dict[str, float]:
    """The mean factor by which each curve is off, in per cent. A piece that has no tempo is off by 100.

    Beats that are given no tempo are left out of the mean, and their share is a figure of its own.
    """
    played = earmark.compare([audio], score=score, window=_WINDOW_SECONDS).versions[0].beats
    places = np.array([beat.index for beat in played], np.int64)
    reference = curve.at(beats[places]) * 60 / np.diff(beats)[places.clip(max=len(beats) - 2)]
    errors = {}
    for window in "rectified", "fixed", "adaptive":
        estimate = np.array([getattr(beat, f"bpm_{window}") for beat in played], np.float64)
        factors = np.exp(np.abs(np.log(estimate.clip(_MIN_BPM) / reference)))[~np.isnan(estimate)]
        errors[f"no_tempo/{window}"] = 1 - len(factors) / len(played) if played else 1.0
        errors[f"curve_error_percent/{window}"] = (
            float(100 * (factors.mean() - 1)) if len(factors) else _UNALIGNED_ERROR_PERCENT
        )
    return errors
