"""The fitness of a segment: how well and how much of a recording it explains (Müller et al. 2011)."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Floats, Ints
from earmark.runtime.jit import kernel

_COARSE_STEPS = 70  # along the recording, in the first round of the search
_KEPT = 40  # segments that each further round looks around


class Thumbnail(NamedTuple):
    frames: range
    fitness: float


def path_family(similarity: Floats) -> tuple[float, list[Ints]]:
    """The paths with the largest sum that each cross all columns and share no row, as (row, column) cells.

    Like any column, the first may be stepped over, if the row before the path is free.
    """
    rows, columns = similarity.shape
    totals, cells = np.empty((rows + 2, columns + 1), np.float32), np.empty((rows, 2), np.int64)
    score = _accumulate(np.ascontiguousarray(similarity, np.float32), 0, columns, totals)
    found = cells[: _trace_back(totals, columns, cells)][::-1]
    starts = np.flatnonzero(np.diff(found[:, 1], prepend=columns) <= 0)
    return score, np.split(found, starts[1:]) if len(found) else []


def fitness(similarity: Floats, segments: Ints) -> Doubles:
    """Of each row ``(first, end)``, in a self-similarity matrix whose diagonal is 1."""
    return _fitness(np.ascontiguousarray(similarity, np.float32), np.ascontiguousarray(segments, np.int64))


def grid_segments(frames: int, step: int, shortest: int, longest: int) -> Ints:
    firsts, lengths = np.meshgrid(np.arange(0, frames, step), np.arange(shortest, longest + 1, step))
    segments = np.stack([firsts.ravel(), (firsts + lengths).ravel()], axis=1)
    return segments[segments[:, 1] <= frames]


def fittest(similarity: Floats, shortest: int, longest: int) -> Thumbnail | None:
    """A coarse grid of segments, then ever finer ones around the best. None if nothing repeats."""
    frames = len(similarity)
    longest = min(longest, frames * 2 // 3)  # a longer one leaves no room for a repeat at double tempo
    step = 1 << max(0, int(np.log2(max(1, min(frames / _COARSE_STEPS, shortest / 2)))))
    known: dict[tuple[int, int], float] = {}
    segments = grid_segments(frames, step, shortest, longest)
    while len(segments):
        known |= zip(map(tuple, segments.tolist()), fitness(similarity, segments).tolist(), strict=True)
        step = max(1, step // 2)
        around = {
            (first + a, end + b)
            for first, end in sorted(known, key=known.__getitem__)[-_KEPT:]
            for a in (-step, 0, step)
            for b in (-step, 0, step)
            if known[first, end]
            and first + a >= 0
            and end + b <= frames
            and shortest <= end + b - first - a <= longest
        }
        segments = np.array(sorted(around - known.keys()), np.int64)
    best = max(known, key=lambda segment: (known[segment], -segment[0]), default=None)
    return Thumbnail(range(*best), known[best]) if best and known[best] > 0 else None


@kernel
def _accumulate(similarity: Floats, first: int, width: int, totals: Floats) -> float:
    """Column 0 waits between paths. Row ``n`` of the matrix is row ``n + 2`` of ``totals``."""
    totals[:2, : width + 1] = -np.inf
    totals[1, 0] = 0
    for n in range(len(similarity)):
        gains, row, above, twice_above = similarity[n, first:], totals[n + 2], totals[n + 1], totals[n]
        row[0] = max(above[0], above[width])
        row[1] = row[0] + gains[0]
        own, gain, even, wide, tall = row[2:], gains[1:], above[1:], above, twice_above[1:]
        for m in range(width - 1):
            own[m] = gain[m] + max(even[m], max(wide[m], tall[m]))
        if not n:
            row[2 : width + 1] = -np.inf
    return float(max(totals[len(similarity) + 1, 0], totals[len(similarity) + 1, width]))


@kernel
def _trace_back(totals: Floats, width: int, cells: Ints) -> int:
    """Fills ``cells`` from the last backwards, and counts them."""
    n, count = len(cells) + 1, 0
    m = width if totals[n, width] >= totals[n, 0] else 0
    while n >= 2:
        if m:
            cells[count] = n - 2, m - 1
            count += 1
        if m <= 1:
            n -= 1
            m = width if totals[n, width] > totals[n, 0] else 0
        elif totals[n - 1, m - 1] >= max(totals[n - 2, m - 1], totals[n - 1, m - 2]):
            n, m = n - 1, m - 1
        elif totals[n - 2, m - 1] >= totals[n - 1, m - 2]:
            n, m = n - 2, m - 1
        else:
            n, m = n - 1, m - 2
    return count


@kernel
def _fitness(similarity: Floats, segments: Ints) -> Doubles:
    frames, values = len(similarity), np.zeros(len(segments))
    space, cells = np.empty((frames + 2) * (frames + 1), np.float32), np.empty((frames, 2), np.int64)
    for i in range(len(segments)):
        first, width = segments[i, 0], segments[i, 1] - segments[i, 0]
        totals = space[: (frames + 2) * (width + 1)].reshape(frames + 2, width + 1)
        score = _accumulate(similarity, first, width, totals)
        count, covered = _trace_back(totals, width, cells), 0
        for j in range(count):
            covered += cells[j - 1, 0] - cells[j, 0] if j and cells[j, 1] < cells[j - 1, 1] else 1
        # What the segment explains of itself does not count.
        precision, recall = (score - width) / max(count, 1), (covered - width) / frames
        if precision > 0 and recall > 0:
            values[i] = 2 * precision * recall / (precision + recall)
    return values
