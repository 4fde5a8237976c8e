"""Aligning two sequences that need not share everything, by a chain of local alignments in order."""

import numpy as np

from earmark.arrays import Bytes, Floats, Ints
from earmark.runtime.jit import kernel

_STEPS = ((1, 1), (1, 2), (2, 1), (1, 3), (3, 1))  # in rows and columns, so the tempo may differ threefold
_PATH_START = len(_STEPS)  # stands for the step into a cell in which a path begins
_MAX_STEP = 3
_KEPT_ROWS = 4  # more than a step spans, and a power of two, so that a mask gives the remainder
_ROW_MASK = _KEPT_ROWS - 1


def best_chain(gains: Floats, warp_cost: float, link_cost: float) -> tuple[float, list[Ints]]:
    """The chain of paths with the largest score, and that score, which comes first.

    Each path lies below and to the right of the one before, and is an array of (row, column) cells. The score
    is the sum of their ``gains``, less ``link_cost`` for each path and ``warp_cost`` for each skipped frame.
    """
    chain_scores, steps = _accumulate(np.ascontiguousarray(gains, np.float32), warp_cost, link_cost)
    paths, (rows, columns) = [], gains.shape
    while (score := chain_scores[rows, columns]) > 0:
        # The last path ends in the corner of the smallest part of the matrix that still has this score.
        rows = int(np.argmax(chain_scores[: rows + 1, columns] >= score))
        columns = int(np.argmax(chain_scores[rows, : columns + 1] >= score))
        path = _trace_back(steps, rows - 1, columns - 1)
        paths.append(np.array(path))
        rows, columns = path[0]
    return float(chain_scores[-1, -1]), paths[::-1]


def _trace_back(steps: Bytes, row: int, column: int) -> list[tuple[int, int]]:
    cells = [(row, column)]
    while steps[row, column] != _PATH_START:
        down, right = _STEPS[steps[row, column]]
        row, column = row - down, column - right
        cells.append((row, column))
    return cells[::-1]


@kernel
def _accumulate(gains: Floats, warp_cost: float, link_cost: float) -> tuple[Floats, Bytes]:
    """The best score within the first ``i`` rows and ``j`` columns, and the best step into each cell."""
    rows, columns = gains.shape
    chain_scores = np.zeros((rows + 1, columns + 1), np.float32)
    steps = np.empty((rows, columns), np.uint8)
    # The best score of a chain that ends exactly in a cell. The kept rows are padded, and used in rotation.
    totals = np.full((_KEPT_ROWS, _MAX_STEP + columns), -np.inf, np.float32)
    for i in range(rows):
        for j in range(columns):
            best, best_step = chain_scores[i, j] - link_cost, _PATH_START
            for step, (down, right) in enumerate(_STEPS):
                skipped = down + right - 2
                total = totals[(i - down) & _ROW_MASK, _MAX_STEP + j - right] - warp_cost * skipped
                if total > best:
                    best, best_step = total, step
            ending_here = np.float32(best + gains[i, j])
            totals[i & _ROW_MASK, _MAX_STEP + j] = ending_here
            steps[i, j] = best_step
            chain_scores[i + 1, j + 1] = max(ending_here, chain_scores[i, j + 1], chain_scores[i + 1, j])
    return chain_scores, steps
