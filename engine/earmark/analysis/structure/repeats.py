"""Repeats in beat-synchronous chroma, as runs along the diagonals of its self-similarity matrix.

This follows Xirouchakis 2011, 5.1 to 5.3. Positions and lengths are in beats.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bools, Doubles, Floats, Ints
from earmark.frames import local_peaks, moving_mean

# The enhancement compares the means in six directions of a 5 x 5 kernel (5.2), as (row, column) steps.
_KERNEL_RADIUS = 2
_DIAGONAL_DIRECTIONS = ((1, 1), (-1, -1))
_STRAIGHT_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0))

_MIN_LAGS = 3  # fewer cannot hold a peak
_LAG_BACKGROUND_BEATS = 25  # a diagonal is measured against the mean of this many around it
_OTSU_DIVISOR = 3  # the thesis's threshold is lowered by this factor, because the runner-up is fainter

_SMOOTHING_BEATS = 4  # along a diagonal
_HIGH_QUANTILE = 0.9  # a beat repeats if it lies halfway from the median to this quantile of the diagonals,
_MIN_MARGIN = 0.08  # and at least this far above the median
_GAP_WINDOW_BEATS = 9  # a run goes on while, among this many beats,
_GAP_MIN_SHARE = 0.6  # this share repeats
_MAX_REPEATS = 200


class Repeat(NamedTuple):
    """The ``length`` beats from ``first`` come again ``lag`` beats later."""

    first: int
    length: int
    lag: int

    @property
    def earlier(self) -> range:
        return range(self.first, self.first + self.length)

    @property
    def later(self) -> range:
        return range(self.first + self.lag, self.first + self.lag + self.length)

    def part(self, first: int, stop: int) -> "Repeat":
        """These beats of it, counted from its beginning."""
        return Repeat(self.first + first, stop - first, self.lag)


def beat_similarity(chroma: Floats) -> Floats:
    """(beats, beats), from 0 to 1, by the Euclidean distance between chroma vectors (equation 5.1)."""
    scaled = chroma / np.maximum(chroma.max(axis=1, keepdims=True), 1e-9)
    squares = np.square(scaled).sum(axis=1)
    squared_distances = np.maximum(squares[:, None] + squares - 2 * scaled @ scaled.T, 0)
    return np.asarray(1 - np.sqrt(squared_distances / 12))


def find_repeats(similarity: Floats, shortest: int) -> list[Repeat]:
    """The runs of high similarity on the diagonals that stand out, the longest first."""
    lags = _salient_lags(similarity, shortest).tolist()
    if not lags:
        return []
    diagonals = {lag: moving_mean(similarity.diagonal(lag), _SMOOTHING_BEATS) for lag in lags}
    median = float(np.median(similarity))
    high = np.quantile(np.concatenate(list(diagonals.values())), _HIGH_QUANTILE)
    threshold = max((median + high) / 2, median + _MIN_MARGIN)
    repeats = []
    for lag, values in diagonals.items():
        is_repeated = moving_mean((values > threshold).astype(float), _GAP_WINDOW_BEATS) >= _GAP_MIN_SHARE
        for first, stop in true_runs(is_repeated):
            if stop - first >= shortest:
                repeats.append(Repeat(first, min(stop - first, lag), lag))  # it must not overlap itself
    return sorted(repeats, key=lambda repeat: -repeat.length)[:_MAX_REPEATS]


def true_runs(flags: Bools) -> list[tuple[int, int]]:
    """The first index of each run of true values, and the index after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _salient_lags(similarity: Floats, shortest: int) -> Ints:
    """The diagonals that are likely to hold a repeat (5.3)."""
    beats = len(similarity)
    lags = np.arange(shortest, beats - shortest)
    if len(lags) < _MIN_LAGS:
        return lags[:0]
    enhanced = _diagonally_enhanced(similarity)
    salience = np.array([enhanced.diagonal(lag).sum() / np.sqrt(beats - lag) for lag in lags])
    salience -= moving_mean(salience, _LAG_BACKGROUND_BEATS)
    peaks = local_peaks(salience, 1)
    return np.asarray(lags[peaks[salience[peaks] >= _otsu_threshold(salience[peaks]) / _OTSU_DIVISOR]])


def _diagonally_enhanced(similarity: Floats) -> Floats:
    """Keep the cells whose neighbours are highest along the diagonal, and suppress the others (5.2)."""
    beats = len(similarity)
    padded = np.pad(similarity, _KERNEL_RADIUS, "edge")

    def shifted(down: int, right: int) -> Floats:
        return padded[_KERNEL_RADIUS + down :, _KERNEL_RADIUS + right :][:beats, :beats]

    steps = range(1, _KERNEL_RADIUS + 1)
    means = np.array(
        [
            sum(shifted(step * down, step * right) for step in steps) / len(steps)
            for down, right in _DIAGONAL_DIRECTIONS + _STRAIGHT_DIRECTIONS
        ]
    )
    highest = means.max(axis=0)
    is_on_diagonal_line = means[: len(_DIAGONAL_DIRECTIONS)].max(axis=0) >= highest
    return np.asarray(similarity - np.where(is_on_diagonal_line, means.min(axis=0), highest))


def _otsu_threshold(values: Doubles) -> float:
    """The threshold that gives the largest variance between the classes below and above it (Otsu 1979)."""
    if len(values) < 2:
        return -np.inf
    ordered = np.sort(values)
    counts_below = np.arange(1, len(values))
    counts_above = counts_below[::-1]
    sums_below = np.cumsum(ordered)[:-1]
    mean_differences = sums_below / counts_below - (ordered.sum() - sums_below) / counts_above
    variances = counts_below * counts_above * mean_differences**2
    return float(ordered[variances.argmax() + 1])
