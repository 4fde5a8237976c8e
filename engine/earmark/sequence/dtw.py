"""Subsequence dynamic time warping (Müller 2007), on similarities."""

import numpy as np

from earmark.arrays import Floats, Ints
from earmark.runtime.jit import kernel


def subsequence_dtw(similarity: Floats, *, warp_cost: float = 0.0) -> tuple[Floats, Ints]:
    """The best way to lay all rows (the query) along some of the columns, for each last column.

    Steps are (1, 1), (1, 2) and (2, 1), so the tempo may halve or double; the last two cost
    ``warp_cost`` each. Every row counts once. Returns each path's mean similarity, which is ``-inf``
    where no path can end, and its first column.
    """
    if similarity.ndim != 2 or not similarity.size:
        raise ValueError(f"similarity must be a matrix that is not empty, not {similarity.shape}")
    totals, firsts = _accumulate(np.ascontiguousarray(similarity, np.float32), np.float32(warp_cost))
    return totals / np.float32(len(similarity)), firsts.astype(np.int64)


@kernel
def _accumulate(similarity: Floats, warp_cost: np.float32) -> tuple[Floats, np.ndarray]:
    rows, columns = similarity.shape
    # Three rows in rotation, each with two columns of padding in front.
    totals = np.full((3, columns + 2), -np.inf, np.float32)
    firsts = np.zeros((3, columns + 2), np.int32)
    totals[0, 2:] = similarity[0]
    firsts[0, 2:] = np.arange(columns)
    for i in range(1, rows):
        here, above = similarity[i], similarity[i - 1]
        total, first = totals[i % 3, 2:], firsts[i % 3, 2:]
        total_1, first_1 = totals[(i - 1) % 3], firsts[(i - 1) % 3]
        total_2, first_2 = totals[(i - 2) % 3], firsts[(i - 2) % 3]
        for j in range(columns):
            best, start = total_1[j + 1], first_1[j + 1]
            wide, wide_start = total_1[j] - warp_cost, first_1[j]
            tall, tall_start = total_2[j + 1] + above[j] - warp_cost, first_2[j + 1]
            start = wide_start if wide > best else start
            best = max(best, wide)
            first[j] = tall_start if tall > best else start
            total[j] = max(best, tall) + here[j]
    return totals[(rows - 1) % 3, 2:], firsts[(rows - 1) % 3, 2:]
