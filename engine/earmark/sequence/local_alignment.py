"""Local alignment of the Smith-Waterman kind, with the steps that Serrà et al. use for music."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats
from earmark.runtime.jit import kernel


class LocalAlignment(NamedTuple):
    score: float
    rows: range
    columns: range


def local_alignment(gains: Floats, *, warp_cost: float = 0.0) -> LocalAlignment:
    """The path with the largest sum of ``gains``, starting and ending anywhere.

    Steps are (1, 1), (1, 2) and (2, 1); the last two cost ``warp_cost`` each. Unrelated frames must
    have negative gains on average, or the path covers everything.
    """
    if gains.ndim != 2:
        raise ValueError(f"gains must be a matrix, not {gains.shape}")
    cost = np.float32(warp_cost)
    totals, row_tops = _accumulate(np.ascontiguousarray(gains, np.float32), cost)
    if not row_tops.any():
        return LocalAlignment(0.0, range(0), range(0))
    last_row = int(row_tops.argmax())
    last_column = int(totals[last_row].argmax())
    row, column = _trace_back(totals, last_row, last_column, cost)
    return LocalAlignment(
        float(row_tops[last_row]), range(row - 2, last_row - 1), range(column - 2, last_column - 1)
    )


@kernel
def _accumulate(gains: Floats, warp_cost: np.float32) -> tuple[Floats, Floats]:
    """The best sum ending in each cell, behind two rows and columns of zeros; and each row's largest."""
    rows, columns = gains.shape
    totals = np.zeros((rows + 2, columns + 2), np.float32)
    row_tops = np.zeros(rows + 2, np.float32)
    for i in range(rows):
        gain, total, above, twice_above = gains[i], totals[i + 2, 2:], totals[i + 1], totals[i]
        for j in range(columns):
            before = max(above[j + 1], max(above[j], twice_above[j + 1]) - warp_cost)
            total[j] = max(before + gain[j], np.float32(0))
        # Floats that are not negative order like their bits, and only an integer maximum vectorises.
        bits, top = total.view(np.int32), np.int32(0)
        for j in range(columns):
            top = max(top, bits[j])
        row_tops.view(np.int32)[i + 2] = top
    return totals, row_tops


@kernel
def _trace_back(totals: Floats, row: int, column: int, warp_cost: np.float32) -> tuple[int, int]:
    while True:
        even = totals[row - 1, column - 1]
        wide, tall = totals[row - 1, column - 2] - warp_cost, totals[row - 2, column - 1] - warp_cost
        best = max(even, wide, tall)
        if best <= 0:
            return row, column
        if even == best:
            row, column = row - 1, column - 1
        elif wide == best:
            row, column = row - 1, column - 2
        else:
            row, column = row - 2, column - 1
