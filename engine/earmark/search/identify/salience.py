"""Salience: how much each cell of the query's spectrogram looks like the place of a stored peak.

It is the level above the spectral envelope, less what is usual at that frequency. Its sum under a recording's
peaks is a rough form of the evidence that takes a few microseconds. It ranks places; the evidence decides.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.peaks import BIN_COUNT, TICK_SHIFT, Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.blocks import tick_span
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.store.feature_table import FeatureTable

_FRAME_TICKS = 2  # salience has a frame every 32 ms
_SMOOTHING_RADIUS_TICKS = 2
_ENVELOPE_RADIUS_BINS = 12
_USUAL_RADIUS_FRAMES = 31  # a second
_HALF_WEIGHT_RANK = 18.0  # a stored peak of this rank counts half as much as the strongest
_VECTOR_FRAMES = 8  # sums are stored at multiples of this, so that the processor can reload them at once
_GROUP_FRAMES = 16  # the most by which peaks that are added together may lie apart


@cache
def _peak_tables() -> tuple[Ints, Floats]:
    """The bin and the weight of a packed peak, by its bits below the tick. Looking them up is quickest."""
    peaks = Peaks.unpack(np.arange(1 << TICK_SHIFT))
    weights = 1 / (1 + peaks.ranks / _HALF_WEIGHT_RANK)
    return np.rint(peaks.bins).astype(np.int16), weights.astype(np.float32)


class Salience(NamedTuple):
    """Of one window of a query. An offset is the recording's tick at the query's tick 0."""

    backwards: Floats  # (bins, frames), with the last frame first, as a correlation reads it
    first_tick: int

    @classmethod
    def of(cls, query: QueryPeaks, window: range) -> "Salience":
        first_tick, end_tick = tick_span(window)
        levels = query.between(first_tick, end_tick).levels
        return cls(_salience(levels) if len(levels) else np.zeros((BIN_COUNT, 1), np.float32), first_tick)

    def at_offsets(self, table: FeatureTable, rows: Ints, offsets: Doubles) -> Doubles:
        """The sum under the peaks of each of these recordings, at its offset."""
        origins = table.tick_starts[rows] + np.rint(offsets).astype(np.int64) + self.first_tick
        ends = np.minimum(origins + self.backwards.shape[1] * _FRAME_TICKS, table.tick_starts[rows + 1])
        packed, counts = _read(table, np.maximum(origins, table.tick_starts[rows]), ends)
        return _sums(self.backwards, packed, counts, origins, TICK_SHIFT, *_peak_tables())

    def at_best_offsets(self, table: FeatureTable, rows: Ints) -> tuple[Doubles, Doubles]:
        """For each of these recordings, the highest sum at any offset, and that offset."""
        origins = table.tick_starts[rows]
        packed, counts = _read(table, origins, table.tick_starts[rows + 1])
        sums, offsets = _best_sums(self.backwards, packed, counts, origins, TICK_SHIFT, *_peak_tables())
        return sums, offsets - self.first_tick


def _read(table: FeatureTable, first_ticks: Ints, end_ticks: Ints) -> tuple[Ints, Ints]:
    """The packed peaks of these spans of the shard's time axis, end to end, and the count of each span's."""
    lows = first_ticks << TICK_SHIFT
    firsts, counts = table.peaks.find(lows, end_ticks << TICK_SHIFT)
    return table.peaks.read(lows, firsts, counts), counts


@kernel
def _salience(levels: Array) -> Floats:
    above = _above_envelope(levels)
    frame_count, bin_count = above.shape
    backwards = np.empty((bin_count, frame_count), np.float32)
    nearby = np.zeros(bin_count, np.float32)  # the sum of the frames from `first` to `end`
    first = end = 0
    for frame in range(frame_count):
        while end < min(frame_count, frame + _USUAL_RADIUS_FRAMES + 1):
            _add(nearby, above[end], np.float32(1))
            end += 1
        while first < frame - _USUAL_RADIUS_FRAMES:
            _add(nearby, above[first], np.float32(-1))
            first += 1
        for k in range(bin_count):
            backwards[k, frame_count - 1 - frame] = above[frame, k] - nearby[k] / np.float32(end - first)
    return backwards


@kernel
def _above_envelope(levels: Array) -> Floats:
    """The smoothed levels less their mean over nearby bins, or 0 if that is negative, as (frames, bins)."""
    tick_count, bin_count = levels.shape
    above = np.zeros(((tick_count + _FRAME_TICKS - 1) // _FRAME_TICKS, bin_count), np.float32)
    summed, below = np.empty(bin_count, np.int32), np.zeros(bin_count + 1, np.int32)
    for frame in range(len(above)):
        summed[:] = 0
        for step in range(-_SMOOTHING_RADIUS_TICKS, _SMOOTHING_RADIUS_TICKS + 1):
            row = levels[min(max(frame * _FRAME_TICKS + step, 0), tick_count - 1)]
            for k in range(bin_count):
                summed[k] += row[k]
        total = 0
        for k in range(bin_count):
            total += summed[k]
            below[k + 1] = total
        for k in range(bin_count):
            low, high = max(0, k - _ENVELOPE_RADIUS_BINS), min(bin_count, k + _ENVELOPE_RADIUS_BINS + 1)
            envelope = np.float32(below[high] - below[low]) / np.float32(high - low)
            above[frame, k] = max(np.float32(0), np.float32(summed[k]) - envelope)
    return above


@kernel
def _add(total: Floats, values: Floats, factor: np.float32) -> None:
    for i in range(len(values)):
        total[i] += factor * values[i]


@kernel
def _sums(
    backwards: Floats, packed: Ints, counts: Ints, origins: Ints, tick_shift: int, bins: Ints, weights: Floats
) -> Doubles:
    sums, done = np.zeros(len(counts)), 0
    last_frame, mask = backwards.shape[1] - 1, (1 << tick_shift) - 1
    for i in range(len(counts)):
        total = 0.0
        for peak in packed[done : done + counts[i]]:
            frame = min(((peak >> tick_shift) - origins[i] + 1) // _FRAME_TICKS, last_frame)
            total += weights[peak & mask] * backwards[bins[peak & mask], last_frame - frame]
        sums[i] = total
        done += counts[i]
    return sums


@kernel
def _best_sums(
    backwards: Floats, packed: Ints, counts: Ints, origins: Ints, tick_shift: int, bins: Ints, weights: Floats
) -> tuple[Doubles, Doubles]:
    sums, offsets, done = np.zeros(len(counts)), np.zeros(len(counts)), 0
    bin_count, frame_count = backwards.shape
    padded = np.zeros((bin_count, (frame_count // _GROUP_FRAMES + 4) * _GROUP_FRAMES), np.float32)
    for k in range(bin_count):
        _add(padded[k, _GROUP_FRAMES:], backwards[k], np.float32(1))
    for i in range(len(counts)):
        peaks = packed[done : done + counts[i]]
        done += counts[i]
        if not len(peaks):
            continue
        by_offset = _correlation(padded, peaks, origins[i], tick_shift, bins, weights)
        best = 1
        for k in range(2, len(by_offset) - 1):
            if by_offset[k] > by_offset[best]:
                best = k
        rise, fall = by_offset[best] - by_offset[best - 1], by_offset[best] - by_offset[best + 1]
        between = (rise - fall) / (2 * (rise + fall)) if min(rise, fall) > 0 else 0.0  # the top of a parabola
        # Rounding the peaks down to frames made them half a tick early, on average.
        sums[i], offsets[i] = by_offset[best], (best + between - frame_count) * _FRAME_TICKS + 0.5
    return sums, offsets


@kernel
def _correlation(
    padded: Floats, peaks: Ints, origin: int, tick_shift: int, bins: Ints, weights: Floats
) -> Floats:
    """The sum at each offset in frames, from minus the window's length on.

    Each peak adds its bin's salience to all the offsets that put it into the window. Storing those sums takes
    most of the time, so up to four peaks that lie close together are added at once.
    """
    mask, length = (1 << tick_shift) - 1, padded.shape[1] - 2 * _GROUP_FRAMES
    by_offset = np.zeros(((peaks[-1] >> tick_shift) - origin) // _FRAME_TICKS + length + 2, np.float32)
    rows, starts, factors = np.zeros(4, np.int64), np.zeros(4, np.int64), np.zeros(4, np.float32)
    i = 0
    while i < len(peaks):
        first = (((peaks[i] >> tick_shift) - origin) // _FRAME_TICKS + 1) & -_VECTOR_FRAMES
        for k in range(4):
            peak = peaks[min(i, len(peaks) - 1)]
            delay = ((peak >> tick_shift) - origin) // _FRAME_TICKS + 1 - first
            is_in_group = i < len(peaks) and delay <= _GROUP_FRAMES
            rows[k], starts[k] = bins[peak & mask], max(0, _GROUP_FRAMES - delay)
            factors[k] = weights[peak & mask] if is_in_group else 0
            i += is_in_group
        a, b = padded[rows[0], starts[0] :], padded[rows[1], starts[1] :]
        c, d = padded[rows[2], starts[2] :], padded[rows[3], starts[3] :]
        wa, wb, wc, wd = factors[0], factors[1], factors[2], factors[3]
        total = by_offset[first:]
        for j in range(length):
            total[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]
    return by_offset
