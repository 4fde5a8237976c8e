"""Voting: from the postings that a window of the query found in one shard, to maps that many agree on.

Each posting is a point (query tick, position in the shard), and those of a true match lie on a line. At
unchanged speed its slope is 1, so a histogram of offsets finds it (Wang 2003). At any other speed, lines
are fitted through the postings that have the most support from their neighbours.

Query ticks count from the start of the window.
"""

import numpy as np

from earmark.arrays import Doubles, Ints
from earmark.runtime.jit import kernel

# The columns of the result, which has a row for each map. Position = OFFSET + TEMPO * query tick.
VOTES = 0
ANCHOR = 1  # the position of one of its postings, which tells the recording
OFFSET = 2
TEMPO = 3
CENTS = 4  # by which the query is higher
_MAP_COLUMNS = 5

_MIN_VOTES = 3

# Voting on offsets. A ballot is a posting as one integer: its offset, and below that its query tick.
_QUERY_TICK_BITS = 12  # so a window must be shorter than 65 s
_REPEATED_ANCHOR_VOTES = 0.4  # for each further posting of one anchor, as they are far from independent
_MIN_OFFSET_DISTANCE_TICKS = 3  # of two maps that are closer, the one with fewer votes is dropped
# The coarse histogram that finds lone ballots.
_CELL_BITS = 2  # a cell counts four neighbouring offsets
_MIN_CELLS = 1024
_CELLS_PER_BALLOT = 4  # at least, so that few ballots share a cell by accident
_MAX_CELL_COUNT = 100  # so that the sum of two cells fits a byte

# Voting on lines. These are the columns of its array of postings.
_POSITION = 0
_QUERY_TICK = 1
_ROUGH_TEMPO = 2
_ROUGH_CENTS = 3
_PITCH_TOLERANCE_CENTS = 30.0  # between two postings
_TEMPO_TOLERANCE = 0.08  # of one posting's tempo ratio: a triple's span is short and coarsely stored
_LINE_TOLERANCE_TICKS = 3.0  # between a posting and a line
_MIN_SLOPE_BASE_TICKS = 4 * _LINE_TOLERANCE_TICKS  # two postings that are closer give no useful slope
_MAX_NEIGHBOURS = 400  # postings either side with which one is compared; bounds the time
_MAX_SLOPES = 24  # that are tried through one posting; likewise


def vote_on_offsets(positions: Ints, query_ticks: Doubles) -> Doubles:
    """Maps at unchanged speed and pitch, in the order of their offsets."""
    ballots = _ballots_with_company(positions, query_ticks)
    ballots.sort()
    return _histogram_peaks(ballots)


def vote_on_lines(
    positions: Ints, query_ticks: Doubles, tempi: Doubles, cents: Doubles, count: int
) -> Doubles:
    """Up to ``count`` maps at any speed, from postings that each imply a rough tempo ratio and pitch."""
    # Sorting packed integers is several times quicker than an argsort.
    index_bits = len(positions).bit_length()
    by_position = np.sort(positions << index_bits | np.arange(len(positions))) & ((1 << index_bits) - 1)
    columns = {_POSITION: positions, _QUERY_TICK: query_ticks, _ROUGH_TEMPO: tempi, _ROUGH_CENTS: cents}
    postings = np.stack([columns[column][by_position] for column in sorted(columns)], axis=1)
    window_ticks = float(np.ptp(query_ticks)) if len(postings) else 0.0
    support = _count_support(postings, window_ticks)
    seeds = np.flatnonzero(support + 1 >= _MIN_VOTES)
    return _fit_lines(postings, seeds[np.argsort(-support[seeds], kind="stable")], window_ticks, count)


