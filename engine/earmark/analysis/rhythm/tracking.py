"""Beats: the best path at each likely metrical level, and the choice between the levels."""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.rhythm.cue_weights import RUBATO_WEIGHTS, STEADY_WEIGHTS
from earmark.analysis.rhythm.cues import BeatCues, running_max
from earmark.analysis.rhythm.periodicity import Periodicity, octaves_above_preferred
from earmark.arrays import Array, Ints
from earmark.features.novelty import FRAMES_PER_MINUTE
from earmark.frames import local_peaks, moving_mean
from earmark.sequence.beat_path import beat_path

_DEFAULT_MIN_BPM = 40.0
_DEFAULT_MAX_BPM = 250.0

_MAX_PERIOD_RATIO = 1.5  # how far a beat interval may stray from the period of its level, either way
_RUBATO_STEPS_PER_BEAT = 28  # at most: the path's cost grows with their cube, and rubato needs no more
_MIN_BEATS = 4
_CHOICE_FRAMES = 30_000  # five minutes; the level of a longer recording is chosen on this much of its middle

# The path runs on through the silence around the music. It is cut to the beats that have an onset nearby.
_SOUNDING_NOVELTY = 0.3
_SOUNDING_RADIUS_FRAMES = 4

_ONSET_RATE_MIN_NOVELTY = 0.7  # of the onsets that are counted
_ONSET_RATE_PEAK_RADIUS_FRAMES = 5
_BEAT_TOLERANCE_FRAMES = 2  # a beat is credited with the highest strength this near to it

# Of even strokes with nothing between them, as from a metronome, each is a beat. A level skips strokes if
_SKIPPED_STRENGTH_SHARE = 0.93  # its off-beats have more than this share of its beats' strength,
_SKIPPED_ONSETS_PER_BEAT = 2.2  # and it has fewer onsets than this.

_OFF_BEAT_POSITIONS = (1 / 3, 1 / 2, 2 / 3)  # in beats
_ALTERNATION_BEATS = 12  # over which beats must be strong and weak by turns to count as alternating
_USUAL_ONSETS_PER_BEAT = 2

# The score of a metrical level is a weighted sum of these terms. Scores are used as logarithms of odds.
_STEADY_LEVEL_WEIGHTS = {
    "contrast": 1.0,
    "tempo_octaves": 0.8,
    "tempo_octaves_squared": -0.9,
    "interval_spread": -15.0,
    "metre": 2.0,
    "subdivision": 0.5,
    "skips_strokes": -1.0,
}
_RUBATO_LEVEL_WEIGHTS = {
    "contrast": 1.4,
    "tempo_octaves": 0.8,
    "interval_spread": -16.0,
    "off_beat_strength": 0.6,
    "alternation": -1.5,
    "density_octaves": -0.55,
    "density_octaves_squared": -0.4,
}


class _TrackingModel(NamedTuple):
    cue_weights: dict[str, float]
    level_weights: dict[str, float]
    stiffness: float  # the cost of a squared log ratio between one beat interval and the next
    pull: float  # the cost of a squared log ratio between a beat interval and the level's period
    min_onset_sharpness: float  # with less, the recording is noise or a held tone


_STEADY_MODEL = _TrackingModel(
    cue_weights=STEADY_WEIGHTS,
    level_weights=_STEADY_LEVEL_WEIGHTS,
    stiffness=3000.0,
    pull=20.0,
    min_onset_sharpness=0.02,
)
_RUBATO_MODEL = _TrackingModel(
    cue_weights=RUBATO_WEIGHTS,
    level_weights=_RUBATO_LEVEL_WEIGHTS,
    stiffness=40.0,
    pull=6.0,
    min_onset_sharpness=0.2,
)


class MetricalLevel(NamedTuple):
    """The beats at one of the rates at which a listener might tap."""

    beats: Ints  # frames
    period: float  # frames; the candidate near which the beats were sought
    score: float
    contrast: float  # the mean strength of the beats, in standard deviations above that of all frames


