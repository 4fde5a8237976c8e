"""From hash hits to proposals: lines through the plane of query time and stored time."""

import numpy as np

from earmark.arrays import Doubles, Ints
from earmark.runtime.jit import kernel

# A proposal is a row of these. Stored tick = OFFSET + TEMPO * query tick; POSITION is a tick on it.
VOTES, POSITION, OFFSET, TEMPO, CENTS = range(5)

_MIN_VOTES = 3
_QUERY_TICK_BITS = 12  # a query is searched in windows shorter than this allows
_REPEATED_ANCHOR = 0.4  # further hits of one anchor peak are far from independent
_PITCH_TOLERANCE = 30.0  # cents
_TEMPO_TOLERANCE = 0.08  # a triple's span is short and coarsely stored
_LINE_TOLERANCE = 3.0  # ticks
_MAX_NEIGHBOURS = 400


def vote_on_offsets(positions: Ints, query_ticks: Doubles) -> Doubles:
    """Proposals at unchanged speed. ``query_ticks`` count from the start of the window."""
    ballots = _crowded_ballots(positions, query_ticks)
    ballots.sort()
    return _count_ballots(ballots)


def vote_on_lines(
    positions: Ints, query_ticks: Doubles, tempi: Doubles, cents: Doubles, count: int
) -> Doubles:
    """Up to ``count`` proposals at any speed, from hits that each come with a rough tempo and pitch."""
    # Sorting packed integers is several times quicker than an argsort.
    bits = len(positions).bit_length()
    order = np.sort(positions << bits | np.arange(len(positions))) & ((1 << bits) - 1)
    hits = np.stack([column[order] for column in (positions, query_ticks, tempi, cents)], axis=1)
    reach = float(np.ptp(query_ticks)) if len(hits) else 0.0
    support = _support(hits, reach)
    seeds = np.flatnonzero(support >= _MIN_VOTES - 1)
    return _fit_lines(hits, seeds[np.argsort(-support[seeds], kind="stable")], reach, count)


@kernel
def _crowded_ballots(positions: Ints, query_ticks: Doubles) -> Ints:
    """Hits as offset and query tick in one integer, less most of those whose offset has no company."""
    size = 1024
    while size < 4 * len(positions):
        size *= 2
    crowd = np.zeros(size, np.uint8)
    ballots = np.empty(len(positions), np.int64)
    for i in range(len(positions)):
        tick = int(query_ticks[i] + 0.5)
        ballots[i] = (positions[i] - tick) << _QUERY_TICK_BITS | tick
        cell = np.uint64((positions[i] - tick) >> 2 & (size - 1))
        crowd[cell] = min(crowd[cell] + 1, 100)
    kept = 0
    for ballot in ballots:
        # A cell counts four offsets, so two cells cover all within two ticks.
        first = ((ballot >> _QUERY_TICK_BITS) - 2) >> 2
        near = crowd[np.uint64(first & (size - 1))] + crowd[np.uint64((first + 1) & (size - 1))]
        ballots[kept] = ballot
        kept += near >= _MIN_VOTES
    return ballots[:kept]


@kernel
def _count_ballots(ballots: Ints) -> Doubles:
    """A proposal for each offset that, with its two neighbours, has more votes than those around it."""
    offsets, ticks = np.empty(len(ballots), np.int64), np.empty(len(ballots), np.int64)
    votes = np.zeros(len(ballots))
    count = 0
    for i, ballot in enumerate(ballots):
        if not count or ballot >> _QUERY_TICK_BITS != offsets[count - 1]:
            offsets[count], ticks[count] = ballot >> _QUERY_TICK_BITS, ballot & ((1 << _QUERY_TICK_BITS) - 1)
            count += 1
        votes[count - 1] += _REPEATED_ANCHOR if i and ballot == ballots[i - 1] else 1.0
    proposals = np.empty((count, 5))
    found = 0
    for i in range(count):
        below = votes[i - 1] if i and offsets[i - 1] == offsets[i] - 1 else 0.0
        above = votes[i + 1] if i + 1 < count and offsets[i + 1] == offsets[i] + 1 else 0.0
        total = below + votes[i] + above
        if total < _MIN_VOTES:
            continue
        if found and offsets[i] - proposals[found - 1, OFFSET] < 3:
            if total <= proposals[found - 1, VOTES]:
                continue
            found -= 1
        proposals[found] = total, float(offsets[i] + ticks[i]), offsets[i] + (above - below) / total, 1.0, 0.0
        found += 1
    return proposals[:found]


@kernel
def _agree(hits: Doubles, i: int, j: int) -> bool:
    """Whether two hits could lie on one line, at one pitch."""
    gap, tempo = hits[j, 1] - hits[i, 1], (hits[i, 2] + hits[j, 2]) / 2
    return bool(
        (abs(hits[j, 3] - hits[i, 3]) <= _PITCH_TOLERANCE)
        & (abs(hits[j, 2] - hits[i, 2]) <= 2 * _TEMPO_TOLERANCE)
        & (abs(hits[j, 0] - hits[i, 0] - tempo * gap) <= _LINE_TOLERANCE + _TEMPO_TOLERANCE * abs(gap))
        & (hits[j, 0] != hits[i, 0])
    )


@kernel
def _support(hits: Doubles, reach: float) -> Ints:
    support = np.zeros(len(hits), np.int64)
    for i in range(len(hits)):
        for j in range(i + 1, min(len(hits), i + _MAX_NEIGHBOURS)):
            if hits[j, 0] - hits[i, 0] > reach:
                break
            if _agree(hits, i, j):
                support[i] += 1
                support[j] += 1
    return support


@kernel
def _fit_lines(hits: Doubles, seeds: Ints, reach: float, count: int) -> Doubles:
    """Through each seed in turn, the line that meets most of the hits that agree with it."""
    proposals = np.empty((count, 5))
    used = np.zeros(len(hits), np.bool_)
    group = np.empty(2 * _MAX_NEIGHBOURS, np.int64)
    found = 0
    for seed in seeds:
        if found == count:
            break
        if used[seed]:
            continue
        size = 0
        for j in range(max(0, seed - _MAX_NEIGHBOURS), min(len(hits), seed + _MAX_NEIGHBOURS)):
            if abs(hits[j, 0] - hits[seed, 0]) <= reach and _agree(hits, seed, j):
                group[size] = j
                size += 1
        votes, tempo = -1, 1.0
        for j in group[: size : 1 + size // 24]:
            gap = hits[j, 1] - hits[seed, 1]
            slope = (hits[j, 0] - hits[seed, 0]) / gap if abs(gap) > 4 * _LINE_TOLERANCE else hits[seed, 2]
            met, last = 0, -1.0
            for k in group[:size]:
                miss = hits[k, 0] - hits[seed, 0] - slope * (hits[k, 1] - hits[seed, 1])
                if abs(miss) <= _LINE_TOLERANCE and hits[k, 0] != last:
                    met, last = met + 1, hits[k, 0]
            if met > votes:
                votes, tempo = met, slope
        offset, cents, members = hits[seed, 0] - tempo * hits[seed, 1], hits[seed, 3], 1
        for k in group[:size]:
            used[k] = True
            if abs(hits[k, 0] - offset - tempo * hits[k, 1]) <= _LINE_TOLERANCE:
                cents, members = cents + hits[k, 3], members + 1
        proposals[found] = votes + 1.0, hits[seed, 0], offset, tempo, cents / members
        found += 1
    return proposals[:found]