@kernel
def _ballots_with_company(positions: Ints, query_ticks: Doubles) -> Ints:
    """The postings as ballots, less most of those whose offset is too lonely to win.

    Nearly all postings are there by chance. Dropping them through a small histogram, in which offsets wrap
    around, is quicker than sorting them, and changes no result.
    """
    cell_count = _MIN_CELLS
    while cell_count < _CELLS_PER_BALLOT * len(positions):
        cell_count *= 2
    cell_mask = cell_count - 1
    histogram = np.zeros(cell_count, np.uint8)
    ballots = np.empty(len(positions), np.int64)
    for i in range(len(positions)):
        tick = int(query_ticks[i] + 0.5)
        offset = positions[i] - tick
        ballots[i] = offset << _QUERY_TICK_BITS | tick
        cell = np.uint64((offset >> _CELL_BITS) & cell_mask)  # unsigned, to spare numba's check of the sign
        histogram[cell] = min(histogram[cell] + 1, _MAX_CELL_COUNT)
    kept = 0
    for ballot in ballots:
        # Votes are summed over three offsets, so company is within two ticks. Two cells cover all of those.
        first = ((ballot >> _QUERY_TICK_BITS) - 2) >> _CELL_BITS
        company = histogram[np.uint64(first & cell_mask)] + histogram[np.uint64((first + 1) & cell_mask)]
        ballots[kept] = ballot
        kept += company >= _MIN_VOTES
    return ballots[:kept]


@kernel
def _tally(ballots: Ints) -> tuple[Ints, Doubles, Ints]:
    """The distinct offsets of sorted ballots, the votes for each, and the query tick of its first ballot."""
    offsets, ticks = np.empty(len(ballots), np.int64), np.empty(len(ballots), np.int64)
    votes = np.zeros(len(ballots))
    count = 0
    for i, ballot in enumerate(ballots):
        offset = ballot >> _QUERY_TICK_BITS
        if not count or offset != offsets[count - 1]:
            offsets[count], ticks[count] = offset, ballot & ((1 << _QUERY_TICK_BITS) - 1)
            count += 1
        votes[count - 1] += _REPEATED_ANCHOR_VOTES if i and ballot == ballots[i - 1] else 1.0
    return offsets[:count], votes[:count], ticks[:count]


@kernel
def _histogram_peaks(ballots: Ints) -> Doubles:
    """A map for each offset that, with its two neighbours, has more votes than those around it."""
    offsets, votes, ticks = _tally(ballots)
    maps = np.empty((len(offsets), _MAP_COLUMNS))
    count = 0
    for i in range(len(offsets)):
        below = votes[i - 1] if i and offsets[i - 1] == offsets[i] - 1 else 0.0
        above = votes[i + 1] if i + 1 < len(offsets) and offsets[i + 1] == offsets[i] + 1 else 0.0
        total = below + votes[i] + above
        if total < _MIN_VOTES:
            continue
        if count and offsets[i] - maps[count - 1, OFFSET] < _MIN_OFFSET_DISTANCE_TICKS:
            if total <= maps[count - 1, VOTES]:
                continue
            count -= 1
        maps[count, VOTES] = total
        maps[count, ANCHOR] = offsets[i] + ticks[i]
        maps[count, OFFSET] = offsets[i] + (above - below) / total
        maps[count, TEMPO] = 1.0
        maps[count, CENTS] = 0.0
        count += 1
    return maps[:count]


@kernel
def _agree(postings: Doubles, i: int, j: int) -> bool:
    """Whether two postings, of different anchors, could lie on one line at one pitch."""
    query_gap = postings[j, _QUERY_TICK] - postings[i, _QUERY_TICK]
    stored_gap = postings[j, _POSITION] - postings[i, _POSITION]
    tempo = (postings[i, _ROUGH_TEMPO] + postings[j, _ROUGH_TEMPO]) / 2
    # `&` does not branch as `and` would, which is quicker on random postings.
    return bool(
        (abs(postings[j, _ROUGH_CENTS] - postings[i, _ROUGH_CENTS]) <= _PITCH_TOLERANCE_CENTS)
        & (abs(postings[j, _ROUGH_TEMPO] - postings[i, _ROUGH_TEMPO]) <= 2 * _TEMPO_TOLERANCE)
        & (abs(stored_gap - tempo * query_gap) <= _LINE_TOLERANCE_TICKS + _TEMPO_TOLERANCE * abs(query_gap))
        & (stored_gap != 0)
    )


