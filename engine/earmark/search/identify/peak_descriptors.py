"""What the evidence model is told about each stored peak: the query's spectrogram around its place.

The *envelope* is the mean level of the nearby bins, and a *contrast* is a level above the envelope. Every
descriptor is a difference of levels, so neither the query's loudness nor its frequency response matters.
None depends on anything more than a second away. Whatever changes them needs the model to be trained again.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.features.peaks import LEVELS_PER_DB, TILT_DB_PER_DECADE, Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.query_peaks import QueryPeaks

CONTEXT_TICKS = 64  # the furthest that a descriptor looks

# The spectrogram is read at these ticks from the peak.
_NEAR_TICKS = (-24, -16, -12, -8, -4, -2, 0, 2, 4, 8, 12, 16, 24)
_FAR_TICKS = (-CONTEXT_TICKS, -52, -40, -32, 32, 40, 52, CONTEXT_TICKS)
_READ_TICKS = np.array(_NEAR_TICKS + _FAR_TICKS)
_AT_PEAK = _NEAR_TICKS.index(0)
_ENVELOPE_READINGS = tuple(_NEAR_TICKS.index(ticks) for ticks in (-16, -8, -4, 0, 4, 8, 16))
_SIDE_READINGS = tuple(_NEAR_TICKS.index(ticks) for ticks in (-4, 0, 4))
_SIDE_BINS = (-3, -2, -1, 1, 2, 3)
_OTHER_TIMES_TICKS = 16  # readings this far away show what chance offers at the peak's frequency
_ENVELOPE_BINS = 24
_EDGE_BINS = 5  # a peak must be at least this far from both ends of the spectrum

# Which other stored peaks are counted.
_NEIGHBOUR_TICKS = 32.0
_SIMULTANEOUS_TICKS = 3.0
_SAME_FREQUENCY_BINS = 1.0

# A peak of the query this near is the stored peak's partner.
_PARTNER_TICKS = 3.0
_PARTNER_BINS = 0.6
_HALF_WEIGHT_RANK = 22.0  # a partner of this rank counts half as much as the strongest
_SAME_RANK_SPREAD = 5.0  # one whose rank differs by this much agrees half

# The scales that bring the descriptors near the range from -1 to 1.
_UNIT_DB = 10.0
_LIMIT = 4.0  # digital silence is hundreds of decibels down
_UNIT_RANKS = 18.0
_MIDDLE_BIN = 100.0
_UNIT_NEIGHBOURS = 36.0
_UNIT_COUNT = 3.0

# The first row of each group of descriptors.
_CONTRASTS = 0  # at the peak's frequency, at each of _NEAR_TICKS
_ENVELOPES = _CONTRASTS + len(_NEAR_TICKS)  # above their mean: the beat
_SIDES = _ENVELOPES + len(_ENVELOPE_READINGS)  # the contrasts of the bins beside the peak: its fine frequency
_CHANCE = _SIDES + len(_SIDE_READINGS) * len(_SIDE_BINS)  # how high contrasts get anyway
_STRENGTHS = _CHANCE + 7  # against the query's at the other stored peaks: noise hides, but leaves no silence
_STORED = _STRENGTHS + 3  # the stored peak itself, and its neighbours
_PARTNER = _STORED + 8  # the query's own peak at this place, if it has one: clear audio agrees exactly
DESCRIPTOR_COUNT = _PARTNER + 4

# A steady tone's level does not rise and fall, so the time of its peak means nothing.
_STEADY_DB = 1.0  # a peak that is this far above the lowest reading counts for nothing
_DISTINCT_DB = 13.0  # and one that is this far above counts in full


class PeakDescriptors(NamedTuple):
    ticks: Doubles  # of the query
    values: Floats  # (DESCRIPTOR_COUNT, peaks)
    distinctness: Floats  # from 0 to 1: how much of a peak's favourable evidence counts


def describe_peaks(query: QueryPeaks, projected: Peaks) -> PeakDescriptors:
    """The query must have levels. Peaks outside its spectrum are left out."""
    levels, first_tick = query.levels, query.first_tick
    is_inside = (projected.bins >= _EDGE_BINS) & (projected.bins < levels.shape[1] - _EDGE_BINS)
    if not is_inside.all():
        projected = projected.select(is_inside)
    # A kernel must not read constants of other files, so they are passed.
    values, distinctness = _describe(projected, levels, first_tick, LEVELS_PER_DB, TILT_DB_PER_DECADE)
    _describe_partners(values, projected, query.peaks)
    return PeakDescriptors(projected.ticks, values, distinctness)


@kernel
def _describe(
    projected: Peaks, levels: Array, first_tick: int, levels_per_db: float, tilt_db_per_decade: float
) -> tuple[Floats, Floats]:
    ticks, bins, _ = projected
    values = np.zeros((DESCRIPTOR_COUNT, len(ticks)), np.float32)
    distinctness, strengths = np.empty(len(ticks), np.float32), np.empty(len(ticks))
    rows = np.empty(len(_READ_TICKS), np.int64)
    contrasts, envelopes = np.empty(len(rows)), np.empty(len(rows))
    scale = 1 / (levels_per_db * _UNIT_DB)
    for i in range(len(ticks)):
        band = min(max(int(bins[i]) + 1 - _ENVELOPE_BINS // 2, 0), levels.shape[1] - _ENVELOPE_BINS)
        lowest = np.inf
        for k in range(len(rows)):
            rows[k] = min(max(int(ticks[i] - first_tick + 0.5) + _READ_TICKS[k], 0), len(levels) - 1)
            envelopes[k] = scale * _envelope(levels, rows[k], band)
            level = scale * _level(levels, rows[k], bins[i])
            contrasts[k], lowest = level - envelopes[k], min(lowest, level)
        level = contrasts[_AT_PEAK] + envelopes[_AT_PEAK]
        strengths[i] = level + tilt_db_per_decade / _UNIT_DB * np.log10(bins[i])
        distinctness[i] = min(
            1.0, max(0.0, ((level - lowest) * _UNIT_DB - _STEADY_DB) / (_DISTINCT_DB - _STEADY_DB))
        )

        _describe_readings(values, i, contrasts, envelopes)
        side = _SIDES
        for k in _SIDE_READINGS:
            for step in _SIDE_BINS:
                values[side, i] = scale * _level(levels, rows[k], bins[i] + step) - envelopes[k]
                side += 1
        highest = spread = 0.0
        for column in range(band, band + _ENVELOPE_BINS):
            contrast = scale * levels[rows[_AT_PEAK], column] - envelopes[_AT_PEAK]
            highest, spread = max(highest, contrast), spread + abs(contrast)
        values[_CHANCE + 5, i], values[_CHANCE + 6, i] = highest, spread / _ENVELOPE_BINS
    _describe_among_neighbours(values, projected, strengths)
    for row in values:
        for i in range(len(row)):
            row[i] = min(np.float32(_LIMIT), max(np.float32(-_LIMIT), row[i]))
    return values, distinctness


@kernel
def _envelope(levels: Array, row: int, first_bin: int) -> float:
    total = np.int32(0)
    for k in range(_ENVELOPE_BINS):
        # Unsigned, so that numba does not test for negative indices.
        total = np.int32(total + levels[np.uint64(row), np.uint64(first_bin + k)])
    return float(total) / _ENVELOPE_BINS


@kernel
def _level(levels: Array, row: int, frequency: float) -> float:
    """Between two bins, by linear interpolation."""
    below = int(frequency)
    low, high = levels[np.uint64(row), np.uint64(below)], levels[np.uint64(row), np.uint64(below + 1)]
    return float(low + (frequency - below) * (high - low))


@kernel
def _describe_readings(values: Floats, i: int, contrasts: Doubles, envelopes: Doubles) -> None:
    """The descriptors of peak ``i`` that follow its frequency through time."""
    for k in range(len(_NEAR_TICKS)):
        values[_CONTRASTS + k, i] = contrasts[k]
    mean_envelope = envelope_spread = 0.0
    for envelope in envelopes:
        mean_envelope += envelope / len(envelopes)
    for number, k in enumerate(_ENVELOPE_READINGS):
        values[_ENVELOPES + number, i] = envelopes[k] - mean_envelope
    count = total = total_above = squares = highest = 0.0
    for k in range(len(contrasts)):
        envelope_spread += abs(envelopes[k] - mean_envelope) / len(envelopes)
        if abs(_READ_TICKS[k]) >= _OTHER_TIMES_TICKS:
            count += 1
            total += contrasts[k]
            total_above += max(0.0, contrasts[k])
            squares += contrasts[k] ** 2
            highest = max(highest, contrasts[k])
    values[_CHANCE, i], values[_CHANCE + 1, i] = total / count, total_above / count
    values[_CHANCE + 2, i], values[_CHANCE + 3, i] = np.sqrt(squares / count), highest
    values[_CHANCE + 4, i] = envelope_spread


@kernel
def _describe_among_neighbours(values: Floats, projected: Peaks, strengths: Doubles) -> None:
    """``strengths`` are the query's levels at the peaks, tilted as they are for ranking."""
    ticks, bins, ranks = projected
    first = end = 0
    for i in range(len(ticks)):
        while ticks[first] < ticks[i] - _NEIGHBOUR_TICKS:
            first += 1
        while end < len(ticks) and ticks[end] <= ticks[i] + _NEIGHBOUR_TICKS:
            end += 1
        total, strongest, weakest = 0.0, strengths[i], strengths[i]
        simultaneous = at_same_frequency = stronger_at_same_frequency = 0
        for j in range(np.uint64(first), np.uint64(end)):
            total += strengths[j]
            strongest, weakest = max(strongest, strengths[j]), min(weakest, strengths[j])
            simultaneous += abs(ticks[j] - ticks[i]) <= _SIMULTANEOUS_TICKS
            is_same_frequency = abs(bins[j] - bins[i]) <= _SAME_FREQUENCY_BINS
            at_same_frequency += is_same_frequency
            stronger_at_same_frequency += is_same_frequency & (ranks[j] < ranks[i])
        values[_STRENGTHS, i] = strengths[i] - total / (end - first)
        values[_STRENGTHS + 1, i], values[_STRENGTHS + 2, i] = (
            strongest - strengths[i],
            strengths[i] - weakest,
        )
        values[_STORED, i] = ranks[i] / _UNIT_RANKS - 1
        values[_STORED + 1, i], values[_STORED + 2, i] = (
            np.log(bins[i] / _MIDDLE_BIN),
            bins[i] / _MIDDLE_BIN - 1,
        )
        values[_STORED + 3, i] = abs(bins[i] - np.rint(bins[i]))  # between two bins, a peak reads lower
        values[_STORED + 4, i] = (end - first) / _UNIT_NEIGHBOURS - 1
        values[_STORED + 5, i] = (simultaneous - 1) / _UNIT_COUNT
        values[_STORED + 6, i] = (at_same_frequency - 1) / _UNIT_COUNT
        values[_STORED + 7, i] = stronger_at_same_frequency / _UNIT_COUNT


@kernel
def _describe_partners(values: Floats, projected: Peaks, query: Peaks) -> None:
    """Where there is no partner, the values stay 0."""
    ticks, bins, ranks = projected
    first = 0
    for i in range(len(ticks)):
        while first < len(query.ticks) and query.ticks[first] < ticks[i] - _PARTNER_TICKS:
            first += 1
        for j in range(first, len(query.ticks)):
            if query.ticks[j] > ticks[i] + _PARTNER_TICKS:
                break
            in_tune = 1 - abs(query.bins[j] - bins[i]) / _PARTNER_BINS
            if in_tune > 0:
                nearness = in_tune * (1 - ((query.ticks[j] - ticks[i]) / _PARTNER_TICKS) ** 2)
                values[_PARTNER, i], values[_PARTNER + 1, i] = nearness, 2 * nearness**4
                values[_PARTNER + 2, i] = 2 * nearness / (1 + (query.ranks[j] / _HALF_WEIGHT_RANK) ** 2)
                values[_PARTNER + 3, i] = (
                    2 * nearness / (1 + ((query.ranks[j] - ranks[i]) / _SAME_RANK_SPREAD) ** 2)
                )
