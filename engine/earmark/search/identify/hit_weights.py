"""How much each hit counts, judged by the query's spectrogram around it.

Two kinds of hit say little about the recording, and are weighted down:

- A hit on a steady tone. Its level does not rise and fall, so the time of its peak means nothing.
- A hit whose neighbours are missing. Noise can hide a stored peak, but cannot leave silence in its place.
  If stored peaks that were as strong as the hit fall where the query is much quieter, then the query shares
  a note with the recording, and not its audio.
"""

import numpy as np

from earmark.arrays import Array, Bools, Doubles
from earmark.features.peaks import LEVELS_PER_DB, TILT_DB_PER_DECADE, Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.query_peaks import DB_PER_RANK, QueryPeaks

# Steady tones. A hit's prominence is its level above the lowest of its bin nearby.
_PROMINENCE_RADIUS_TICKS = 48
_PROMINENCE_STEP_TICKS = 3  # frames overlap so much that every third will do
_STEADY_DB = 1.0  # a hit with this prominence counts for nothing
_DISTINCT_DB = 13.0  # and one with this counts in full

# Which stored peaks are the neighbours of a hit.
_NEIGHBOUR_RADIUS_TICKS = 32.0
_NEIGHBOUR_FREQUENCY_RATIO = 2.5  # either way
_NEIGHBOUR_WEAKER_RANKS = 6.0  # a neighbour is at most this many ranks weaker
# A telephone or a small loudspeaker does leave silence outside its band. So neighbours there count only if
# their frequency is close to that of the hit, which evidently came through.
_PASSBAND_LOW_BIN = 48.0  # 375 Hz
_PASSBAND_HIGH_BIN = 400.0  # 3125 Hz
_CLOSE_BELOW_RATIO = 0.8
_CLOSE_ABOVE_RATIO = 1.1

# Missing neighbours, by how far the query lies below the strength that is expected of them.
_PRESENT_DB = 11.0  # a room's resonances can take this much
_MISSING_DB = 19.0  # from here on, the neighbour is wholly missing
_MISSING_PENALTY = 3.5  # the share of its weight that a hit loses, divided by the share that is missing
_PRIOR_NEIGHBOURS = 1.5  # imagined neighbours that are present, so that a single missing one does not decide


def hit_weights(query: QueryPeaks, projected: Peaks, is_hit: Bools) -> Doubles:
    """A weight from 0 to 1 for each projected peak. It is 0 for those that are not hits."""
    if not len(query.levels):
        return np.zeros(len(is_hit))
    # A kernel must not read constants of other files, so they are passed.
    return _hit_weights(
        projected, is_hit, query.levels, query.first_tick, LEVELS_PER_DB, TILT_DB_PER_DECADE, DB_PER_RANK
    )


@kernel
def _hit_weights(
    projected: Peaks,
    is_hit: Bools,
    levels: Array,
    first_tick: int,
    levels_per_db: float,
    tilt_db_per_decade: float,
    db_per_rank: float,
) -> Doubles:
    ticks, bins, _ = projected
    row_count, column_count = levels.shape
    strengths_db, weights = np.empty(len(ticks)), np.zeros(len(ticks))
    for i in range(len(ticks)):
        row = min(max(int(ticks[i] - first_tick + 0.5), 0), row_count - 1)
        column = min(max(int(bins[i] + 0.5), 1), column_count - 2)
        level_db = _highest_around(levels, row, column) / levels_per_db
        strengths_db[i] = level_db + tilt_db_per_decade * np.log10(bins[i])
        if is_hit[i]:
            weights[i] = _ramp(_prominence(levels, row, column) / levels_per_db, _STEADY_DB, _DISTINCT_DB)
    _penalise_missing_neighbours(weights, projected, strengths_db, db_per_rank)
    return weights


@kernel
def _highest_around(levels: Array, row: int, column: int) -> int:
    """The highest level of this cell and the eight around it."""
    highest: int = levels[row, column]
    for near in range(max(0, row - 1), min(len(levels), row + 2)):
        highest = max(highest, levels[near, column - 1], levels[near, column], levels[near, column + 1])
    return highest


@kernel
def _prominence(levels: Array, row: int, column: int) -> int:
    first, end = max(0, row - _PROMINENCE_RADIUS_TICKS), min(len(levels), row + _PROMINENCE_RADIUS_TICKS)
    lowest = levels[row, column]
    for near in range(first, end, _PROMINENCE_STEP_TICKS):
        lowest = min(lowest, levels[near, column])
    return int(levels[row, column] - lowest)


@kernel
def _penalise_missing_neighbours(
    weights: Doubles, projected: Peaks, strengths_db: Doubles, db_per_rank: float
) -> None:
    """Lower ``weights`` in place. ``strengths_db`` is the query's strength at each projected peak."""
    ticks, bins, ranks = projected
    first = 0
    for i in range(len(ticks)):
        if not weights[i]:
            continue
        while ticks[first] < ticks[i] - _NEIGHBOUR_RADIUS_TICKS:
            first += 1
        low = max(bins[i] / _NEIGHBOUR_FREQUENCY_RATIO, min(_PASSBAND_LOW_BIN, _CLOSE_BELOW_RATIO * bins[i]))
        high = min(
            bins[i] * _NEIGHBOUR_FREQUENCY_RATIO, max(_PASSBAND_HIGH_BIN, _CLOSE_ABOVE_RATIO * bins[i])
        )
        missing, neighbours = 0.0, _PRIOR_NEIGHBOURS
        for j in range(first, len(ticks)):
            if ticks[j] > ticks[i] + _NEIGHBOUR_RADIUS_TICKS:
                break
            if j != i and low < bins[j] < high and ranks[j] <= ranks[i] + _NEIGHBOUR_WEAKER_RANKS:
                expected_db = strengths_db[i] - db_per_rank * max(0.0, ranks[j] - ranks[i])
                missing += _ramp(expected_db - strengths_db[j], _PRESENT_DB, _MISSING_DB)
                neighbours += 1
        weights[i] *= max(0.0, 1 - _MISSING_PENALTY * missing / neighbours)


@kernel
def _ramp(value: float, zero_at: float, one_at: float) -> float:
    return min(1.0, max(0.0, (value - zero_at) / (one_at - zero_at)))
