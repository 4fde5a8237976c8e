"""Peaks of the chromagram (Grosche 2012, ch. 9), hashed so that tempo does not matter.

A triple of peaks gives three pitch classes and the ratio of its two gaps, which another performance
keeps. Its span, stored beside the hash, says how much faster that performance is.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast
from earmark.runtime.jit import kernel

RATIO_STEPS = 6
SPAN_BITS, SPAN_STEP, MIN_SPAN = 5, 0.1, 1.0  # in natural logarithms, from this many seconds up

_RISE_FRAMES, _RADIUS = 2, 2
_RANK_SECONDS = 2.0
_GAP_SECONDS = (0.5, 4.0)


class Triples(NamedTuple):
    seconds: Doubles  # of the first peak
    classes: Ints  # (n, 3)
    ratios: Doubles  # the first gap's share of the span
    spans: Doubles


def chroma_peaks(chroma: Bytes) -> tuple[Doubles, Ints, Floats]:
    """Seconds, pitch classes and strengths of the moments at which a class rises most.

    Where a held note is loudest depends on the instrument; where it begins does not.
    """
    frames = np.pad(contrast(chroma, removal=0.0), ((_RISE_FRAMES + _RADIUS,) * 2, (0, 0)), "edge")
    sums = np.cumsum(frames, axis=0)
    rise = sums[2 * _RISE_FRAMES :] - 2 * sums[_RISE_FRAMES:-_RISE_FRAMES] + sums[: -2 * _RISE_FRAMES]
    shifted = [rise[shift : shift + len(chroma)] for shift in range(2 * _RADIUS + 1)]
    before, centre, after = shifted[_RADIUS - 1 : _RADIUS + 2]
    at = np.nonzero((centre >= np.max(shifted, axis=0)) & (centre > before) & (centre > 0.2))
    shifts = (before[at] - after[at]) / (before[at] - 2 * centre[at] + after[at]) / 2
    seconds = (at[0] + shifts + 0.5) / CHROMA_RATE
    order = np.argsort(seconds, kind="stable")
    return seconds[order], at[1][order], centre[at][order]


def triples(chroma: Bytes, ranks: int, partners: int, stretch: float = 1.0) -> Triples:
    """Of the ``ranks`` strongest peaks in any four seconds, each with pairs of ``partners`` later ones."""
    seconds, classes, strengths = chroma_peaks(chroma)
    keep = _ranks(seconds, strengths, _RANK_SECONDS) < ranks
    seconds, classes, strengths = seconds[keep], classes[keep], strengths[keep]
    chosen = np.sort(
        _strongest_later(seconds, strengths, partners, _GAP_SECONDS[0], _GAP_SECONDS[1] * stretch)
    )
    earlier, later = (chosen[:, columns] for columns in np.triu_indices(partners, 1))
    first, column = np.nonzero((earlier >= 0) & (seconds[later] - seconds[:, None] >= MIN_SPAN))
    members = np.stack([first, earlier[first, column], later[first, column]], axis=1)
    start, middle, end = seconds[members].T
    return Triples(start, classes[members], (middle - start) / (end - start), end - start)


def hashes(classes: Ints, ratios: Doubles) -> Ints:
    steps = (ratios * RATIO_STEPS).astype(np.int64).clip(0, RATIO_STEPS - 1)
    codes: Ints = classes % 12 @ np.array([144, 12, 1]) * RATIO_STEPS + steps
    return codes


@kernel
def _ranks(seconds: Doubles, strengths: Floats, radius: float) -> Ints:
    ranks = np.empty(len(seconds), np.int64)
    for i in range(len(seconds)):
        first, end = (
            np.searchsorted(seconds, seconds[i] - radius),
            np.searchsorted(seconds, seconds[i] + radius),
        )
        ranks[i] = np.sum(strengths[first:end] > strengths[i])
    return ranks


@kernel
def _strongest_later(seconds: Doubles, strengths: Floats, count: int, least: float, most: float) -> Ints:
    chosen = np.full((len(seconds), count), -1, np.int64)
    for i in range(len(seconds)):
        first, end = np.searchsorted(seconds, seconds[i] + least), np.searchsorted(seconds, seconds[i] + most)
        best = np.argsort(-strengths[first:end])[:count]
        chosen[i, : len(best)] = first + best
    return chosen
