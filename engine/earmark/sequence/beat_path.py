"""The best sequence of beats, by dynamic programming over time and period together.

Ellis (2007) holds every interval near one period. Here an interval is held near the one before it,
so the tempo can drift, and only loosely near a given period, which picks the metrical level.
"""

import numpy as np

from earmark.arrays import Array, Doubles, Ints
from earmark.jit import kernel

_JUMP_COST = 9.0  # the most that any change of period costs
_PERIOD_WEIGHT = 0.6  # a beat counts by its period to this power, or more beats would always win


def beat_path(
    strength: Array, period: float, limits: tuple[float, float], stiffness: float, pull: float
) -> Ints:
    """Frames. Intervals lie within ``limits``; the costs multiply squared logarithms of ratios."""
    periods = np.arange(max(2, int(limits[0])), max(3, int(np.ceil(limits[1])) + 1))
    logs = np.log(periods / period)
    # A steady period between two whole frames has to alternate between them.
    steps = np.maximum(np.abs(np.subtract.outer(periods, periods)) - 0.9, 0) / periods
    changes = np.minimum(stiffness * steps**2, _JUMP_COST).astype(np.float32)
    reach = int(np.count_nonzero(changes[-1] < _JUMP_COST))
    weights = (periods / period) ** _PERIOD_WEIGHT
    return _best_path(np.asarray(strength, np.float32), periods, weights, pull * logs**2, changes, reach)


@kernel
def _best_path(
    strength: Array, periods: Ints, weights: Doubles, costs: Doubles, changes: Array, reach: int
) -> Ints:
    frames, count = len(strength), len(periods)
    totals, tops = np.zeros((frames, count), np.float32), np.zeros(frames, np.float32)
    for t in range(frames):
        top = np.float32(-np.inf)
        for p in range(count):
            best, before = np.float32(0), t - periods[p]
            if before >= 0:
                best = tops[before] - np.float32(_JUMP_COST)
                low, high = max(0, p - reach), min(count, p + reach + 1)
                earlier, change = totals[before, low:high], changes[p, low:high]
                for q in range(high - low):
                    best = max(best, earlier[q] - change[q])
            totals[t, p] = best + weights[p] * strength[t] - costs[p]
            top = max(top, totals[t, p])
        tops[t] = top
    tail = max(0, frames - periods[count // 2])
    t = tail + int(np.argmax(tops[tail:]))
    p = int(np.argmax(totals[t]))
    beats = [t]
    while t >= periods[p]:
        t -= periods[p]
        p = int(np.argmax(totals[t] - changes[p]))
        beats.append(t)
    return np.array(beats[::-1])
