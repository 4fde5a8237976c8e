"""Local alignment of the Smith-Waterman kind, with the steps that Serrà et al. 2009 use for music."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats
from earmark.runtime.jit import kernel

_PADDING = 2  # rows and columns of zeros in front of the totals, which is as far as a step reaches back


class LocalAlignment(NamedTuple):
    """The sum of the gains along a path, and the rows and columns that the path spans."""

    score: float
    rows: range
    columns: range


def local_alignment(gains: Floats, *, warp_cost: float = 0.0) -> LocalAlignment:
    """The path with the largest sum of ``gains``, starting and ending anywhere. It is empty if none gains.

    Steps are (1, 1), (1, 2) and (2, 1). The last two cost ``warp_cost`` each. Unrelated frames must have
    negative gains on average, or the path covers everything.
    """
    if gains.ndim != 2:
        raise ValueError(f"gains must be a matrix, not {gains.shape}")
    cost = np.float32(warp_cost)
    totals, row_maxima = _accumulate(np.ascontiguousarray(gains, np.float32), cost)
    if not row_maxima.any():
        return LocalAlignment(0.0, range(0), range(0))
    last_row = int(row_maxima.argmax())
    last_column = int(totals[last_row].argmax())
    first_row, first_column = _trace_back(totals, last_row, last_column, cost)
    return LocalAlignment(
        score=float(row_maxima[last_row]),
        rows=range(first_row - _PADDING, last_row - _PADDING + 1),
        columns=range(first_column - _PADDING, last_column - _PADDING + 1),
    )


def scores_by_last_row(gains: Floats, *, warp_cost: float = 0.0) -> Floats:
    """For each row, the largest sum of a path that ends in it. The paths are those of ``local_alignment``."""
    _, row_maxima = _accumulate(np.ascontiguousarray(gains, np.float32), np.float32(warp_cost))
    return row_maxima[_PADDING:]


@kernel
def _accumulate(gains: Floats, warp_cost: np.float32) -> tuple[Floats, Floats]:
    """The largest sum of a path that ends in each cell, and the maximum of each row. Both are padded."""
    rows, columns = gains.shape
    totals = np.zeros((_PADDING + rows, _PADDING + columns), np.float32)
    row_maxima = np.zeros(_PADDING + rows, np.float32)
    for i in range(rows):
        row_gains, new_totals = gains[i], totals[_PADDING + i, _PADDING:]
        above, two_above = totals[_PADDING + i - 1], totals[_PADDING + i - 2]
        for j in range(columns):
            # These two rows still have their padding, so j + 1 is the previous column.
            before = max(above[j + 1], max(above[j], two_above[j + 1]) - warp_cost)
            new_totals[j] = max(before + row_gains[j], np.float32(0))
        # Floats that are not negative are in the order of their bits, and only an integer maximum vectorises.
        bits, max_bits = new_totals.view(np.int32), np.int32(0)
        for j in range(columns):
            max_bits = max(max_bits, bits[j])
        row_maxima.view(np.int32)[_PADDING + i] = max_bits
    return totals, row_maxima


@kernel
def _trace_back(totals: Floats, row: int, column: int, warp_cost: np.float32) -> tuple[int, int]:
    """The first cell of the best path that ends in this one."""
    while True:
        diagonal = totals[row - 1, column - 1]
        wide = totals[row - 1, column - 2] - warp_cost
        tall = totals[row - 2, column - 1] - warp_cost
        best = max(diagonal, wide, tall)
        if best <= 0:
            return row, column
        if diagonal == best:
            row, column = row - 1, column - 1
        elif wide == best:
            row, column = row - 1, column - 2
        else:
            row, column = row - 2, column - 1