@kernel
def _count_support(postings: Doubles, window_ticks: float) -> Ints:
    """For each posting, how many others within a window's length agree with it."""
    support = np.zeros(len(postings), np.int64)
    for i in range(len(postings)):
        for j in range(i + 1, min(len(postings), i + _MAX_NEIGHBOURS)):
            if postings[j, _POSITION] - postings[i, _POSITION] > window_ticks:
                break
            if _agree(postings, i, j):
                support[i] += 1
                support[j] += 1
    return support


@kernel
def _fit_lines(postings: Doubles, seeds: Ints, window_ticks: float, max_count: int) -> Doubles:
    """A map through each seed in turn, unless that seed has already supported another."""
    maps = np.empty((max_count, _MAP_COLUMNS))
    is_used = np.zeros(len(postings), np.bool_)
    count = 0
    for seed in seeds:
        if count == max_count:
            break
        if is_used[seed]:
            continue
        supporters = _supporters(postings, seed, window_ticks)
        tempo, votes = _best_slope(postings, seed, supporters)
        offset = postings[seed, _POSITION] - tempo * postings[seed, _QUERY_TICK]
        sum_cents, on_line = postings[seed, _ROUGH_CENTS], 1
        for k in supporters:
            is_used[k] = True
            if (
                abs(postings[k, _POSITION] - offset - tempo * postings[k, _QUERY_TICK])
                <= _LINE_TOLERANCE_TICKS
            ):
                sum_cents += postings[k, _ROUGH_CENTS]
                on_line += 1
        maps[count, VOTES] = votes + 1  # the seed votes too
        maps[count, ANCHOR] = postings[seed, _POSITION]
        maps[count, OFFSET] = offset
        maps[count, TEMPO] = tempo
        maps[count, CENTS] = sum_cents / on_line
        count += 1
    return maps[:count]


@kernel
def _supporters(postings: Doubles, seed: int, window_ticks: float) -> Ints:
    """The indexes of the postings within a window's length that agree with the seed."""
    supporters = np.empty(2 * _MAX_NEIGHBOURS, np.int64)
    count = 0
    for j in range(max(0, seed - _MAX_NEIGHBOURS), min(len(postings), seed + _MAX_NEIGHBOURS)):
        if abs(postings[j, _POSITION] - postings[seed, _POSITION]) <= window_ticks and _agree(
            postings, seed, j
        ):
            supporters[count] = j
            count += 1
    return supporters[:count]


@kernel
def _best_slope(postings: Doubles, seed: int, supporters: Ints) -> tuple[float, int]:
    """Of the lines from the seed to a supporter, the slope that meets the most anchors, and their number."""
    seed_position, seed_tick = postings[seed, _POSITION], postings[seed, _QUERY_TICK]
    best_slope, most_votes = 1.0, -1
    for j in supporters[:: 1 + len(supporters) // _MAX_SLOPES]:
        query_gap = postings[j, _QUERY_TICK] - seed_tick
        if abs(query_gap) > _MIN_SLOPE_BASE_TICKS:
            slope = (postings[j, _POSITION] - seed_position) / query_gap
        else:
            slope = postings[seed, _ROUGH_TEMPO]
        votes, last_position = 0, -1.0
        for k in supporters:
            position = postings[k, _POSITION]
            error = position - seed_position - slope * (postings[k, _QUERY_TICK] - seed_tick)
            if abs(error) <= _LINE_TOLERANCE_TICKS and position != last_position:
                votes, last_position = votes + 1, position
        if votes > most_votes:
            best_slope, most_votes = slope, votes
    return best_slope, most_votes
