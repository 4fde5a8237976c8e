"""The beats that a collection stores, tracked by dynamic programming on an onset curve (Ellis 2007).

They follow one steady tempo and cost little, which is enough for beat-synchronous chroma. The ``tempo``
command has a better and slower tracker. The numbers in this file were set by hand, and a change to one needs
a new ``BEATS_VERSION``.
"""

import numpy as np

from earmark.arrays import Floats, Ints
from earmark.features.novelty import NOVELTY_RATE, FineBands, above_local_mean, band_flux
from earmark.features.spectrum import SAMPLE_RATE
from earmark.runtime.jit import kernel

BEATS_VERSION = 1

_SECTION_SECONDS = 300  # each section of a recording has its own tempo, which also bounds memory
_MIN_SECONDS = 4  # a shorter section has no beats
_SMOOTHING_FRAMES = 7  # the length of the Hann window that smooths the onset curve
_MIN_DEVIATION = 1e-9  # keeps a flat onset curve from dividing by zero

_SHORTEST_PERIOD_FRAMES = 30  # 200 beats a minute
_LONGEST_PERIOD_FRAMES = 100  # 60 beats a minute
_PREFERRED_PERIOD_FRAMES = 50  # 120 beats a minute; the preference is a Gaussian, one octave wide
_DOUBLE_PERIOD_WEIGHT = 0.5  # a period also counts this share of the autocorrelation at twice its length
_MIN_AUTOCORRELATION = 1.0  # where no period reaches this, the preference alone decides

_MAX_INTERVAL_RATIO = (
    4 / 3
)  # an interval between beats is at most this much longer or shorter than the period
_TIGHTNESS = 200.0  # an interval costs this times the squared natural logarithm of its ratio to the period


class PlainBeats:
    """Takes blocks of samples with ``push``, and returns the seconds of all beats from ``finish``."""

    def __init__(self) -> None:
        self._bands = FineBands()
        self._section_start = 0.0  # in seconds
        self._section_samples = 0
        self._beats: list[Floats] = []

    def push(self, samples: Floats) -> None:
        self._bands.push(samples)
        self._section_samples += len(samples)
        if self._section_samples >= _SECTION_SECONDS * SAMPLE_RATE:
            self._close_section()

    def finish(self) -> Floats:
        self._close_section()
        return np.concatenate(self._beats)

    def _close_section(self) -> None:
        seconds = self._section_start + _beat_frames(self._bands.finish()) / NOVELTY_RATE
        self._beats.append(seconds.astype(np.float32))
        self._bands = FineBands()
        self._section_start += self._section_samples / SAMPLE_RATE
        self._section_samples = 0


def _beat_frames(bands: Floats) -> Ints:
    if len(bands) < _MIN_SECONDS * NOVELTY_RATE or not bands.any():
        return np.zeros(0, np.int64)
    onsets = _onset_curve(bands)
    period = _period(onsets)
    intervals = np.arange(int(period / _MAX_INTERVAL_RATIO), int(period * _MAX_INTERVAL_RATIO) + 1)
    costs = _TIGHTNESS * np.log(intervals / period) ** 2
    return _best_path(onsets, intervals, costs.astype(np.float32))


def _onset_curve(bands: Floats) -> Floats:
    """Smoothed spectral flux, with a mean of 0 and a standard deviation of 1."""
    flux = above_local_mean(band_flux(bands).sum(axis=1))
    smoothed = np.convolve(flux, np.hanning(_SMOOTHING_FRAMES), "same")
    return np.asarray((smoothed - smoothed.mean()) / (smoothed.std() + _MIN_DEVIATION), np.float32)


def _period(onsets: Floats) -> int:
    """The beat period in frames: the highest autocorrelation, weighted towards the preferred tempo."""

    def autocorrelation(lags: Ints) -> Floats:
        return np.array([onsets[lag:] @ onsets[:-lag] for lag in lags])

    periods = np.arange(_SHORTEST_PERIOD_FRAMES, _LONGEST_PERIOD_FRAMES + 1)
    strengths = autocorrelation(periods) + _DOUBLE_PERIOD_WEIGHT * autocorrelation(2 * periods)
    preference = np.exp(-0.5 * np.log2(periods / _PREFERRED_PERIOD_FRAMES) ** 2)
    return int(periods[np.argmax(np.maximum(strengths, _MIN_AUTOCORRELATION) * preference)])


@kernel
def _best_path(onsets: Floats, intervals: Ints, costs: Floats) -> Ints:
    """The frames whose onsets have the largest sum, less the cost of each interval between them."""
    longest = intervals[-1]
    totals, previous_beat = onsets.copy(), np.full(len(onsets), -1)
    for t in range(longest, len(onsets)):
        best = np.float32(-np.inf)
        for k in range(len(intervals)):
            total = totals[t - intervals[k]] - costs[k]
            if total > best:
                best, previous_beat[t] = total, t - intervals[k]
        totals[t] += best
    beats = [len(onsets) - longest + np.argmax(totals[-longest:])]
    while previous_beat[beats[-1]] >= 0:
        beats.append(previous_beat[beats[-1]])
    return np.array(beats[::-1])
