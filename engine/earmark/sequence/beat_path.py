"""The best sequence of beats, by dynamic programming over time and period together.

Ellis (2007) holds every interval near one period. Here an interval is held near the one before it,
so the tempo can drift, and only loosely near a given period, which picks the metrical level.
"""

import numpy as np

from earmark.arrays import Array, Doubles, Ints
from earmark.runtime.jit import kernel

_JUMP_COST = 9.0  # the most that any change of period costs
_LANES = 32
_PERIOD_WEIGHT = 0.6  # a beat counts by its period to this power, or more beats would always win


def beat_path(
    strength: Array,
    period: float,
    limits: tuple[float, float],
    stiffness: float,
    pull: float,
    stride: int = 1,
) -> Ints:
    """Frames. Intervals lie within ``limits``; the costs multiply squared logarithms of ratios.

    With a ``stride``, the path runs through the strongest of every so many frames, in far less time.
    """
    cells = np.pad(np.asarray(strength, np.float32), (0, -len(strength) % stride), "minimum").reshape(
        -1, stride
    )
    period, limits = period / stride, (limits[0] / stride, limits[1] / stride)
    periods = np.arange(max(2, int(limits[0])), max(3, int(np.ceil(limits[1])) + 1))
    logs = np.log(periods / period)
    # A steady period between two whole frames has to alternate between them.
    steps = np.maximum(np.abs(np.subtract.outer(periods, periods)) - 0.9 / stride, 0) / periods
    changes = np.minimum(stiffness * steps**2, _JUMP_COST).astype(np.float32)
    weights = (periods / period) ** _PERIOD_WEIGHT
    beats = _best_path(cells.max(axis=1), periods, weights, pull * logs**2, changes, _diagonals(changes))
    return np.asarray(stride * beats + cells[beats].argmax(axis=1))


def _diagonals(changes: Array) -> Array:
    """Those that hold a cost below a jump's, each filled up to whole vectors."""
    reach, count = int(np.count_nonzero(changes[-1] < _JUMP_COST)), len(changes)
    later = np.minimum(np.arange(-(-count // _LANES) * _LANES), count - 1)
    earlier = later + np.arange(-reach, reach + 1)[:, None]
    return np.ascontiguousarray(changes[later, earlier.clip(0, count - 1)])


@kernel
def _best_path(
    strength: Array, periods: Ints, weights: Doubles, costs: Doubles, changes: Array, diagonals: Array
) -> Ints:
    frames, count = len(strength), len(periods)
    totals, tops = np.zeros((frames + periods[-1], count), np.float32), np.zeros(frames, np.float32)
    # Each frame passes its totals on to the beats that could follow, by diagonals, which vectorise.
    width, reach = diagonals.shape[1], len(diagonals) // 2
    now, row = np.full(width + 2 * reach, -np.inf, np.float32), np.empty(width, np.float32)
    for t in range(frames):
        top = np.float32(-np.inf)
        for p in range(count):
            total = np.float32(totals[t, p] + weights[p] * strength[t] - costs[p])
            totals[t, p] = now[reach + p] = total
            top = max(top, total)
        tops[t] = top
        row.fill(top - np.float32(_JUMP_COST))
        for step in range(len(diagonals)):
            for p in range(width):
                old, new = row[p], now[np.uint64(step + p)] - diagonals[step, p]
                row[p] = new if new > old else old
        for p in range(count):
            totals[t + periods[p], p] = row[p]
    tail = max(0, frames - periods[count // 2])
    t = tail + int(np.argmax(tops[tail:]))
    p = int(np.argmax(totals[t]))
    beats = [t]
    while t >= periods[p]:
        t -= periods[p]
        p = int(np.argmax(totals[t] - changes[p]))
        beats.append(t)
    return np.array(beats[::-1])
