"""Beats: a path at each likely metrical level, and the choice between them."""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.rhythm.cues import RUBATO_WEIGHTS, STEADY_WEIGHTS, Cues, running_max
from earmark.arrays import Array, Doubles, Ints
from earmark.features.novelty import NOVELTY_RATE
from earmark.frames import local_peaks, moving_mean
from earmark.sequence.beat_path import beat_path

MIN_BPM, MAX_BPM = 40.0, 250.0

_FRAMES_A_MINUTE = 60 * NOVELTY_RATE
_PREFERRED_BPM = 115.0
_STEADY = 0.45  # autocorrelation, at lags of one to eight seconds
_DRIFT = 1.5  # how far the period may move from that of its level
_STEADY_COSTS, _RUBATO_COSTS = (3000.0, 20.0), (40.0, 6.0)  # stiffness and pull
_RUBATO_STEPS = 28  # to a beat, at most: the path costs their cube, and a free tempo needs no more
_MIN_RISE, _NOISE_RISE = 0.02, 0.2
_RUBATO_MERITS = np.array([0.8, 1.4, 0.6, -1.5, -16, -0.55, -0.4])  # of the terms in `_judge`
_CHOICE_FRAMES = 30_000  # the level of a longer recording is chosen on this much of its middle


class Level(NamedTuple):
    beats: Ints  # frames
    merit: float
    contrast: float  # how far the beats stand out, in standard deviations
    period: float


def _autocorrelation(curves: Array) -> Doubles:
    """Of the columns together, less their trends; 1 at lag 0."""
    curves = curves - moving_mean(curves, 300)
    curves /= curves.std(axis=0) + 1e-9
    count = len(curves)
    power = sum(np.abs(np.fft.rfft(curve, 1 << count.bit_length() + 1)) ** 2 for curve in curves.T)
    sums = np.fft.irfft(power)[:count]
    result: Doubles = sums / (sums[0] + 1e-9) * count / (count - 0.8 * np.arange(count))
    return result


def _standardised(curve: Array) -> Array:
    result: Array = (curve - curve.mean()) / (curve.std() + 1e-9)
    return result


