"""Aligning two sequences that need not share everything: a chain of local alignments, in order."""

import numpy as np

from earmark.arrays import Array, Floats, Ints
from earmark.runtime.jit import kernel

_STEPS = ((1, 1), (1, 2), (2, 1), (1, 3), (3, 1))
_NEW = len(_STEPS)


def best_chain(gains: Floats, warp_cost: float, link_cost: float) -> tuple[float, list[Ints]]:
    """The paths, as (row, column) cells, with the largest sum of gains less ``link_cost`` for each.

    Each lies below and to the right of the one before. A step that skips a frame costs ``warp_cost``.
    """
    reached, steps = _accumulate(np.ascontiguousarray(gains, np.float32), warp_cost, link_cost)
    paths, (row, column) = [], gains.shape
    while (total := reached[row, column]) > 0:
        row = int(np.argmax(reached[: row + 1, column] >= total))
        column = int(np.argmax(reached[row, : column + 1] >= total))
        cells = [(row - 1, column - 1)]
        while (step := steps[cells[-1]]) != _NEW:
            cells.append((cells[-1][0] - _STEPS[step][0], cells[-1][1] - _STEPS[step][1]))
        paths.append(np.array(cells[::-1]))
        row, column = cells[-1]
    return float(reached[-1, -1]), paths[::-1]


@kernel
def _accumulate(gains: Floats, warp_cost: float, link_cost: float) -> tuple[Floats, Array]:
    """The best total within each corner of the matrix, and the step into each cell."""
    rows, columns = gains.shape
    reached, steps = np.zeros((rows + 1, columns + 1), np.float32), np.empty((rows, columns), np.uint8)
    totals = np.full((4, columns + 3), -np.inf, np.float32)
    for i in range(rows):
        for j in range(columns):
            best, step = reached[i, j] - link_cost, _NEW
            for number, (down, right) in enumerate(_STEPS):
                total = totals[(i - down) & 3, j + 3 - right] - warp_cost * (down + right - 2)
                if total > best:
                    best, step = total, number
            totals[i & 3, j + 3], steps[i, j] = best + gains[i, j], step
            reached[i + 1, j + 1] = max(totals[i & 3, j + 3], reached[i, j + 1], reached[i + 1, j])
    return reached, steps
