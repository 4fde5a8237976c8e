"""Landmarks: hashes of an anchor peak and one or two partners from the target zone that follows it.

Pairs (Wang 2003) survive the most noise. Triples are looked up by ratios of frequencies and of time gaps,
and so survive changes of speed, tempo and pitch. A recording stores few of each; a query, whose peaks are
disturbed, tries many more. The fields that may differ between the two are the lowest bits of a hash, so
that one range of hashes covers them. From the highest bits down:

    pair      anchor's bin (9 bits) | partner's bin less the anchor's (8) | gap in ticks (6)
    triple    shape (18 bits)       | anchor's pitch (8)                  | span (5)

A triple's span is the time from its anchor to its third peak. Its shape is the two intervals from the anchor,
and the share of the span at which the second peak comes.

Whatever changes the stored hashes needs a new ``index.VERSION``.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Ints
from earmark.features.peaks import STORED_RANKS, Peaks
from earmark.runtime.jit import kernel

MAX_STORED_PER_PEAK = 2  # partners of a stored anchor, and so the most landmarks of one kind that it has

# How a query may differ from the recording.
MAX_TEMPO_RATIO = 1.3  # either way
_MAX_PITCH_CENTS = 420  # either way; playing at 0.8 times the speed lowers the pitch by 386
_GAP_ERROR_TICKS = 1.4  # in the time between two peaks
_INTERVAL_ERROR_CENTS = 6  # in the interval between two peaks
_QUERY_ZONE_STRETCH = 1.2  # a query's zone for triples is this much wider in time, at both ends
_HALF_ODDS_RANK = 10.0  # a query's peak of this rank is half as likely to be stored as its strongest

# The fields of a pair's hash.
_DIFFERENCE_BITS = 8
_DIFFERENCE_BIAS = 1 << (_DIFFERENCE_BITS - 1)  # makes a difference in bins positive
_GAP_BITS = 6

# The fields of a triple's hash.
_INTERVAL_STEP_CENTS = 100 / 3  # puts tempered intervals in the middle of a step
_INTERVAL_STEPS = 141  # covers the target zone, up and down, with the error of a query
_GAP_RATIO_STEPS = 12
_PITCH_BITS = 8
_PITCH_STEP_CENTS = 25
_LOWEST_TRIPLE_BIN = 12  # 94 Hz; pitches count from here, and lower peaks form no triples
_SPAN_BITS = 5
_SPAN_LOG_STEP = 0.06  # each step is 6% longer than the one before
_MIN_SPAN_TICKS = 18


class LandmarkDensity(NamedTuple):
    """How many landmarks are formed."""

    ranks: int  # only peaks below this rank take part
    partners: int  # of each anchor: Wang's fan-out


class HashProbes(NamedTuple):
    """The ranges ``low <= hash < high`` that a query looks up. Each array has one entry for each range."""

    lows: Ints
    highs: Ints
    anchor_ticks: Doubles
    anchor_bins: Doubles
    spans: Doubles  # ticks from the anchor to the landmark's last peak
    odds: Doubles  # in proportion to the probability that the right recording has stored the landmark


class _TargetZone(NamedTuple):
    """Where the partners of an anchor may lie. Distances are in frequency, up or down."""

    min_gap_ticks: float
    max_gap_ticks: float
    min_distance: float  # bins for pairs, cents for triples
    max_distance: float
    ranks_per_tick: float  # in choosing partners, one tick later is as bad as this many ranks weaker


_PAIR_ZONE = _TargetZone(
    min_gap_ticks=0.0, max_gap_ticks=56.0, min_distance=2.0, max_distance=96.0, ranks_per_tick=0.3
)
_TRIPLE_ZONE = _TargetZone(
    min_gap_ticks=10.0, max_gap_ticks=90.0, min_distance=0.0, max_distance=2300.0, ranks_per_tick=0.1
)
_STORED_DENSITY = LandmarkDensity(ranks=STORED_RANKS, partners=MAX_STORED_PER_PEAK)


class _PairLandmarks(NamedTuple):
    anchors: Peaks
    prefixes: Ints  # the hashes, with a gap of 0
    gaps: Doubles  # ticks
    partner_ranks: Doubles
    partner_numbers: Ints  # 0 for an anchor's best partner, 1 for its next, and so on


class _TripleLandmarks(NamedTuple):
    anchors: Peaks
    spans: Doubles  # ticks
    second_cents: Doubles  # above the anchor
    third_cents: Doubles
    gap_ratios: Doubles  # the share of the span at which the second peak comes
    ranks: Doubles  # of all three peaks, as (3, triples)


def stored_pairs(peaks: Peaks) -> tuple[Ints, Ints]:
    """The hashes of a recording's pairs, and the ticks of their anchors."""
    pairs = _form_pairs(peaks, _STORED_DENSITY, _PAIR_ZONE)
    return pairs.prefixes | _round(pairs.gaps), _round(pairs.anchors.ticks)


