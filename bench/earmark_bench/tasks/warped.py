"""Local tempo and tempo curves on warped MIDI files (Grosche 2012, 2.9.1; Konz 2012, 3.3)."""

from pathlib import Path

import numpy as np

import earmark
from earmark.analysis.alignment.bars import score_beats
from earmark.arrays import Doubles
from earmark.io.midi import read_midi
from earmark.io.source import Source
from earmark_bench.data.datasets import each_readable, midi_in
from earmark_bench.data.rendering import Piece, Renderer, TempoCurve
from earmark_bench.reports.report import Report, Settings

_SWAY, _SWAY_SECONDS, _RANGE, _TOLERANCE = 0.3, 20.0, 0.4, 0.02
_CURVE_SECONDS, _WINDOW_SECONDS = 10.0, 4.0
_PULSES = (2, 1, 1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8)  # of a beat
_PULSE_BPM = (50, 425)


def run(folder: Path, settings: Settings, soundfont: str | None, seconds: float) -> Report:
    report, renderer = Report("warped", settings.seed), Renderer(soundfont)
    report.notes.append(renderer.note)
    rng = np.random.default_rng(settings.seed)

    def measure(path: str) -> None:
        piece = Piece.of(path, seconds)
        score = piece.write(settings.scratch / "score.mid")

        def played(curve: TempoCurve) -> Path:
            return renderer.render(piece.write(settings.scratch / "played.mid", curve), settings.seed)

        beats = np.array([beat.time for beat in score_beats(read_midi(Source(score)))])
        knots = np.arange(0, piece.seconds + _SWAY_SECONDS, _SWAY_SECONDS)
        swaying = TempoCurve(knots, 1 + _SWAY * (-1.0) ** np.arange(1, len(knots) + 1))
        values = _local_tempo(piece, beats, swaying, played(swaying))
        knots = np.arange(0, piece.seconds + _CURVE_SECONDS, _CURVE_SECONDS)
        wandering = TempoCurve(knots, 2 ** rng.uniform(-1, 1, len(knots)))
        values |= _curve_errors(score, beats, wandering, played(wandering))
        report.add({"query": path, "quality": values["local_tempo"]}, values)

    each_readable(midi_in(folder), measure, report, settings)
    return report


def _dominant_pulse(onsets: Doubles, beat: float) -> float:
    """In seconds: the division of the beat whose grid and the onsets agree best."""

    def agreement(period: float) -> float:
        places = onsets / period
        hits = len(np.unique(np.rint(places[np.abs(places - np.rint(places)) * period < 0.02])))
        return float(hits / (len(onsets) + np.ptp(places)))

    periods = [beat * share for share in _PULSES if _PULSE_BPM[0] <= 60 / beat / share <= _PULSE_BPM[1]]
    return max(periods or [0.5], key=agreement)


def _local_tempo(piece: Piece, beats: Doubles, curve: TempoCurve, audio: Path) -> dict[str, float]:
    """The share of the time at which it is right within 2%, given the level within 40%."""
    beat = float(np.median(np.diff(beats))) if len(beats) > 1 else piece.quarter
    written = np.arange(piece.onsets[0], piece.onsets[-1] + 0.05, 0.1)
    times, ratios = curve.played(written), curve.at(written)

    def share(at: object, values: object, bpm: float) -> float:
        said = np.interp(times, np.asarray(at), np.asarray(values)) if np.size(np.asarray(at)) else 0
        return float(np.mean(np.abs(said / (bpm * ratios) - 1) <= _TOLERANCE))

    bpm = 60 / _dominant_pulse(piece.onsets, beat)
    found = earmark.tempo(audio, min_bpm=(1 - _RANGE) * bpm, max_bpm=(1 + _RANGE) * bpm).curve
    pulse = earmark.rhythm_features(audio).pulse(min_bpm=(1 - _RANGE) * bpm, max_bpm=(1 + _RANGE) * bpm)
    return {
        "local_tempo": share(found.times, found.values, bpm),
        "local_tempo/plp": share(pulse.times, pulse.bpm, bpm),
    }


def _curve_errors(score: Path, beats: Doubles, curve: TempoCurve, audio: Path) -> dict[str, float]:
    """The mean factor by which each curve is off, in per cent. A piece that does not align is off by 100."""
    played = earmark.compare([audio], score=score, window=_WINDOW_SECONDS).versions[0].beats
    places = np.array([beat.index for beat in played], np.int64)
    truth = curve.at(beats[places]) * 60 / np.diff(beats)[places.clip(max=len(beats) - 2)]
    errors = {}
    for window in "rectified", "fixed", "adaptive":
        said = np.array([getattr(beat, f"bpm_{window}") for beat in played])
        factors = np.exp(np.abs(np.log(said.clip(1e-3) / truth)))
        errors[f"curve_error_percent/{window}"] = float(100 * (factors.mean() - 1)) if played else 100.0
    return errors