class BeatTracker:
    """Tracks one recording, with the model for a steady beat or with that for rubato."""

    def __init__(self, cues: BeatCues, min_bpm: float | None = None, max_bpm: float | None = None) -> None:
        self._cues = cues
        self._periodicity = Periodicity(cues)
        self._model = _STEADY_MODEL if self._periodicity.is_steady else _RUBATO_MODEL
        # The caller's limits bind every beat interval. The default limits bind only the candidates.
        self._min_interval = FRAMES_PER_MINUTE / (max_bpm or np.inf)
        self._max_interval = FRAMES_PER_MINUTE / (min_bpm or 1)
        self._periods = _periods_between(min_bpm, max_bpm)
        self._strength = cues.beat_strength(self._model.cue_weights)
        self._peak_strength = running_max(_standardised(self._strength), _BEAT_TOLERANCE_FRAMES)
        self._is_sounding = running_max(cues.novelty, _SOUNDING_RADIUS_FRAMES) > _SOUNDING_NOVELTY
        onsets = local_peaks(cues.novelty - _ONSET_RATE_MIN_NOVELTY, _ONSET_RATE_PEAK_RADIUS_FRAMES)
        self._onsets_per_frame = len(onsets) / len(cues.novelty)

    @property
    def steadiness(self) -> float:
        return self._periodicity.steadiness

    @property
    def has_onsets(self) -> bool:
        return self._cues.onset_sharpness >= self._model.min_onset_sharpness

    def levels(self) -> list[MetricalLevel]:
        """The best level first; only its beats surely span the recording. Empty if there is no pulse."""
        if not self.has_onsets:
            return []
        frames = len(self._strength)
        first = max(0, frames - _CHOICE_FRAMES) // 2
        middle = slice(first, first + _CHOICE_FRAMES)
        candidates = self._periodicity.candidate_periods(self._periods)
        levels = [level for period in candidates if (level := self._level(period, middle))]
        levels.sort(key=lambda level: -level.score)
        if levels and first:
            levels[0] = levels[0]._replace(beats=self._beats(levels[0].period, slice(0, frames)))
        return levels

    def score_at(self, period: float) -> float:
        """The score of a level that was not among the candidates."""
        is_allowed = self._min_interval < period < self._max_interval
        level = self._level(period, slice(0, _CHOICE_FRAMES)) if is_allowed else None
        return level.score if level else -np.inf

    def _beats(self, period: float, part: slice) -> Ints:
        strength: Array
        if self._periodicity.is_steady:
            strength, stride = self._strength + self._cues.neighbour_strength(period), 1
        else:
            strength, stride = self._strength, math.ceil(period / _RUBATO_STEPS_PER_BEAT)
        shortest = max(period / _MAX_PERIOD_RATIO, self._min_interval)
        longest = min(period * _MAX_PERIOD_RATIO, self._max_interval)
        beats = part.start + beat_path(
            _standardised(strength)[part],
            period,
            (shortest, longest),
            self._model.stiffness,
            self._model.pull,
            stride,
        )
        sounding = np.flatnonzero(self._is_sounding[beats])
        return np.asarray(beats[sounding[0] : sounding[-1] + 1] if len(sounding) else beats[:0])

    def _level(self, period: float, part: slice) -> MetricalLevel | None:
        beats = self._beats(period, part)
        if len(beats) < _MIN_BEATS:
            return None
        intervals = np.diff(beats)
        contrast = float(self._peak_strength[beats].mean())
        tempo_octaves = float(octaves_above_preferred(np.median(intervals)))
        terms = {
            "contrast": contrast,
            "tempo_octaves": tempo_octaves,
            "tempo_octaves_squared": tempo_octaves**2,
            "interval_spread": float(np.log(intervals).std()),
        }
        terms |= (
            self._steady_terms(beats, contrast) if self._periodicity.is_steady else self._rubato_terms(beats)
        )
        score = sum(weight * terms[name] for name, weight in self._model.level_weights.items())
        return MetricalLevel(beats, period, score, contrast)

    def _steady_terms(self, beats: Ints, contrast: float) -> dict[str, float]:
        intervals = np.diff(beats)
        period = np.median(intervals)
        off_beat_strength = self._peak_strength[beats[:-1] + intervals // 2].mean()
        skips_strokes = (
            off_beat_strength > _SKIPPED_STRENGTH_SHARE * contrast
            and self._onsets_per_frame * period < _SKIPPED_ONSETS_PER_BEAT
        )
        return {
            "metre": float(self._periodicity.metre(period)),
            "subdivision": float(self._periodicity.subdivision(period)),
            "skips_strokes": float(skips_strokes),
        }

    def _rubato_terms(self, beats: Ints) -> dict[str, float]:
        intervals = np.diff(beats)
        off_beat_strength = max(
            self._peak_strength[(beats[:-1] + position * intervals).astype(np.int64)].mean()
            for position in _OFF_BEAT_POSITIONS
        )
        # Beats that are strong and weak by turns are really half beats.
        signed_steps = np.diff(self._peak_strength[beats]) * (-1) ** np.arange(len(intervals))
        alternation = np.abs(moving_mean(signed_steps, _ALTERNATION_BEATS)).mean()
        onsets_per_beat = self._onsets_per_frame * np.median(intervals)
        density_octaves = float(np.log2(onsets_per_beat / _USUAL_ONSETS_PER_BEAT + 1e-3))
        return {
            "off_beat_strength": float(off_beat_strength),
            "alternation": float(alternation),
            "density_octaves": density_octaves,
            "density_octaves_squared": density_octaves**2,
        }


def _periods_between(min_bpm: float | None, max_bpm: float | None) -> Ints:
    """Every whole period in the range. A missing limit lies at least an octave from the given one."""
    max_bpm = max_bpm or max(_DEFAULT_MAX_BPM, 2 * (min_bpm or 0))
    min_bpm = min_bpm or min(_DEFAULT_MIN_BPM, max_bpm / 2)
    return np.arange(int(FRAMES_PER_MINUTE / max_bpm), int(FRAMES_PER_MINUTE / min_bpm) + 2)


def _standardised(curve: Array) -> Array:
    return np.asarray((curve - curve.mean()) / (curve.std() + 1e-9))