class Tracker:
    """Music with a steady beat and music with rubato each have their own weights and costs."""

    def __init__(self, cues: Cues, lowest_bpm: float | None = None, highest_bpm: float | None = None) -> None:
        self._cues = cues
        self._hard_limits = _FRAMES_A_MINUTE / (highest_bpm or np.inf), _FRAMES_A_MINUTE / (lowest_bpm or 1)
        highest = highest_bpm or max(MAX_BPM, 2 * (lowest_bpm or 0))
        lowest = lowest_bpm or min(MIN_BPM, highest / 2)
        self._periods = np.arange(int(_FRAMES_A_MINUTE / highest), int(_FRAMES_A_MINUTE / lowest) + 2)
        self._plain = _autocorrelation((cues.columns @ STEADY_WEIGHTS)[:, None])
        self.steadiness = float(self._plain[100:800].max(initial=0))
        self.steady = self.steadiness > _STEADY
        self.has_onsets = cues.peak_rise >= (_MIN_RISE if self.steady else _NOISE_RISE)
        self._strength = cues.columns @ (STEADY_WEIGHTS if self.steady else RUBATO_WEIGHTS)
        self._nearby = running_max(_standardised(self._strength), 2)
        self._bars = _autocorrelation(cues.accents()) if self.steady else self._plain
        self._onset_rate = len(local_peaks(cues.novelty - 0.7, 5)) / len(cues.novelty)

    def levels(self) -> list[Level]:
        """The best first, with its beats over the whole recording. None if nothing has a pulse."""
        frames = len(self._strength)
        if not self.has_onsets:
            return []
        first = max(0, frames - _CHOICE_FRAMES) // 2
        part = slice(first, first + _CHOICE_FRAMES)
        paths = [(period, self._path(period, part)) for period in self._candidates()]
        found = [Level(beats, *self._judge(beats), period) for period, beats in paths if len(beats) >= 4]
        found.sort(key=lambda level: -level.merit)
        if found and first:
            found[0] = found[0]._replace(beats=self._path(found[0].period, slice(0, frames)))
        return found

    def at_period(self, period: float) -> float:
        """The merit of a level that was not among the candidates."""
        if not self._hard_limits[0] < period < self._hard_limits[1]:
            return -np.inf
        beats = self._path(period, slice(0, _CHOICE_FRAMES))
        return self._judge(beats)[0] if len(beats) >= 4 else -np.inf

    def _metre(self, periods: Array) -> Doubles:
        """How well the accents repeat after beats and bars of about these periods, in four or in three."""
        lags = np.multiply.outer(periods, np.linspace(0.97, 1.03, 61))
        frames = np.arange(len(self._bars))
        bars = [
            np.interp(np.multiply.outer(lags, beats), frames, self._bars, right=0).mean(axis=-1)
            for beats in ((1, 2, 4, 8), (1, 3, 6, 12))
        ]
        best: Doubles = np.maximum(bars[0], bars[1] - 0.03).max(axis=-1)
        return best

    def _subdivision(self, periods: Array) -> Doubles:
        shares = np.interp(
            np.multiply.outer(periods, [1 / 2, 1 / 3]), np.arange(len(self._bars)), running_max(self._bars, 1)
        )
        best: Doubles = shares.max(axis=-1)
        return best

    def _candidates(self) -> list[float]:
        periods = self._periods
        once, twice = np.interp([periods, 2 * periods], np.arange(len(self._plain)), self._plain)
        plain = once + twice / 2
        if self.steady:
            salience = self._metre(periods) + 0.2 * self._subdivision(periods) + 0.1 + 1e-3 * plain
        else:
            salience = plain + 0.3
        salience *= np.exp(-0.5 * (np.log2(_FRAMES_A_MINUTE / periods / _PREFERRED_BPM) / 1.5) ** 2)
        peaks = local_peaks(salience, 3)
        inner = peaks[(peaks > 0) & (peaks < len(periods) - 1)]
        chosen = periods[inner[np.argsort(-salience[inner])[:4]]].tolist() or [periods[salience.argmax()]]
        middle = float(np.sqrt(periods[0] * periods[-1]))
        for period in (2 * chosen[0], chosen[0] / 2) + (() if self.steady else (middle, middle / 1.6)):
            if periods[0] <= period <= periods[-1] and np.abs(np.log(period / np.array(chosen))).min() > 0.1:
                chosen.append(period)
        return chosen

    def _path(self, period: float, part: slice) -> Ints:
        strength = self._strength + self._cues.around(period) if self.steady else self._strength
        limits = max(period / _DRIFT, self._hard_limits[0]), min(period * _DRIFT, self._hard_limits[1])
        costs = _STEADY_COSTS if self.steady else _RUBATO_COSTS
        stride = 1 if self.steady else math.ceil(period / _RUBATO_STEPS)
        beats = part.start + beat_path(_standardised(strength)[part], period, limits, *costs, stride)
        # The path runs on through the silence before and after the music.
        sounding = np.flatnonzero(running_max(self._cues.novelty, 4)[beats] > 0.3)
        return np.asarray(beats[sounding[0] : sounding[-1] + 1] if len(sounding) else beats[:0])

    def _judge(self, beats: Ints) -> tuple[float, float]:
        intervals, heights = np.diff(beats), self._nearby[beats]
        period, contrast = np.median(intervals), float(heights.mean())
        octaves, spread = np.log2(_FRAMES_A_MINUTE / period / _PREFERRED_BPM), np.log(intervals).std()
        if self.steady:
            metre = 2 * self._metre(period) + 0.5 * self._subdivision(period)
            # Of even strokes with nothing between them, as from a metronome, each is a beat.
            halves = self._nearby[beats[:-1] + intervals // 2].mean()
            skips = halves > 0.93 * contrast and self._onset_rate * period < 2.2
            return float(0.8 * octaves - 0.9 * octaves**2 + contrast + metre - 15 * spread - skips), contrast
        between = max(
            self._nearby[(beats[:-1] + share * intervals).astype(np.int64)].mean()
            for share in (1 / 3, 1 / 2, 2 / 3)
        )
        # Beats that are strong and weak by turns are half beats.
        limping = np.abs(moving_mean(np.diff(heights) * (-1) ** np.arange(len(intervals)), 12)).mean()
        notes = np.log2(self._onset_rate * period / 2 + 1e-3)  # 0 at two onsets a beat
        terms = np.array([octaves, contrast, between, limping, spread, notes, notes**2])
        return float(terms @ _RUBATO_MERITS), contrast
