"""The beats that a collection stores: at one steady level, from onsets alone, at little cost."""

import numpy as np

from earmark.arrays import Floats, Ints
from earmark.features.novelty import NOVELTY_RATE, FineBands, above_local_mean, band_flux
from earmark.features.spectrum import SAMPLE_RATE
from earmark.runtime.jit import kernel

BEATS_VERSION = 1

_PART_SAMPLES = 300 * SAMPLE_RATE  # each part has a tempo of its own; it also bounds memory
_LAGS = np.arange(30, 101)  # 200 to 60 a minute
_PREFERENCE = np.exp(-0.5 * np.log2(_LAGS / 50) ** 2)
_TIGHTNESS = 200.0


class PlainBeats:
    def __init__(self) -> None:
        self._bands, self._samples, self._offset = FineBands(), 0, 0.0
        self._found: list[Floats] = []

    def push(self, samples: Floats) -> None:
        self._bands.push(samples)
        self._samples += len(samples)
        if self._samples >= _PART_SAMPLES:
            self._close_part()

    def finish(self) -> Floats:
        """Seconds."""
        self._close_part()
        return np.concatenate(self._found)

    def _close_part(self) -> None:
        self._found.append((self._offset + _track(self._bands.finish()) / NOVELTY_RATE).astype(np.float32))
        self._bands, self._samples, self._offset = FineBands(), 0, self._offset + self._samples / SAMPLE_RATE


def _track(bands: Floats) -> Ints:
    if len(bands) < 4 * _LAGS[-1] or not bands.any():
        return np.zeros(0, np.int64)
    novelty = np.convolve(above_local_mean(band_flux(bands).sum(axis=1)), np.hanning(7), "same")
    novelty = ((novelty - novelty.mean()) / (novelty.std() + 1e-9)).astype(np.float32)
    fits = [novelty[lag:] @ novelty[:-lag] + novelty[2 * lag :] @ novelty[: -2 * lag] / 2 for lag in _LAGS]
    period = int(_LAGS[np.argmax(np.maximum(fits, 1) * _PREFERENCE)])
    intervals = np.arange(period * 3 // 4, period * 4 // 3 + 1)
    return _path(novelty, intervals, (_TIGHTNESS * np.log(intervals / period) ** 2).astype(np.float32))


@kernel
def _path(novelty: Floats, intervals: Ints, costs: Floats) -> Ints:
    """Ellis's (2007) dynamic program."""
    totals, earlier = novelty.copy(), np.full(len(novelty), -1)
    for t in range(intervals[-1], len(novelty)):
        best = np.float32(-np.inf)
        for i in range(len(intervals)):
            if totals[t - intervals[i]] - costs[i] > best:
                best, earlier[t] = totals[t - intervals[i]] - costs[i], t - intervals[i]
        totals[t] += best
    beats = [len(novelty) - intervals[-1] + np.argmax(totals[-intervals[-1] :])]
    while earlier[beats[-1]] >= 0:
        beats.append(earlier[beats[-1]])
    return np.array(beats[::-1])
