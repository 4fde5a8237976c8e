"""The features of a query: its spectral peaks, and the spectrogram in which they lie.

The spectrogram is kept as ``levels``: int16 of shape (ticks, ``BIN_COUNT``), with ``LEVELS_PER_DB`` steps
to a decibel. Only differences between levels have a meaning. The evidence is read from them.
"""

import math
import random
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.features.peaks import (
    BIN_COUNT,
    LEVELS_PER_DB,
    TICK_RATE,
    TICK_SAMPLES,
    TILT_DB_PER_DECADE,
    PeakPicker,
    Peaks,
)
from earmark.runtime.heap import keep_freed_memory
from earmark.runtime.jit import kernel
from earmark.search.identify.time_pitch_map import TimePitchMap, project_peaks
from earmark.search.scope import StoredRecording

_QUERY_RANKS = 100  # about so many peaks a second, of which noise may take most

# A stored peak has a rank but no level, so its level is estimated.
_DB_PER_RANK = 0.5  # each rank is taken to be this much weaker than the one before
_BACKGROUND_RANK = 70  # the spectrogram between stored peaks is taken to be as weak as this rank
_PEAK_RADIUS_TICKS = 8  # a stored peak is taken to last this long either side
_PEAK_RADIUS_BINS = 2  # and to be this wide
_STORED_CHUNK_TICKS = 2048  # 33 s; bounds the memory of the estimated levels

# Digital silence has a flat spectrum, beside which every sound would seem distinct. A hiss that is too faint
# to make a peak takes its place. It is a fixed loop, so that answers can be repeated.
_DITHER_STEP = 1e-9  # for random bytes, which puts the hiss near -140 dB of full scale
_DITHER_SAMPLES = 20_011  # a prime, and longer than the context of a peak
_DITHER = np.frombuffer(random.Random(0).randbytes(_DITHER_SAMPLES), np.int8) * np.float32(_DITHER_STEP)

_NO_PEAKS = Peaks(ticks=np.zeros(0), bins=np.zeros(0), ranks=np.zeros(0))
_NO_LEVELS = np.zeros((0, BIN_COUNT), np.int16)


class PeakChunk(NamedTuple):
    """The next peaks of a query that arrives piece by piece, and its next rows of levels."""

    peaks: Peaks
    levels: Array  # may run ahead of the peaks, which are ranked half a second late
    end_tick: float  # no later chunk has a peak before this tick
    is_last: bool = False

    def final_chunk(self) -> "PeakChunk":
        """An empty chunk that ends the query after this one."""
        return PeakChunk(_NO_PEAKS, _NO_LEVELS, self.end_tick, is_last=True)


class QueryPeaks(NamedTuple):
    """The query from ``first_tick`` to ``end_tick``. Ticks count from the start of the whole query."""

    peaks: Peaks = _NO_PEAKS
    levels: Array = _NO_LEVELS  # row 0 is at first_tick
    first_tick: int = 0
    end_tick: float = 0.0

    @classmethod
    def from_chunks(cls, chunks: Iterable[PeakChunk]) -> "QueryPeaks":
        return cls().extended(list(chunks))

    def extended(self, chunks: list[PeakChunk]) -> "QueryPeaks":
        if not chunks:
            return self
        peaks = Peaks.join([self.peaks, *(chunk.peaks for chunk in chunks)])
        levels = np.concatenate([self.levels, *(chunk.levels for chunk in chunks)])
        return QueryPeaks(peaks, levels, self.first_tick, chunks[-1].end_tick)

    def between(self, first_tick: int, end_tick: float) -> "QueryPeaks":
        rows = slice(first_tick - self.first_tick, math.ceil(end_tick) - self.first_tick)
        return QueryPeaks(self.peaks.between(first_tick, end_tick), self.levels[rows], first_tick, end_tick)

    def since(self, first_tick: int) -> "QueryPeaks":
        """Unlike ``between``, this keeps the rows of levels that run ahead of ``end_tick``."""
        peaks = self.peaks.between(first_tick, math.inf)
        return QueryPeaks(peaks, self.levels[first_tick - self.first_tick :], first_tick, self.end_tick)


def peaks_from_audio(audio: Iterable[Floats]) -> Iterator[PeakChunk]:
    """A chunk for each array of mono samples at ``SAMPLE_RATE``, and one to end the query.

    A query keeps about three times as many peaks as are stored, from frames that lie twice as close.
    """
    keep_freed_memory()
    picker = PeakPicker(ticks_per_frame=1, frame_radius=4, bin_radius=3, ranks=_QUERY_RANKS)
    sample_count = 0
    for samples in audio:
        dithered = _with_dither(samples, _DITHER, sample_count % _DITHER_SAMPLES)
        sample_count += len(samples)
        yield PeakChunk(picker.push(dithered), picker.latest_levels(), picker.settled_tick)
    yield PeakChunk(picker.finish(), picker.latest_levels(), sample_count / TICK_SAMPLES, is_last=True)


def peaks_from_stored(
    stored: StoredRecording, start: float = 0.0, duration: float | None = None
) -> Iterator[PeakChunk]:
    """``duration`` seconds of a stored recording, from ``start``, as a query. No audio is needed."""
    from_start = TimePitchMap(offset=round(start * TICK_RATE))
    query_ticks = min(duration or math.inf, stored.duration - start) * TICK_RATE
    # Ranks order peaks by their tilted strength, but levels are not tilted.
    tilt = (TILT_DB_PER_DECADE * np.log10(np.arange(BIN_COUNT) + 1) * LEVELS_PER_DB).astype(np.int16)
    for first in range(0, math.ceil(query_ticks), _STORED_CHUNK_TICKS):
        end = min(first + _STORED_CHUNK_TICKS, query_ticks)
        peaks = project_peaks(stored, from_start, first - _PEAK_RADIUS_TICKS, end + _PEAK_RADIUS_TICKS)
        peak_levels = (_BACKGROUND_RANK - peaks.ranks) * _DB_PER_RANK * LEVELS_PER_DB
        levels = _draw_peaks(peaks.ticks - first, peaks.bins, peak_levels, math.ceil(end) - first, BIN_COUNT)
        yield PeakChunk(peaks.between(first, end), levels - tilt, end, is_last=end == query_ticks)


@kernel
def _with_dither(samples: Floats, dither: Floats, position: int) -> Floats:
    dithered = np.empty(len(samples), np.float32)
    for i in range(len(samples)):
        dithered[i] = samples[i] + dither[position]
        position = position + 1 if position + 1 < len(dither) else 0
    return dithered


@kernel
def _draw_peaks(ticks: Doubles, bins: Doubles, peak_levels: Doubles, rows: int, columns: int) -> Array:
    """A spectrogram of zeros in which each peak is a paraboloid that reaches zero at the peak's radii."""
    levels = np.zeros((rows, columns), np.int16)
    for i in range(len(ticks)):
        tick, nearest_bin = int(ticks[i]), int(bins[i] + 0.5)
        for row in range(max(0, tick - _PEAK_RADIUS_TICKS), min(rows, tick + _PEAK_RADIUS_TICKS + 1)):
            for column in range(nearest_bin - _PEAK_RADIUS_BINS, nearest_bin + _PEAK_RADIUS_BINS + 1):
                fall = ((row - ticks[i]) / _PEAK_RADIUS_TICKS) ** 2 + (
                    (column - bins[i]) / _PEAK_RADIUS_BINS
                ) ** 2
                levels[row, column] = max(levels[row, column], int(peak_levels[i] * (1 - fall)))
    return levels
