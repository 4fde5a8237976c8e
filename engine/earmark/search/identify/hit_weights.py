"""How far a coinciding peak can be believed, from how loud the query is around it.

Noise can hide a stored peak, but cannot leave silence in its place. So where its neighbours, which
were as strong, fall on a much quieter query, a hit is a shared note and not a shared recording. And a
peak that does not rise and fall is a steady tone, whose time means nothing.
"""

import numpy as np

from earmark.arrays import Array, Bools, Doubles
from earmark.features.peaks import LEVELS_PER_DB, TILT, Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.query_peaks import QueryPeaks

_NEIGHBOUR_TICKS, _NEIGHBOUR_RATIO, _NEIGHBOUR_RANKS = 32.0, 2.5, 6.0
_BAND = (48.0, 400.0)  # bins; outside these, a telephone or a small loudspeaker does leave silence
_DB_PER_RANK = 0.5
_MISSING_DB = (11.0, 19.0)  # below the hit: from a room's doing to not there
_MISSING_WEIGHT, _PRIOR_NEIGHBOURS = 3.5, 1.5
_SWING_TICKS, _SWING_DB = 48, (1.0, 13.0)  # from steady to a note of its own


def trust(heard: QueryPeaks, laid: Peaks, hits: Bools) -> Doubles:
    """From 0 to 1, for each of the laid peaks that is a hit."""
    if not len(heard.levels):
        return np.zeros(len(hits))
    return _trust(laid, hits, heard.levels, heard.first_tick, LEVELS_PER_DB, TILT)


@kernel
def _ramp(value: float, ends: tuple[float, float]) -> float:
    return min(1.0, max(0.0, (value - ends[0]) / (ends[1] - ends[0])))


@kernel
def _trust(laid: Peaks, hits: Bools, levels: Array, first_tick: int, per_db: float, tilt: float) -> Doubles:
    ticks, bins, ranks = laid
    rows, columns = levels.shape
    strengths, shares = np.empty(len(ticks)), np.zeros(len(ticks))
    for i in range(len(ticks)):
        row = min(max(int(ticks[i] - first_tick + 0.5), 0), rows - 1)
        column = min(max(int(bins[i] + 0.5), 1), columns - 2)
        highest = lowest = levels[row, column]
        for near in range(max(0, row - 1), min(rows, row + 2)):
            highest = max(highest, levels[near, column - 1], levels[near, column], levels[near, column + 1])
        strengths[i] = highest / per_db + 10 * tilt * np.log10(bins[i])
        if hits[i]:
            highest = levels[row, column]
            for near in range(max(0, row - _SWING_TICKS), min(rows, row + _SWING_TICKS), 3):
                lowest = min(lowest, levels[near, column])
            shares[i] = _ramp((highest - lowest) / per_db, _SWING_DB)
    first = 0
    for i in range(len(ticks)):
        if not shares[i]:
            continue
        while ticks[first] < ticks[i] - _NEIGHBOUR_TICKS:
            first += 1
        low = max(bins[i] / _NEIGHBOUR_RATIO, min(_BAND[0], 0.8 * bins[i]))
        high = min(bins[i] * _NEIGHBOUR_RATIO, max(_BAND[1], 1.1 * bins[i]))
        missing, neighbours = 0.0, _PRIOR_NEIGHBOURS
        for j in range(first, len(ticks)):
            if ticks[j] > ticks[i] + _NEIGHBOUR_TICKS:
                break
            if j != i and low < bins[j] < high and ranks[j] <= ranks[i] + _NEIGHBOUR_RANKS:
                expected = strengths[i] - _DB_PER_RANK * max(0.0, ranks[j] - ranks[i])
                missing, neighbours = missing + _ramp(expected - strengths[j], _MISSING_DB), neighbours + 1
        shares[i] *= max(0.0, 1 - _MISSING_WEIGHT * missing / neighbours)
    return shares
