"""The best sequence of beats, by dynamic programming over time and period together.

Ellis 2007 holds every interval between beats near one period. Here an interval is held near the one before
it, so that the tempo can drift or jump. A state is a beat's frame together with the interval that leads
to it.
"""

import math

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.runtime.jit import kernel

# A steady period between two whole numbers of frames has to alternate between them, so this much is free.
_FREE_CHANGE_FRAMES = 0.9
_VECTOR_LENGTH = 32  # the innermost loop runs over a multiple of this, so that it needs no scalar remainder


def beat_path(
    strength: Array, intervals: Ints, weights: Doubles, bonuses: Array, stiffness: float, jump_cost: float
) -> Ints:
    """The frames of the beats that collect the most ``strength``, which has one value for each frame.

    ``intervals`` are the consecutive numbers of frames that may lie between two beats. A beat gains its
    strength times its interval's entry in ``weights``, plus its interval's entry in ``bonuses``. That is
    (blocks, intervals), for blocks of equal length that cover the frames. A beat costs ``stiffness`` times
    the square of the relative change in its interval, but at most ``jump_cost``.
    """
    change_costs = _change_costs(intervals, stiffness, jump_cost)
    totals, frame_maxima = _accumulate(
        np.asarray(strength, np.float32),
        intervals,
        weights.astype(np.float32),
        np.ascontiguousarray(bonuses, np.float32),
        _central_diagonals(change_costs, jump_cost),
        jump_cost,
    )
    return _trace_back(totals, frame_maxima, intervals, change_costs)


def _change_costs(intervals: Ints, stiffness: float, jump_cost: float) -> Floats:
    """The cost of one interval after another, as (later interval, earlier interval)."""
    relative_changes = (
        np.maximum(np.abs(np.subtract.outer(intervals, intervals)) - _FREE_CHANGE_FRAMES, 0) / intervals
    )
    return np.asarray(np.minimum(stiffness * relative_changes**2, jump_cost), np.float32)


def _central_diagonals(change_costs: Floats, jump_cost: float) -> Floats:
    """The diagonals that hold any cost below that of a jump, as (diagonals, later intervals with padding)."""
    count, radius = len(change_costs), int(np.count_nonzero(change_costs[-1] < jump_cost))
    padded_count = math.ceil(count / _VECTOR_LENGTH) * _VECTOR_LENGTH
    later = np.minimum(np.arange(padded_count), count - 1)
    earlier = later + np.arange(-radius, radius + 1)[:, None]
    return np.ascontiguousarray(change_costs[later, earlier.clip(0, count - 1)])


@kernel
def _accumulate(
    strength: Floats, intervals: Ints, weights: Floats, bonuses: Floats, diagonals: Floats, jump_cost: float
) -> tuple[Floats, Floats]:
    """The best total of a path that ends in each state, as (frames, intervals), and each frame's maximum.

    Each frame hands its totals forwards to the beats that could follow it. It does so diagonal by diagonal
    of the change costs, because that vectorises.
    """
    frames, count = len(strength), len(intervals)
    totals = np.zeros((frames + intervals[-1], count), np.float32)
    frame_maxima = np.zeros(frames, np.float32)
    padded_count, radius = diagonals.shape[1], len(diagonals) // 2
    padded_totals = np.full(radius + padded_count + radius, -np.inf, np.float32)
    handed_on = np.empty(padded_count, np.float32)
    for t in range(frames):
        maximum, bonus = np.float32(-np.inf), bonuses[t * len(bonuses) // frames]
        for k in range(count):
            total = np.float32(totals[t, k] + weights[k] * strength[t] + bonus[k])
            totals[t, k] = padded_totals[radius + k] = total
            maximum = max(maximum, total)
        frame_maxima[t] = maximum
        handed_on.fill(maximum - np.float32(jump_cost))
        for diagonal in range(len(diagonals)):
            for k in range(padded_count):
                # The index is unsigned, so that numba does not test whether it is negative.
                best, total = handed_on[k], padded_totals[np.uint64(diagonal + k)] - diagonals[diagonal, k]
                handed_on[k] = total if total > best else best
        for k in range(count):
            totals[t + intervals[k], k] = handed_on[k]
    return totals, frame_maxima


@kernel
def _trace_back(totals: Floats, frame_maxima: Floats, intervals: Ints, change_costs: Floats) -> Ints:
    """The frames of the best path whose last beat lies within a middling interval of the end."""
    earliest_end = max(0, len(frame_maxima) - intervals[len(intervals) // 2])
    t = earliest_end + int(np.argmax(frame_maxima[earliest_end:]))
    k = int(np.argmax(totals[t]))
    beats = [t]
    while t >= intervals[k]:
        t -= intervals[k]
        k = int(np.argmax(totals[t] - change_costs[k]))
        beats.append(t)
    return np.array(beats[::-1])
