"""Tempo, from the beats."""

import math

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.cues import Cues, cues_of
from earmark.analysis.rhythm.drift import Drift, drift_of
from earmark.analysis.rhythm.tracking import Level, Tracker
from earmark.arrays import Doubles, Ints, rounded
from earmark.errors import InputError
from earmark.features.novelty import NOVELTY_RATE
from earmark.features.tempogram import reliable_regions
from earmark.findings import Curve, Span, Tempo, TempoAlternative
from earmark.frames import local_peaks
from earmark.io.kinds import require_audio
from earmark.io.source import Input, Source

_MIN_FRAMES = 150
_LEAD = 1.0  # frames: the logarithm rises as soon as an onset enters the window
_CURVE_SECONDS = 1.2  # the standard deviation of the window over which the local tempo is fitted
_CHANCE_CONTRAST, _CLEAR_CONTRAST = 1.2, 2.2
_PLAINLY_STEADY, _STEADIED = 0.55, 0.68  # autocorrelations; following a drift lifts even rubato to about 0.5


def tempo(
    audio: Input,
    *,
    min_bpm: float | None = None,
    max_bpm: float | None = None,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Tempo:
    """The tempo, beats and onsets of audio. ``min_bpm`` and ``max_bpm`` choose the metrical level.

    ``track`` chooses a file's sound track, from 1.
    """
    check_tempo_range(min_bpm, max_bpm)
    require_audio(source := Source(audio, sample_rate, start, duration, track=track), "to find a tempo in")
    return tempo_of(AnalysisFeatures.of(source, with_pitches=False), min_bpm, max_bpm)


def check_tempo_range(lowest: float | None, highest: float | None) -> None:
    within = all(20 <= bpm <= 600 for bpm in (lowest, highest) if bpm is not None)
    if not within or (lowest or 0) >= (highest or math.inf):
        raise InputError(f"min_bpm and max_bpm must rise, within 20 to 600, not {lowest} and {highest}")


def tempo_of(material: AnalysisFeatures, lowest: float | None = None, highest: float | None = None) -> Tempo:
    bands, offset = material.require_bands("to find a tempo in"), material.source.start
    if len(bands) < _MIN_FRAMES:
        return Tempo()
    cues = cues_of(bands, material.chroma)
    tracker, drift = _tracker_for(cues, lowest, highest)
    if not (levels := tracker.levels()):
        return Tempo()
    frames = _unsteadied(levels[0].beats, drift)
    beats, reliable = _seconds(frames, cues), reliable_regions(cues.pulse)
    even = levels[0].beats / NOVELTY_RATE if drift else beats
    bpm = _global_bpm(even)
    clarity = np.interp(levels[0].contrast, (_CHANCE_CONTRAST, _CLEAR_CONTRAST), (0, 1))
    evenness = math.exp(-8 * float(np.abs(np.diff(np.log(np.diff(even)))).mean()))
    curve = bpm * drift.ratios[frames] if drift else local_bpm(beats)
    return Tempo(
        bpm=round(bpm, 2),
        confidence=round(float(clarity * evenness), 3),
        alternatives=_alternatives(bpm, levels, tracker),
        beats=rounded(offset + beats),
        curve=Curve(times=rounded(offset + beats), values=rounded(curve, 2)),
        onsets=rounded(offset + _seconds(local_peaks(cues.novelty - 0.8, 3), cues)),
        reliable=tuple(Span(start=round(offset + a, 3), end=round(offset + b, 3)) for a, b in reliable),
    )


def beat_seconds(material: AnalysisFeatures) -> Doubles:
    """Only the beats; none where there is no sound, or no pulse."""
    if material.bands is None or len(material.bands) < _MIN_FRAMES:
        return np.zeros(0)
    tracker, drift = _tracker_for(cues_of(material.bands, material.chroma), None, None)
    return _unsteadied(levels[0].beats, drift) / NOVELTY_RATE if (levels := tracker.levels()) else np.zeros(0)


def _tracker_for(cues: Cues, lowest: float | None, highest: float | None) -> tuple[Tracker, Drift | None]:
    """Music that is steady but for a gradual change of tempo is tracked without that change."""
    tracker = Tracker(cues, lowest, highest)
    if tracker.steadiness > _PLAINLY_STEADY or not tracker.has_onsets:
        return tracker, None
    drift = drift_of(cues.novelty)
    curves = drift.steadied(cues.novelty), drift.steadied(cues.pulse), drift.steadied(cues.columns)
    slowest, fastest = np.percentile(drift.ratios, [10, 90]).tolist()
    if lowest and highest and lowest / slowest < highest / fastest:  # the limits hold for the whole curve
        lowest, highest = lowest / slowest, highest / fastest
    steadied = Tracker(Cues(*curves, cues.peak_rise), lowest, highest)
    return (steadied, drift) if steadied.steadiness > _STEADIED else (tracker, None)


def _unsteadied(frames: Ints, drift: Drift | None) -> Ints:
    return np.rint(drift.places[frames]).astype(np.int64) if drift else frames


def _seconds(frames: Ints, cues: Cues) -> Doubles:
    """Each moved to the centre of the novelty around it, which lies between frames."""
    shifts = np.arange(-2, 3)
    weights = np.pad(cues.novelty, 2)[frames[:, None] + 2 + shifts] ** 4 + 1e-3
    seconds: Doubles = (frames + _LEAD + weights @ shifts / weights.sum(axis=1)) / NOVELTY_RATE
    return seconds.clip(0, len(cues.novelty) / NOVELTY_RATE)


def _global_bpm(beats: Doubles) -> float:
    """The mean of the spans of several beats that lie near their median, which is far finer than a frame."""
    count = min(8, len(beats) // 2)
    periods = np.sort(beats[count:] - beats[:-count]) / count
    return float(60 / periods[np.abs(periods / periods[len(periods) // 2] - 1) < 0.03].mean())


def local_bpm(beats: Doubles) -> Doubles:
    """The slope at each beat of a parabola through the beats around it."""
    steps = np.arange(-12, 13)
    places = np.arange(len(beats))[:, None] + steps
    gaps = beats[places.clip(0, len(beats) - 1)] - beats[:, None]
    spread = max(1.5, _CURVE_SECONDS / float(np.median(np.diff(beats))))
    weights = np.exp(-0.5 * (steps / spread) ** 2) * ((places >= 0) & (places < len(beats)))
    powers = np.vander(steps, 3, increasing=True)
    normal = np.einsum("ns,si,sj->nij", weights, powers, powers)
    periods = np.linalg.solve(normal, ((weights * gaps) @ powers)[..., None])[:, 1, 0]
    result: Doubles = 60 / periods.clip(np.diff(beats).min())
    return result


def _alternatives(bpm: float, levels: list[Level], tracker: Tracker) -> tuple[TempoAlternative, ...]:
    def merit(ratio: float) -> float:
        period = 60 * NOVELTY_RATE / (bpm * ratio)
        known = [level.merit for level in levels if abs(math.log(level.period / period)) < 0.1]
        return min(levels[0].merit, max(known) if known else tracker.at_period(period))

    odds = {ratio: math.exp(merit(ratio) - levels[0].merit) for ratio in (0.5, 2.0)}
    found = (
        TempoAlternative(bpm=round(bpm * ratio, 2), weight=round(own / (1 + sum(odds.values())), 3))
        for ratio, own in odds.items()
    )
    return tuple(sorted(found, key=lambda other: -other.weight))
