"""Dynamic time warping within a band around a rougher path, in memory that grows only with the band.

Repeating this at ever finer resolutions is multiscale DTW (Müller 2007, chapter 4).
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bytes, Doubles, Floats, Ints
from earmark.runtime.jit import kernel

# The step by which the best path enters a cell.
_DIAGONAL = 0
_DOWN = 1
_RIGHT = 2
_PATH_START = 3

_NUDGE_ROWS = 1e-6  # added from point to point of a path, as interpolation needs strictly rising rows


class Band(NamedTuple):
    """The columns that a path may visit in each row."""

    firsts: Ints
    ends: Ints  # one beyond the last


def band_around(path: Doubles, shape: tuple[int, int], radius: int) -> Band:
    """The cells of a matrix of this ``shape`` that lie within ``radius`` rows and columns of a path.

    ``path`` is an array of (row, column) points, which are joined by straight lines. It is continued
    diagonally at both ends. Every row gets at least one column.
    """
    row_count, column_count = shape
    first_row, first_column = path[0]
    before, beyond = (-1, first_column - first_row - 1), path[-1] + row_count + column_count
    path_rows, path_columns = np.concatenate([[before], path, [beyond]]).T
    path_rows = path_rows + _NUDGE_ROWS * np.arange(len(path_rows))
    rows = np.arange(row_count)
    firsts = (np.interp(rows - radius, path_rows, path_columns) - radius).astype(np.int64)
    ends = (np.interp(rows + radius, path_rows, path_columns) + radius + 1).astype(np.int64)
    firsts = firsts.clip(0, column_count - 1)
    return Band(firsts, ends.clip(firsts + 1, column_count))


def banded_dtw(
    one: Floats,
    other: Floats,
    band: tuple[Ints, Ints],
    skip_costs: tuple[Array | float, ...],
    warp_cost: Array | float,
) -> Ints:
    """The cheapest path within a ``Band``, as (row, column) cells.

    The rows are the frames of ``one`` and the columns those of ``other``, both as (frames, dimensions). A
    cell costs the squared distance between its frames. A diagonal step pays for its cell twice. A step down
    or to the right pays for it once, plus ``warp_cost``. That is one number, or (rows, 2) with the costs of a
    step down and of a step to the right in each row.

    The path may start and end anywhere on the edges of the matrix, and pays for the frames that it leaves
    out. ``skip_costs`` gives that price for ``one`` and for ``other``, as one number or one for each frame.
    """
    firsts, ends = band
    row_skip_costs, column_skip_costs = skip_costs
    row_offsets = np.concatenate([[0], np.cumsum(ends - firsts)])
    steps, last_row, last_column = _accumulate(
        np.ascontiguousarray(one),
        np.ascontiguousarray(other),
        firsts,
        ends,
        row_offsets,
        _running_costs(row_skip_costs, len(one)),
        _running_costs(column_skip_costs, len(other)),
        np.broadcast_to(warp_cost, (len(one), 2)) * 1.0,  # the product is a writable array of floats
    )
    return _trace_back(steps, firsts, row_offsets, last_row, last_column)


def _running_costs(costs: Array | float, frames: int) -> Doubles:
    """Entry ``i`` is the cost of the first ``i`` frames."""
    return np.cumsum(np.append(0.0, np.broadcast_to(costs, frames)))


@kernel
def _accumulate(
    one: Floats,
    other: Floats,
    firsts: Ints,
    ends: Ints,
    row_offsets: Ints,
    rows_skipped: Doubles,
    columns_skipped: Doubles,
    warp_costs: Doubles,
) -> tuple[Bytes, int, int]:
    """The best step into each cell of the band, with row ``i`` at ``row_offsets[i]``, and the last cell."""
    rows, columns = len(one), len(other)
    steps = np.empty(row_offsets[-1], np.uint8)
    # Two rows of totals are used in turn. Column j of the matrix is their column j + 1, behind padding.
    totals = np.full((2, 1 + columns), np.inf)
    least_total, last_row, last_column = np.inf, 0, 0
    for i in range(rows):
        here, above, row_frame = totals[i % 2], totals[1 - i % 2], one[i]
        down_cost, right_cost = warp_costs[i]
        if i >= 2:  # clear what the row before last left behind
            here[firsts[i - 2] + 1 : ends[i - 2] + 1] = np.inf
        for j in range(firsts[i], ends[i]):
            cost, column_frame = np.float32(0), other[j]
            for k in range(len(row_frame)):
                cost += (row_frame[k] - column_frame[k]) ** 2
            best, step = above[j] + 2 * cost, _DIAGONAL
            if above[j + 1] + cost + down_cost < best:
                best, step = above[j + 1] + cost + down_cost, _DOWN
            if here[j] + cost + right_cost < best:
                best, step = here[j] + cost + right_cost, _RIGHT
            if (i == 0 or j == 0) and rows_skipped[i] + columns_skipped[j] + 2 * cost < best:
                best, step = rows_skipped[i] + columns_skipped[j] + 2 * cost, _PATH_START
            here[j + 1] = best
            steps[row_offsets[i] + j - firsts[i]] = step
            if i == rows - 1 or j == columns - 1:
                # Skipping the rest costs what skipping everything would, which is constant, less these two.
                total = best - rows_skipped[i + 1] - columns_skipped[j + 1]
                if total < least_total:
                    least_total, last_row, last_column = total, i, j
    return steps, last_row, last_column


@kernel
def _trace_back(steps: Bytes, firsts: Ints, row_offsets: Ints, row: int, column: int) -> Ints:
    cells, count = np.empty((row + column + 2, 2), np.int64), 0
    while True:
        cells[count] = row, column
        count += 1
        step = steps[row_offsets[row] + column - firsts[row]]
        if step == _PATH_START:
            return cells[:count][::-1]
        if step != _RIGHT:
            row -= 1
        if step != _DOWN:
            column -= 1
