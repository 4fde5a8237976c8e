"""What is known of a query: its peaks, and how loud it is between them."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Floats
from earmark.features.peaks import LEVELS_PER_DB, TICK, TICK_RATE, TILT, WINDOW, PeakPicker, Peaks
from earmark.runtime.jit import kernel
from earmark.search.scope import StoredRecording

_QUERY_RANKS = 100
_RECALL_TICKS = 2048
_NO_PEAKS = Peaks(*np.zeros((3, 0)))
_NO_LEVELS = np.zeros((0, WINDOW // 2 + 1), np.int16)
# Stored peaks have only ranks. Each is this much weaker than the one before, and all else as the last.
_DB_PER_RANK, _FLOOR_RANK = 0.5, 44
_PEAK_TICKS = 8


class Line(NamedTuple):
    """Stored tick = ``offset + tempo *`` query tick. Query frequency = ``pitch *`` stored frequency."""

    offset: float
    tempo: float = 1.0
    pitch: float = 1.0

    def at(self, query_tick: float) -> float:
        return self.offset + self.tempo * query_tick

    @property
    def changed(self) -> bool:
        return self.tempo != 1 or self.pitch != 1


class PeakChunk(NamedTuple):
    """The next peaks of a query, and its next rows of levels. No later one has a peak before ``end_tick``."""

    peaks: Peaks
    levels: Array
    end_tick: float
    last: bool = False

    def final_chunk(self) -> "PeakChunk":
        """What would follow if the query ended here."""
        return PeakChunk(_NO_PEAKS, _NO_LEVELS, self.end_tick, last=True)


class QueryPeaks(NamedTuple):
    """The query from ``first_tick`` to ``end_tick``. ``levels`` has a row for each tick."""

    peaks: Peaks = _NO_PEAKS
    levels: Array = _NO_LEVELS
    first_tick: int = 0
    end_tick: float = 0.0

    @classmethod
    def from_chunks(cls, stretches: Iterable[PeakChunk]) -> "QueryPeaks":
        return cls().extended(list(stretches))

    def extended(self, stretches: list[PeakChunk]) -> "QueryPeaks":
        if not stretches:
            return self
        peaks = Peaks.join([self.peaks, *(stretch.peaks for stretch in stretches)])
        levels = np.concatenate([self.levels, *(stretch.levels for stretch in stretches)])
        return QueryPeaks(peaks, levels, self.first_tick, stretches[-1].end_tick)

    def between(self, first_tick: int, end_tick: float) -> "QueryPeaks":
        rows = slice(first_tick - self.first_tick, math.ceil(end_tick) - self.first_tick)
        return QueryPeaks(self.peaks.between(first_tick, end_tick), self.levels[rows], first_tick, end_tick)

    def since(self, first_tick: int) -> "QueryPeaks":
        peaks, levels = self.peaks.between(first_tick, math.inf), self.levels[first_tick - self.first_tick :]
        return QueryPeaks(peaks, levels, first_tick, self.end_tick)


def peaks_from_audio(blocks: Iterable[Floats]) -> Iterator[PeakChunk]:
    """A query's peaks: three times as many as are stored, on a grid twice as fine."""
    picker = PeakPicker(ticks_per_frame=1, frame_radius=4, bin_radius=3, ranks=_QUERY_RANKS)
    samples = 0
    for block in blocks:
        samples += len(block)
        yield PeakChunk(picker.push(block), picker.latest_levels(), picker.settled)
    yield PeakChunk(picker.finish(), picker.latest_levels(), samples / TICK, last=True)


def peaks_from_stored(
    stored: StoredRecording, start: float = 0.0, duration: float | None = None
) -> Iterator[PeakChunk]:
    """A stored recording's peaks as a query, with the levels that their ranks suggest."""
    line = Line(round(start * TICK_RATE))
    length = min(duration or math.inf, stored.duration - start) * TICK_RATE
    tilt = 10 * TILT * np.log10(np.arange(_NO_LEVELS.shape[1]) + 1) * LEVELS_PER_DB
    for first in range(0, math.ceil(length), _RECALL_TICKS):
        end = min(first + _RECALL_TICKS, length)
        around = laid_over(stored, line, first - _PEAK_TICKS, end + _PEAK_TICKS)
        heights = (_FLOOR_RANK - around.ranks) * _DB_PER_RANK * LEVELS_PER_DB
        levels = _paint(around.ticks - first, around.bins, heights, math.ceil(end) - first, len(tilt))
        yield PeakChunk(around.between(first, end), levels - tilt.astype(np.int16), end, last=end == length)


def laid_over(stored: StoredRecording, line: Line, first_tick: float, end_tick: float) -> Peaks:
    """The stored peaks that the line puts into this span of the query, in the query's terms."""
    first, end = (math.ceil(line.at(tick)) for tick in (first_tick, end_tick))
    ticks, bins, ranks = Peaks.unpack(stored.table.peaks_of(stored.row, first, end))
    return Peaks((ticks - line.offset) / line.tempo, bins * line.pitch, ranks)


@kernel
def _paint(ticks: Array, bins: Array, heights: Array, rows: int, columns: int) -> Array:
    levels = np.zeros((rows, columns), np.int16)
    for i in range(len(ticks)):
        tick, k = int(ticks[i]), int(bins[i] + 0.5)
        for row in range(max(0, tick - _PEAK_TICKS), min(rows, tick + _PEAK_TICKS + 1)):
            for column in range(k - 1, k + 2):
                levels[row, column] = max(levels[row, column], int(heights[i]))
    return levels
