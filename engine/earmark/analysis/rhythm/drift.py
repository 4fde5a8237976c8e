"""A tempo that changes gradually, and the time axis on which it would stand still.

On a logarithmic tempo axis, all metrical levels move together, so no level need be chosen. How far the
pattern moves from moment to moment gives the slope. Its sum strays, and is then held to the usual pattern.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.arrays import Array, Doubles, Floats
from earmark.features.tempogram import HOP, fourier_tempogram, tempo_axis
from earmark.frames import moving_mean
from earmark.sequence.viterbi import viterbi

_LOWEST_BPM, _HIGHEST_BPM, _STEPS = 60.0, 1400.0, 96  # steps an octave
_SLOPE_SECONDS, _PATTERN_SECONDS = 4.0, 6.0  # of the windows
_SLOPE_COST, _PATTERN_COST = 0.02, 0.03  # of a squared step
_LAG, _REACH = 10, 24  # frames between the patterns that give a slope; steps that a pattern may move
_ROUNDS = 2
_SMOOTHING = 3  # frames of a tempogram


class Drift(NamedTuple):
    ratios: Doubles  # for each frame: its tempo over the usual one
    places: Doubles  # for each frame of the steady axis: its frame in the recording

    @classmethod
    def of(cls, logs: Doubles, frames: int) -> "Drift":
        ratios = np.exp(np.interp(np.arange(frames) / HOP, np.arange(len(logs)), logs))
        steady = np.cumsum(ratios) - ratios[0]
        return cls(ratios, np.interp(np.arange(steady[-1] + 0.5), steady, np.arange(frames)))

    def steadied(self, curve: Array) -> Array:
        first = self.places.astype(np.int64).clip(max=len(curve) - 2)
        share = (self.places - first).astype(curve.dtype)
        return np.asarray((curve[first].T * (1 - share) + curve[first + 1].T * share).T)


def drift_of(novelty: Doubles) -> Drift:
    novelty = novelty - moving_mean(novelty, 100)
    patterns = np.pad(_patterns(novelty, _SLOPE_SECONDS), ((_LAG // 2, _LAG // 2), (_REACH, _REACH)))
    later = sliding_window_view(patterns[_LAG:], patterns.shape[1] - 2 * _REACH, axis=1)
    moves = _ridge(np.einsum("tk,tsk->ts", patterns[:-_LAG, _REACH:-_REACH], later), _SLOPE_COST)
    logs = _smooth(np.cumsum(moves / _LAG))
    for _ in range(_ROUNDS):
        drift = Drift.of(logs - np.median(logs), len(novelty))
        patterns = _patterns(drift.steadied(novelty), _PATTERN_SECONDS)
        usual = (patterns.mean(axis=0) - moving_mean(patterns.mean(axis=0), _REACH + 1)).clip(0)
        moved = sliding_window_view(np.pad(usual / (np.linalg.norm(usual) + 1e-9), _REACH), len(usual))[::-1]
        corrections = _ridge(patterns @ moved.T.astype(np.float32), _PATTERN_COST)
        logs = _smooth(logs + np.interp(np.arange(len(logs)) * HOP, drift.places[::HOP], corrections))
    return Drift.of(logs - np.median(logs), len(novelty))


def _patterns(novelty: Array, seconds: float) -> Floats:
    """The peaks of each frame of the tempogram, at about length 1."""
    values = np.abs(fourier_tempogram(novelty, tempo_axis(_LOWEST_BPM, _HIGHEST_BPM, _STEPS), seconds))
    peaks = (values - moving_mean(values.T, _STEPS // 3).T).clip(0)
    lengths = np.linalg.norm(peaks, axis=1, keepdims=True)
    return np.asarray(peaks / (lengths + 0.1 * lengths.mean() + 1e-9), np.float32)


def _ridge(salience: Array, cost: float) -> Doubles:
    """For each frame, how far it lies from the middle column, as the logarithm of a tempo ratio."""
    columns = np.arange(salience.shape[1])
    path = viterbi(salience, -cost * np.subtract.outer(columns, columns) ** 2)
    return np.asarray((path - _REACH) * np.log(2) / _STEPS)


def _smooth(values: Doubles) -> Doubles:
    taps = np.exp(-0.5 * np.linspace(-3, 3, 6 * _SMOOTHING + 1) ** 2)
    padded = np.pad(values, 3 * _SMOOTHING, "reflect", reflect_type="odd")
    return np.convolve(padded, taps / taps.sum(), "valid")
