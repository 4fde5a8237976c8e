"""Dynamic time warping within a band around a rougher path, in memory that grows only with the band."""

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.runtime.jit import kernel


def band_around(path: Doubles, shape: tuple[int, int], radius: int) -> tuple[Ints, Ints]:
    """For each row, the first column and the end of those within ``radius`` of a path, in both directions."""
    rows = np.arange(shape[0])
    xs, ys = np.concatenate([[(-1, path[0, 1] - path[0, 0] - 1)], path, [path[-1] + sum(shape)]]).T
    xs = xs + 1e-6 * np.arange(len(xs))
    lows = (np.interp(rows - radius, xs, ys) - radius).astype(np.int64).clip(0, shape[1] - 1)
    return lows, (np.interp(rows + radius, xs, ys) + radius + 1).astype(np.int64).clip(lows + 1, shape[1])


def banded_dtw(
    one: Floats,
    other: Floats,
    band: tuple[Ints, Ints],
    skip_costs: tuple[Array | float, ...],
    warp_cost: Array | float,
) -> Ints:
    """The cheapest path, as (row, column) cells. A cell costs the squared distance of its frames.

    A diagonal step pays its cell twice, a straight one once plus ``warp_cost``: a number, or for each row
    that of a step down and of one to the right. The path may start and end anywhere on the edges of the
    matrix, for the ``skip_costs`` of each side's frames that it leaves out.
    """
    lows, highs = band
    starts = np.concatenate([[0], np.cumsum(highs - lows)])
    sides = np.ascontiguousarray(one), np.ascontiguousarray(other)
    sums = [
        np.cumsum(np.append(0.0, np.broadcast_to(c, len(s)))) for c, s in zip(skip_costs, sides, strict=True)
    ]
    return _path(
        *sides, lows, highs, starts, sums[0], sums[1], np.broadcast_to(warp_cost, (len(one), 2)) * 1.0
    )


@kernel
def _path(
    one: Floats,
    other: Floats,
    lows: Ints,
    highs: Ints,
    starts: Ints,
    skipped_rows: Doubles,
    skipped_columns: Doubles,
    warp_costs: Doubles,
) -> Array:
    rows, columns = len(one), len(other)
    steps, totals = np.empty(starts[-1], np.uint8), np.full((2, columns + 1), np.inf)
    least, row, column = np.inf, 0, 0
    for i in range(rows):
        here, above, frame = totals[i & 1], totals[1 - (i & 1)], one[i]
        down, right = warp_costs[i]
        if i >= 2:
            here[lows[i - 2] + 1 : highs[i - 2] + 1] = np.inf
        for j in range(lows[i], highs[i]):
            cost, against = np.float32(0), other[j]
            for k in range(len(frame)):
                cost += (frame[k] - against[k]) ** 2
            best, step = above[j] + 2 * cost, 0
            if above[j + 1] + cost + down < best:
                best, step = above[j + 1] + cost + down, 1
            if here[j] + cost + right < best:
                best, step = here[j] + cost + right, 2
            if (not i or not j) and skipped_rows[i] + skipped_columns[j] + 2 * cost < best:
                best, step = skipped_rows[i] + skipped_columns[j] + 2 * cost, 3
            here[j + 1], steps[starts[i] + j - lows[i]] = best, step
            if i == rows - 1 or j == columns - 1:
                total = best - skipped_rows[i + 1] - skipped_columns[j + 1]  # but for a constant
                if total < least:
                    least, row, column = total, i, j
    cells, count = np.empty((rows + columns, 2), np.int64), 0
    while True:
        cells[count] = row, column
        count += 1
        step = steps[starts[row] + column - lows[row]]
        if step == 3:
            return cells[:count][::-1]
        row, column = row - (step != 2), column - (step != 1)