def pair_probes(peaks: Peaks, density: LandmarkDensity) -> HashProbes:
    """A probe for each of a query's pairs, which covers the error of its gap."""
    # Peaks that are simultaneous in the recording may come in either order in the query.
    pairs = _form_pairs(peaks, density, _PAIR_ZONE._replace(min_gap_ticks=-_GAP_ERROR_TICKS))
    return HashProbes(
        lows=pairs.prefixes + _round(np.ceil(pairs.gaps - _GAP_ERROR_TICKS).clip(0)),
        highs=pairs.prefixes + _round(np.floor(pairs.gaps + _GAP_ERROR_TICKS)) + 1,
        anchor_ticks=pairs.anchors.ticks,
        anchor_bins=pairs.anchors.bins,
        spans=pairs.gaps,
        odds=_peak_odds(pairs.anchors.ranks) * _peak_odds(pairs.partner_ranks) / (1 + pairs.partner_numbers),
    )


def stored_triples(peaks: Peaks) -> tuple[Ints, Ints]:
    """The hashes of a recording's triples, and the ticks of their anchors."""
    triples = _form_triples(peaks, _STORED_DENSITY, zone_stretch=1.0)
    shapes = _shape_codes(triples.second_cents, triples.third_cents, triples.gap_ratios)
    pitch_steps = _pitch_steps(_cents(triples.anchors.bins))
    span_steps = _round(np.log(triples.spans / _MIN_SPAN_TICKS) / _SPAN_LOG_STEP)
    return (shapes << _PITCH_BITS | pitch_steps) << _SPAN_BITS | span_steps, _round(triples.anchors.ticks)


def triple_probes(peaks: Peaks, density: LandmarkDensity) -> HashProbes:
    """A probe for each shape that a query's triple may have, which covers all spans and nearby pitches."""
    triples = _form_triples(peaks, density, _QUERY_ZONE_STRETCH)
    shapes, triple_numbers = _possible_shapes(triples)
    anchors = triples.anchors.select(triple_numbers)
    prefixes, cents = shapes << _PITCH_BITS, _cents(anchors.bins)
    return HashProbes(
        lows=(prefixes + _pitch_steps(cents - _MAX_PITCH_CENTS)) << _SPAN_BITS,
        highs=(prefixes + _pitch_steps(cents + _MAX_PITCH_CENTS) + 1) << _SPAN_BITS,
        anchor_ticks=anchors.ticks,
        anchor_bins=anchors.bins,
        spans=triples.spans[triple_numbers],
        odds=_peak_odds(triples.ranks).prod(axis=0)[triple_numbers],
    )


def implied_rescaling(probes: HashProbes, probe_numbers: Ints, hashes: Ints) -> tuple[Doubles, Doubles]:
    """The rough tempo ratio, and pitch shift in cents, between stored triples and their probes."""
    span_steps = hashes & ((1 << _SPAN_BITS) - 1)
    pitch_steps = (hashes >> _SPAN_BITS) & ((1 << _PITCH_BITS) - 1)
    span_of_step = _MIN_SPAN_TICKS * np.exp(np.arange(1 << _SPAN_BITS) * _SPAN_LOG_STEP)
    tempi = span_of_step[span_steps] / probes.spans[probe_numbers]
    return tempi, _cents(probes.anchor_bins)[probe_numbers] - pitch_steps * _PITCH_STEP_CENTS


def _form_pairs(peaks: Peaks, density: LandmarkDensity, zone: _TargetZone) -> _PairLandmarks:
    peaks = peaks.select(peaks.ranks < density.ranks)
    partners = _choose_partners(peaks.ticks, peaks.bins, peaks.ranks, density.partners, zone)
    anchor, partner_numbers = np.nonzero(partners >= 0)
    partner = partners[anchor, partner_numbers]
    bins = _round(peaks.bins)
    differences = bins[partner] - bins[anchor] + _DIFFERENCE_BIAS
    return _PairLandmarks(
        anchors=peaks.select(anchor),
        prefixes=(bins[anchor] << _DIFFERENCE_BITS | differences) << _GAP_BITS,
        gaps=peaks.ticks[partner] - peaks.ticks[anchor],
        partner_ranks=peaks.ranks[partner],
        partner_numbers=partner_numbers,
    )


