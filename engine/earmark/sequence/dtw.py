"""Subsequence dynamic time warping (Müller 2007, chapter 4), on similarities in place of costs."""

import numpy as np

from earmark.arrays import Array, Floats, Ints
from earmark.runtime.jit import kernel

_MAX_STEP = 2  # in rows or columns
_KEPT_ROWS = _MAX_STEP + 1


def subsequence_dtw(similarity: Floats, *, warp_cost: float = 0.0) -> tuple[Floats, Ints]:
    """For each column, the best path that crosses all rows and ends there.

    ``similarity`` is (query frames, recording frames). Steps are (1, 1), (1, 2) and (2, 1), so the tempo may
    halve or double. The last two cost ``warp_cost`` each. Every row counts once, even one that is stepped
    over, so that the scores of all paths can be compared.

    Returns each path's mean similarity, which is ``-inf`` where no path can end, and its first column.
    """
    if similarity.ndim != 2 or not similarity.size:
        raise ValueError(f"similarity must be a matrix that is not empty, not {similarity.shape}")
    totals, starts = _accumulate(np.ascontiguousarray(similarity, np.float32), np.float32(warp_cost))
    return totals / np.float32(len(similarity)), starts.astype(np.int64)


@kernel
def _accumulate(similarity: Floats, warp_cost: np.float32) -> tuple[Floats, Array]:
    """Each path carries its first column along, so only the latest rows are kept and none is traced back."""
    rows, columns = similarity.shape
    # The kept rows are used in rotation. Column j of the matrix is their column j + 2, behind padding.
    totals = np.full((_KEPT_ROWS, _MAX_STEP + columns), -np.inf, np.float32)
    starts = np.zeros((_KEPT_ROWS, _MAX_STEP + columns), np.int32)
    totals[0, _MAX_STEP:] = similarity[0]
    starts[0, _MAX_STEP:] = np.arange(columns)
    for i in range(1, rows):
        row, row_above = similarity[i], similarity[i - 1]
        new_totals, new_starts = totals[i % _KEPT_ROWS, _MAX_STEP:], starts[i % _KEPT_ROWS, _MAX_STEP:]
        totals_above, starts_above = totals[(i - 1) % _KEPT_ROWS], starts[(i - 1) % _KEPT_ROWS]
        totals_two_above, starts_two_above = totals[(i - 2) % _KEPT_ROWS], starts[(i - 2) % _KEPT_ROWS]
        for j in range(columns):
            # The diagonal step comes first. A wide step is (1, 2), and a tall one is (2, 1).
            best, start = totals_above[j + 1], starts_above[j + 1]
            wide, wide_start = totals_above[j] - warp_cost, starts_above[j]
            tall, tall_start = totals_two_above[j + 1] + row_above[j] - warp_cost, starts_two_above[j + 1]
            start = wide_start if wide > best else start
            best = max(best, wide)
            new_starts[j] = tall_start if tall > best else start
            new_totals[j] = max(best, tall) + row[j]
    last = (rows - 1) % _KEPT_ROWS
    return totals[last, _MAX_STEP:], starts[last, _MAX_STEP:]
