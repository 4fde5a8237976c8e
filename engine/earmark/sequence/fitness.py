"""The fitness of a segment: how well and how much of a recording its repeats explain.

The measure is that of Müller, Grosche and Jiang 2011. A segment is a range of columns of a self-similarity
matrix. Its *path family* is a set of paths that each cross those columns, one for each repeat. The segment
with the highest fitness is the *thumbnail*.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Floats, Ints
from earmark.runtime.jit import kernel

# The search for the thumbnail runs from a coarse grid to a fine one. These two were set by hand.
_MIN_COARSE_STEPS = 70  # the first grid has at least this many steps along the recording
_REFINED_SEGMENTS = 40  # each further round tries the neighbours of this many of the best segments

_PADDING_ROWS = 2  # in front of the totals, which is as far as a step reaches back
_BETWEEN_PATHS = 0  # the column of the totals for rows that lie in no path; the segment's columns follow it

_FrameSpan = tuple[int, int]  # a segment's first frame, and the one after its last


class Thumbnail(NamedTuple):
    frames: range
    fitness: float


def path_family(similarity: Floats) -> tuple[float, list[Ints]]:
    """The score and the paths of the best path family for all columns of a (frames, segment frames) matrix.

    The paths are arrays of (row, column) cells, and share no row. Their steps are (1, 1), (1, 2) and (2, 1).
    Like any column, the first may be stepped over, if the row before the path is free.
    """
    rows, columns = similarity.shape
    totals = np.empty((_PADDING_ROWS + rows, 1 + columns), np.float32)
    score = _accumulate(np.ascontiguousarray(similarity, np.float32), 0, columns, totals)
    cell_rows, cell_columns = np.empty(rows, np.int64), np.empty(rows, np.int64)
    count = _trace_back(totals, columns, cell_rows, cell_columns)
    if not count:
        return score, []
    cell_rows, cell_columns = cell_rows[:count][::-1], cell_columns[:count][::-1]
    path_starts = np.flatnonzero(np.diff(cell_columns) <= 0) + 1
    return score, np.split(np.stack([cell_rows, cell_columns], axis=1), path_starts)


def fitness(similarity: Floats, segments: Ints) -> Doubles:
    """The fitness, from 0 to 1, of each row ``(first frame, end frame)`` of ``segments``.

    ``similarity`` is a self-similarity matrix with 1 on its diagonal, and no larger value.
    """
    return _fitness(np.ascontiguousarray(similarity, np.float32), np.ascontiguousarray(segments, np.int64))


def grid_segments(frames: int, step: int, shortest: int, longest: int) -> Ints:
    """All rows ``(first frame, end frame)`` whose starts and lengths go in steps of ``step`` frames."""
    firsts, lengths = np.meshgrid(np.arange(0, frames, step), np.arange(shortest, longest + 1, step))
    ends = firsts + lengths
    return np.stack([firsts[ends <= frames], ends[ends <= frames]], axis=1)


def fittest(similarity: Floats, shortest: int, longest: int) -> Thumbnail | None:
    """The thumbnail among the segments of these lengths in frames, or None if nothing repeats.

    A coarse grid of segments is tried first, and then ever finer ones around the best.
    """
    frames = len(similarity)
    longest = min(longest, frames * 2 // 3)  # a longer one leaves no room for a repeat at double tempo
    coarsest_step = max(1, min(frames / _MIN_COARSE_STEPS, shortest / 2))
    step = 1 << int(np.log2(coarsest_step))  # a power of two, since each round halves it
    untried = [(first, end) for first, end in grid_segments(frames, step, shortest, longest).tolist()]
    tried: dict[_FrameSpan, float] = {}
    while untried:
        tried |= zip(untried, fitness(similarity, np.array(untried)).tolist(), strict=True)
        step = max(1, step // 2)
        leaders = [span for span in sorted(tried, key=tried.__getitem__)[-_REFINED_SEGMENTS:] if tried[span]]
        untried = sorted(
            (first, end)
            for first, end in set(_neighbours(leaders, step)) - tried.keys()
            if first >= 0 and end <= frames and shortest <= end - first <= longest
        )
    highest = max(tried.values(), default=0.0)
    if highest <= 0:
        return None
    earliest = min((span for span in tried if tried[span] == highest), key=lambda span: span[0])
    return Thumbnail(range(*earliest), highest)


def _neighbours(spans: Iterable[_FrameSpan], step: int) -> Iterator[_FrameSpan]:
    """The segments with either end, or both, moved by one step."""
    for first, end in spans:
        yield from product((first - step, first, first + step), (end - step, end, end + step))


@kernel
def _accumulate(similarity: Floats, first: int, width: int, totals: Floats) -> float:
    """Fill ``totals`` for the segment of ``width`` columns from ``first``, and return the family's score.

    ``totals`` is the paper's accumulated score matrix, with padding. Its column ``width`` ends a path.
    """
    totals[:_PADDING_ROWS, : width + 1] = -np.inf
    totals[_PADDING_ROWS - 1, _BETWEEN_PATHS] = 0
    for i in range(len(similarity)):
        gains = similarity[i, first:]
        row, above, two_above = totals[_PADDING_ROWS + i], totals[_PADDING_ROWS + i - 1], totals[i]
        row[_BETWEEN_PATHS] = max(above[_BETWEEN_PATHS], above[width])
        row[1] = row[_BETWEEN_PATHS] + gains[0]
        # These views line up each later cell with its three predecessors, so that the loop vectorises.
        later_cells, later_gains = row[2:], gains[1:]
        diagonal, wide, tall = above[1:], above, two_above[1:]
        for j in range(width - 1):
            later_cells[j] = later_gains[j] + max(diagonal[j], max(wide[j], tall[j]))
        if i == 0:  # no free row comes before the first, so no path can step over a column into it
            row[2 : width + 1] = -np.inf
    last_row = totals[_PADDING_ROWS + len(similarity) - 1]
    return float(max(last_row[_BETWEEN_PATHS], last_row[width]))


@kernel
def _trace_back(totals: Floats, width: int, cell_rows: Ints, cell_columns: Ints) -> int:
    """Write the cells of the best family into the two arrays, last to first, and return their number."""
    i, count = len(totals) - 1, 0
    j = width if totals[i, width] >= totals[i, _BETWEEN_PATHS] else _BETWEEN_PATHS
    while i >= _PADDING_ROWS:
        if j != _BETWEEN_PATHS:
            cell_rows[count], cell_columns[count] = i - _PADDING_ROWS, j - 1
            count += 1
        if j <= 1:  # no path leads here, but one may end in the row above
            i -= 1
            j = width if totals[i, width] > totals[i, _BETWEEN_PATHS] else _BETWEEN_PATHS
            continue
        diagonal, tall, wide = totals[i - 1, j - 1], totals[i - 2, j - 1], totals[i - 1, j - 2]
        if diagonal >= max(tall, wide):
            i, j = i - 1, j - 1
        elif tall >= wide:
            i, j = i - 2, j - 1
        else:
            i, j = i - 1, j - 2
    return count


@kernel
def _covered_rows(cell_rows: Ints, cell_columns: Ints, count: int) -> int:
    """The number of rows that the paths from ``_trace_back`` span, with those that they step over."""
    covered = 0
    for k in range(count):
        in_same_path = k > 0 and cell_columns[k] < cell_columns[k - 1]
        covered += cell_rows[k - 1] - cell_rows[k] if in_same_path else 1
    return covered


@kernel
def _fitness(similarity: Floats, segments: Ints) -> Doubles:
    frames, values = len(similarity), np.zeros(len(segments))
    buffer = np.empty((_PADDING_ROWS + frames) * (1 + frames), np.float32)
    cell_rows, cell_columns = np.empty(frames, np.int64), np.empty(frames, np.int64)
    for i in range(len(segments)):
        first, end = segments[i]
        width = end - first
        totals = buffer[: (_PADDING_ROWS + frames) * (1 + width)].reshape(_PADDING_ROWS + frames, 1 + width)
        family_score = _accumulate(similarity, first, width, totals)
        cell_count = _trace_back(totals, width, cell_rows, cell_columns)
        # Every segment explains itself along the diagonal, so its own width does not count.
        score = (family_score - width) / max(cell_count, 1)
        coverage = (_covered_rows(cell_rows, cell_columns, cell_count) - width) / frames
        if score > 0 and coverage > 0:
            values[i] = 2 * score * coverage / (score + coverage)  # the harmonic mean
    return values
