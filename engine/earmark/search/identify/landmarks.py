"""Hashes of neighbouring peaks.

Pairs (Wang 2003) survive the most noise. Triples hash only ratios of frequencies and of time gaps,
and so survive changes of speed, tempo and pitch. A recording stores few of each; a query, whose
peaks are disturbed, tries many more. Every hash ends in the fields that may differ between the two,
so one look-up of a range covers them.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Ints
from earmark.features.peaks import STORED_RANKS, Peaks
from earmark.runtime.jit import kernel

MAX_TEMPO_RATIO = 1.3
MAX_PITCH_CENTS = 420

_TICK_ERROR = 1.4  # how far the gap between two peaks may be off in a query
_HALF_ODDS_RANK = 10.0  # a query's peak of this rank is half as likely to be stored as its strongest

# A pair is: first bin (9 bits), difference in bins (8), gap in ticks (6).
_PAIR_TICKS = 56
_PAIR_BINS = (2.0, 96.0)
_PAIR_RANKS_PER_TICK = 0.3  # how much nearness counts against strength in choosing partners

# A triple is: two intervals and the ratio of two gaps (18 bits), first pitch (8), span (5).
_TRIPLE_TICKS = (10, 90)
_TRIPLE_CENTS = 2300.0
_TRIPLE_RANKS_PER_TICK = 0.1
_TRIPLE_LOWEST_BIN = 12
_INTERVAL_STEP_CENTS = 100 / 3  # puts tempered intervals in the middle of a step
_INTERVAL_ERROR_CENTS = 6
_INTERVAL_STEPS = 141
_RATIO_STEPS = 12
_PITCH_STEP_CENTS, _PITCH_BITS = 25, 8
_SPAN_STEP, _SPAN_BITS = 0.06, 5  # in natural logarithms, from the shortest span up
_MIN_SPAN_TICKS = 18


class Density(NamedTuple):
    """Each peak with a rank below ``ranks`` is joined with ``partners`` others of those."""

    ranks: int
    partners: int


_STORED = Density(STORED_RANKS, 2)


class Probes(NamedTuple):
    """Ranges ``low <= hash < high`` to look up, with the first peak and the length of each landmark.

    ``odds`` are in proportion to the chance that the recording has stored it.
    """

    lows: Ints
    highs: Ints
    ticks: Doubles
    bins: Doubles
    spans: Doubles
    odds: Doubles


def stored_pairs(peaks: Peaks) -> tuple[Ints, Ints]:
    """Hashes, and the tick of each."""
    prefixes, first, gaps, *_ = _pairs(peaks, _STORED, 0.0)
    return prefixes | _whole(gaps), _whole(first.ticks)


def pair_probes(peaks: Peaks, density: Density) -> Probes:
    prefixes, first, gaps, second_ranks, choices = _pairs(peaks, density, _TICK_ERROR)
    odds = _peak_odds(first.ranks) * _peak_odds(second_ranks) / (1 + choices)
    lows = prefixes + _whole(np.ceil(gaps - _TICK_ERROR).clip(0))
    highs = prefixes + _whole(np.floor(gaps + _TICK_ERROR)) + 1
    return Probes(lows, highs, first.ticks, first.bins, gaps, odds)


def stored_triples(peaks: Peaks) -> tuple[Ints, Ints]:
    """Hashes, and the tick of each."""
    first, spans, shapes, _ = _triples(peaks, _STORED, 1.0)
    span_steps = _whole(np.log(spans / _MIN_SPAN_TICKS) / _SPAN_STEP)
    hashes = _shape_codes(*shapes) << _PITCH_BITS | _pitch_steps(_cents(first.bins))
    return hashes << _SPAN_BITS | span_steps, _whole(first.ticks)


def triple_probes(peaks: Peaks, density: Density) -> Probes:
    """A shape near the edge of a step is also looked up on the other side of it."""
    first, spans, shapes, ranks = _triples(peaks, density, 1.2)
    odds = _peak_odds(ranks).prod(axis=0)
    errors = np.full_like(shapes, _INTERVAL_ERROR_CENTS)
    errors[2] = np.minimum(_TICK_ERROR / spans, 0.5 / _RATIO_STEPS)
    corners = np.array(list(product((-1, 1), repeat=3))).T
    codes = np.sort(_shape_codes(*(shapes[:, :, None] + errors[:, :, None] * corners[:, None, :])), axis=1)
    which, corner = np.nonzero(np.diff(codes, axis=1, prepend=-1))
    prefixes, cents = codes[which, corner] << _PITCH_BITS, _cents(first.bins)[which]
    lows = (prefixes + _pitch_steps(cents - MAX_PITCH_CENTS)) << _SPAN_BITS
    highs = (prefixes + _pitch_steps(cents + MAX_PITCH_CENTS) + 1) << _SPAN_BITS
    return Probes(lows, highs, first.ticks[which], first.bins[which], spans[which], odds[which])


def triple_changes(probes: Probes, which: Ints, hashes: Ints) -> tuple[Doubles, Doubles]:
    """The rough tempo ratio and pitch shift in cents that each hit of probe ``which`` implies."""
    span_of_step = _MIN_SPAN_TICKS * np.exp(np.arange(1 << _SPAN_BITS) * _SPAN_STEP)
    stored_cents = (hashes >> _SPAN_BITS & (1 << _PITCH_BITS) - 1) * _PITCH_STEP_CENTS
    tempi = span_of_step[hashes & (1 << _SPAN_BITS) - 1] / probes.spans[which]
    return tempi, _cents(probes.bins)[which] - stored_cents


def _peak_odds(ranks: Doubles) -> Doubles:
    return 1 / (1 + ranks / _HALF_ODDS_RANK)


def _whole(values: Doubles) -> Ints:
    return np.rint(values).astype(np.int64)


def _cents(bins: Doubles) -> Doubles:
    return 1200 * np.log2(bins / _TRIPLE_LOWEST_BIN)


def _pitch_steps(cents: Doubles) -> Ints:
    return _whole(cents / _PITCH_STEP_CENTS).clip(0, (1 << _PITCH_BITS) - 1)


def _shape_codes(second_cents: Doubles, third_cents: Doubles, ratios: Doubles) -> Ints:
    second, third = (
        _whole(c / _INTERVAL_STEP_CENTS) + _INTERVAL_STEPS // 2 for c in (second_cents, third_cents)
    )
    ratio_steps = (ratios * _RATIO_STEPS).clip(0, _RATIO_STEPS - 1).astype(np.int64)
    return (second * _INTERVAL_STEPS + third) * _RATIO_STEPS + ratio_steps


def _pairs(peaks: Peaks, density: Density, slack: float) -> tuple[Ints, Peaks, Doubles, Doubles, Ints]:
    """Each pair's hash without its gap, first peak and gap; the second's rank, and which choice it is."""
    peaks = peaks.select(peaks.ranks < density.ranks)
    ticks, bins, ranks = peaks
    zone = (-slack, float(_PAIR_TICKS), *_PAIR_BINS)
    partners = _partners(ticks, bins, ranks, density.partners, zone, _PAIR_RANKS_PER_TICK)
    first, column = np.nonzero(partners >= 0)
    second, whole = partners[first, column], _whole(bins)
    prefixes = whole[first] << 14 | (whole[second] - whole[first] + 128) << 6
    return prefixes, peaks.select(first), ticks[second] - ticks[first], ranks[second], column


def _triples(peaks: Peaks, density: Density, stretch: float) -> tuple[Peaks, Doubles, Doubles, Doubles]:
    """Each triple's first peak, span, shape (two intervals, the ratio of gaps) and three ranks."""
    peaks = peaks.select((peaks.ranks < density.ranks) & (peaks.bins >= _TRIPLE_LOWEST_BIN))
    ticks, cents = peaks.ticks, _cents(peaks.bins)
    zone = (_TRIPLE_TICKS[0] / stretch, _TRIPLE_TICKS[1] * stretch, 0.0, _TRIPLE_CENTS)
    partners = np.sort(_partners(ticks, cents, peaks.ranks, density.partners, zone, _TRIPLE_RANKS_PER_TICK))
    earlier, later = (partners[:, columns] for columns in np.triu_indices(density.partners, 1))
    first, column = np.nonzero((earlier >= 0) & (ticks[later] - ticks[:, None] >= _MIN_SPAN_TICKS / stretch))
    second, third = earlier[first, column], later[first, column]
    spans = ticks[third] - ticks[first]
    shapes = cents[second] - cents[first], cents[third] - cents[first], (ticks[second] - ticks[first]) / spans
    return peaks.select(first), spans, np.array(shapes), peaks.ranks[np.array([first, second, third])]


@kernel
def _partners(
    ticks: Doubles,
    heights: Doubles,
    ranks: Doubles,
    count: int,
    zone: tuple[float, float, float, float],
    ranks_per_tick: float,
) -> Ints:
    """For each peak, the ``count`` strongest and nearest peaks of its target zone; -1 where it has fewer."""
    min_gap, max_gap, min_distance, max_distance = zone
    partners = np.full((len(ticks), count), -1, np.int64)
    costs = np.empty(count)
    first = 0
    for i in range(len(ticks)):
        while first < len(ticks) and ticks[first] < ticks[i] + min_gap:
            first += 1
        costs[:] = np.inf
        for j in range(first, len(ticks)):
            gap = ticks[j] - ticks[i]
            if gap > max_gap:
                break
            cost = ranks[j] + ranks_per_tick * gap
            if cost < costs[-1] and min_distance <= abs(heights[j] - heights[i]) <= max_distance:
                place = count - 1
                while place and costs[place - 1] > cost:
                    costs[place], partners[i, place] = costs[place - 1], partners[i, place - 1]
                    place -= 1
                costs[place], partners[i, place] = cost, j
    return partners
