"""A tempo that changes gradually, and the time axis on which it would stand still.

On a logarithmic tempo axis, all metrical levels move together. A first path follows one of them with its
relatives; on the axis that this gives, longer windows hold, and the whole pattern corrects the path.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles
from earmark.features.novelty import moving_mean
from earmark.features.tempogram import HOP, fourier_tempogram, tempo_axis
from earmark.sequence.viterbi import viterbi

_LOWEST_BPM, _HIGHEST_BPM = 30.0, 960.0
_FOLLOWED_BPM = (70.0, 900.0)  # where the first path may run, if the caller knows no better
_RELATIVES = ((1, 1), (2, 0.5), (1 / 2, 0.5), (3, 0.25), (1 / 3, 0.25), (1 / 4, 0.25))  # ratios and weights
_ROUGH_STEPS, _FINE_STEPS = 48, 96  # an octave
_ROUGH_SECONDS, _FINE_SECONDS = 5.0, 6.0
_ROUGH_COST, _FINE_COST = 0.3, 0.017  # of a squared step
_REACH = 24  # fine steps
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


def drift_of(novelty: Doubles, lowest_bpm: float | None, highest_bpm: float | None) -> Drift:
    novelty = novelty - moving_mean(novelty, 100)
    lowest, highest = (lowest_bpm, highest_bpm) if lowest_bpm and highest_bpm else _FOLLOWED_BPM
    rough = np.pad(_tempogram(novelty, _ROUGH_STEPS, _ROUGH_SECONDS), ((0, 0), (3 * _ROUGH_STEPS,) * 2))
    first, last = np.rint(_ROUGH_STEPS * (3 + np.log2(np.array([lowest, highest]) / _LOWEST_BPM))).astype(int)
    columns = np.arange(first, last + 1)
    salience = np.sum([w * rough[:, columns + round(_ROUGH_STEPS * np.log2(r))] for r, w in _RELATIVES], 0)
    logs = _ridge(salience, _ROUGH_COST) / _ROUGH_STEPS
    drift = Drift.of(logs := _smooth(logs - np.median(logs)), len(novelty))

    fine = _tempogram(drift.steadied(novelty), _FINE_STEPS, _FINE_SECONDS)
    pattern = (fine.mean(axis=0) - moving_mean(fine.mean(axis=0), _REACH + 1)).clip(0)
    padded = np.pad(pattern / (pattern.sum() + 1e-9), _REACH).astype(np.float32)
    moved = np.lib.stride_tricks.sliding_window_view(padded, len(pattern))[::-1]
    corrections = _ridge(fine @ moved.T, _FINE_COST) / _FINE_STEPS
    logs = _smooth(logs + np.interp(np.arange(len(logs)) * HOP, drift.places[::HOP], corrections))
    return Drift.of(logs - np.median(logs), len(novelty))


def _tempogram(novelty: Array, steps: int, seconds: float) -> Array:
    values = np.abs(fourier_tempogram(novelty, tempo_axis(_LOWEST_BPM, _HIGHEST_BPM, steps), seconds))
    return np.asarray(values / (values.max(axis=1, keepdims=True) + 0.1 * values.mean() + 1e-9))


def _ridge(salience: Array, cost: float) -> Doubles:
    """Its column in each frame, times the logarithm of 2."""
    columns = np.arange(salience.shape[1])
    return np.asarray(viterbi(salience, -cost * np.subtract.outer(columns, columns) ** 2) * np.log(2))


def _smooth(values: Doubles) -> Doubles:
    taps = np.exp(-0.5 * np.linspace(-3, 3, 6 * _SMOOTHING + 1) ** 2)
    padded = np.pad(values, 3 * _SMOOTHING, "reflect", reflect_type="odd")
    return np.convolve(padded, taps / taps.sum(), "valid")