def _form_triples(peaks: Peaks, density: LandmarkDensity, zone_stretch: float) -> _TripleLandmarks:
    """Each anchor with every two of its partners."""
    peaks = peaks.select((peaks.ranks < density.ranks) & (peaks.bins >= _LOWEST_TRIPLE_BIN))
    ticks, cents = peaks.ticks, _cents(peaks.bins)
    zone = _TRIPLE_ZONE._replace(
        min_gap_ticks=_TRIPLE_ZONE.min_gap_ticks / zone_stretch,
        max_gap_ticks=_TRIPLE_ZONE.max_gap_ticks * zone_stretch,
    )
    partners_by_time = np.sort(_choose_partners(ticks, cents, peaks.ranks, density.partners, zone))
    # Both are (anchors, ways to choose two partners).
    earlier, later = (partners_by_time[:, columns] for columns in np.triu_indices(density.partners, 1))
    is_long_enough = ticks[later] - ticks[:, None] >= _MIN_SPAN_TICKS / zone_stretch
    anchor, choice = np.nonzero((earlier >= 0) & is_long_enough)
    second, third = earlier[anchor, choice], later[anchor, choice]
    spans = ticks[third] - ticks[anchor]
    return _TripleLandmarks(
        anchors=peaks.select(anchor),
        spans=spans,
        second_cents=cents[second] - cents[anchor],
        third_cents=cents[third] - cents[anchor],
        gap_ratios=(ticks[second] - ticks[anchor]) / spans,
        ranks=peaks.ranks[np.array([anchor, second, third])],
    )


def _possible_shapes(triples: _TripleLandmarks) -> tuple[Ints, Ints]:
    """The shape codes that the triples may have been stored with, and the number of the triple of each.

    A measurement near the edge of a step may have fallen on its other side. So each of the three is moved
    up and down by its error, which gives eight codes, most of them equal.
    """
    second_signs, third_signs, ratio_signs = np.array(list(product((-1, 1), repeat=3))).T
    ratio_errors = np.minimum(_GAP_ERROR_TICKS / triples.spans, 0.5 / _GAP_RATIO_STEPS)
    codes = _shape_codes(
        triples.second_cents[:, None] + _INTERVAL_ERROR_CENTS * second_signs,
        triples.third_cents[:, None] + _INTERVAL_ERROR_CENTS * third_signs,
        triples.gap_ratios[:, None] + ratio_errors[:, None] * ratio_signs,
    )
    codes.sort(axis=1)
    triple_numbers, distinct = np.nonzero(np.diff(codes, axis=1, prepend=-1))
    return codes[triple_numbers, distinct], triple_numbers


def _shape_codes(second_cents: Doubles, third_cents: Doubles, gap_ratios: Doubles) -> Ints:
    second_steps = _round(second_cents / _INTERVAL_STEP_CENTS) + _INTERVAL_STEPS // 2
    third_steps = _round(third_cents / _INTERVAL_STEP_CENTS) + _INTERVAL_STEPS // 2
    ratio_steps = (gap_ratios * _GAP_RATIO_STEPS).clip(0, _GAP_RATIO_STEPS - 1).astype(np.int64)
    return (second_steps * _INTERVAL_STEPS + third_steps) * _GAP_RATIO_STEPS + ratio_steps


def _pitch_steps(cents: Doubles) -> Ints:
    return _round(cents / _PITCH_STEP_CENTS).clip(0, (1 << _PITCH_BITS) - 1)


def _cents(bins: Doubles) -> Doubles:
    return 1200 * np.log2(bins / _LOWEST_TRIPLE_BIN)


def _peak_odds(ranks: Doubles) -> Doubles:
    return 1 / (1 + ranks / _HALF_ODDS_RANK)


def _round(values: Doubles) -> Ints:
    return np.rint(values).astype(np.int64)


@kernel
def _choose_partners(
    ticks: Doubles, frequencies: Doubles, ranks: Doubles, count: int, zone: _TargetZone
) -> Ints:
    """The strongest and earliest peaks in each peak's target zone, best first.

    The result holds their indexes, as (peaks, ``count``), and -1 where a zone has fewer.
    """
    partners = np.full((len(ticks), count), -1, np.int64)
    costs = np.empty(count)
    first = 0
    for anchor in range(len(ticks)):
        while first < len(ticks) and ticks[first] < ticks[anchor] + zone.min_gap_ticks:
            first += 1
        costs[:] = np.inf
        for other in range(first, len(ticks)):
            gap = ticks[other] - ticks[anchor]
            if gap > zone.max_gap_ticks:
                break
            cost = ranks[other] + zone.ranks_per_tick * gap
            if (
                cost < costs[-1]
                and zone.min_distance <= abs(frequencies[other] - frequencies[anchor]) <= zone.max_distance
            ):
                # One step of an insertion sort, which drops the worst partner so far.
                slot = count - 1
                while slot and costs[slot - 1] > cost:
                    costs[slot], partners[anchor, slot] = costs[slot - 1], partners[anchor, slot - 1]
                    slot -= 1
                costs[slot], partners[anchor, slot] = cost, other
    return partners
