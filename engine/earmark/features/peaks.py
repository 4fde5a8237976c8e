"""Spectral peaks: the constellation map of Wang (2003), thinned by rank instead of by a threshold.

A peak's rank is the number of stronger peaks within half a second either side. Keeping the ranks
below ``n`` leaves about ``n`` peaks a second, at any level and wherever a clip was cut.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.runtime.jit import kernel

PEAKS_VERSION = 1

WINDOW = 1024  # samples: 128 ms, so a bin is 7.8 Hz
TICK = 128  # samples: 16 ms, the unit of a peak's time
TICK_RATE = SAMPLE_RATE / TICK
STORED_RANKS = 36
LEVELS_PER_DB = 8 / (10 * np.log10(2))

_LOWEST_BIN, _HIGHEST_BIN = 7, 470  # 55 to 3670 Hz
_RANK_RADIUS = 32.0  # ticks
TILT = 0.7  # strength is power times frequency to this power, or bass would take every rank
_SILENCE = 1e-12  # power; a sine at -108 dB of full scale

# A packed peak is tick, then frequency in eighths of a bin, then rank in threes.
TICK_SHIFT = 16
_RANK_BITS = 4
_STEPS_PER_BIN = 8
_RANKS_PER_STEP = 3


class Peaks(NamedTuple):
    """In the order of time. Ticks and bins are interpolated between frames and bins."""

    ticks: Doubles
    bins: Doubles
    ranks: Doubles

    def select(self, which: np.ndarray | slice) -> "Peaks":
        return Peaks(self.ticks[which], self.bins[which], self.ranks[which])

    def between(self, first_tick: float, end_tick: float) -> "Peaks":
        return self.select(slice(*np.searchsorted(self.ticks, [first_tick, end_tick])))

    def pack(self) -> Ints:
        frequency = np.rint(self.bins * _STEPS_PER_BIN).astype(np.int64) << _RANK_BITS
        rank = (self.ranks // _RANKS_PER_STEP).astype(np.int64)
        return np.sort(np.rint(self.ticks).astype(np.int64) << TICK_SHIFT | frequency | rank)

    @classmethod
    def unpack(cls, packed: Ints) -> "Peaks":
        frequency = (packed & ((1 << TICK_SHIFT) - 1)) >> _RANK_BITS
        ranks = (packed & ((1 << _RANK_BITS) - 1)) * _RANKS_PER_STEP + 1.0
        return cls((packed >> TICK_SHIFT).astype(np.float64), frequency / _STEPS_PER_BIN, ranks)

    @classmethod
    def join(cls, parts: list["Peaks"]) -> "Peaks":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class PeakPicker:
    """Finds the peaks of a stream, in constant memory. They do not depend on how it is cut up.

    A peak is the largest value within ``frame_radius`` frames and ``bin_radius`` bins.
    """

    def __init__(self, *, ticks_per_frame: int, frame_radius: int, bin_radius: int, ranks: int) -> None:
        self._spectrogram = Spectrogram(WINDOW, ticks_per_frame * TICK)
        self._ticks_per_frame = ticks_per_frame
        self._frame_radius, self._bin_radius = frame_radius, bin_radius
        self._ranks = ranks
        self._margin = np.zeros((frame_radius, WINDOW // 2 + 1), np.float32)
        self._power = self._latest = self._margin
        self._frames_done = 0
        self._maxima = np.zeros((0, 3))  # tick, bin, strength
        self.settled = 0.0  # every peak before this tick has been returned

    @classmethod
    def for_storage(cls) -> "PeakPicker":
        return cls(ticks_per_frame=2, frame_radius=2, bin_radius=3, ranks=STORED_RANKS)

    def push(self, samples: Floats) -> Peaks:
        self._latest = self._spectrogram.push(samples)
        self._find_maxima(self._latest)
        return self._rank_up_to((self._frames_done - 1) * self._ticks_per_frame - _RANK_RADIUS)

    def finish(self) -> Peaks:
        self._latest = self._spectrogram.finish()
        self._find_maxima(np.concatenate([self._latest, self._margin]))
        return self._rank_up_to(self._frames_done * self._ticks_per_frame)

    def latest_levels(self) -> Array:
        """The frames of the last call, on a logarithmic scale. The top bits of a float are its logarithm."""
        return (self._latest.view(np.int32) >> 20).astype(np.int16)

    def _find_maxima(self, frames: Floats) -> None:
        power = np.concatenate([self._power, frames])
        count = max(0, len(power) - 2 * self._frame_radius)
        found = _local_maxima(power, self._frame_radius, self._bin_radius)
        found[:, 0] = np.maximum(found[:, 0] + self._frames_done, 0) * self._ticks_per_frame
        self._maxima = np.concatenate([self._maxima, found[np.argsort(found[:, 0], kind="stable")]])
        self._power = power[count:]
        self._frames_done += count

    def _rank_up_to(self, end_tick: float) -> Peaks:
        end_tick = max(end_tick, self.settled)
        ticks, bins, strengths = np.ascontiguousarray(self._maxima.T)
        first, end, keep = np.searchsorted(ticks, [self.settled, end_tick, end_tick - _RANK_RADIUS])
        ranks = _ranks(ticks, strengths.astype(np.float32), int(first), int(end))
        self._maxima, self.settled = self._maxima[keep:], end_tick
        return Peaks(ticks[first:end], bins[first:end], ranks).select(ranks < self._ranks)


@kernel
def _vertex(left: float, centre: float, right: float) -> float:
    """Where the parabola through three powers' logarithms has its top, from the centre."""
    rise, fall = np.log(centre / (left + 1e-30)), np.log(centre / (right + 1e-30))
    # Rounded, so that adding a frame number is exact however late in a stream it comes.
    return float(np.rint(128 * (rise - fall) / max(rise + fall, 1e-6)) / 256)


@kernel
def _local_maxima(power: Floats, frame_radius: int, bin_radius: int) -> Doubles:
    """Rows of frame, bin and strength. The first and last ``frame_radius`` frames are only context."""
    frames, bins = power.shape
    found = np.empty((frames * (bins // (bin_radius + 1) + 1), 3))
    over_time, around = np.empty(bins, np.float32), np.empty(_HIGHEST_BIN - _LOWEST_BIN, np.float32)
    count = 0
    for frame in range(frame_radius, frames - frame_radius):
        over_time[:] = _SILENCE
        for other in range(frame - frame_radius, frame + frame_radius + 1):
            row = power[other]
            for k in range(bins):
                over_time[k] = max(over_time[k], row[k])
        around[:] = 0
        for shift in range(_LOWEST_BIN - bin_radius, _LOWEST_BIN + bin_radius + 1):
            shifted = over_time[shift:]
            for k in range(len(around)):
                around[k] = max(around[k], shifted[k])
        row, last = power[frame, _LOWEST_BIN:], -bins
        for i in range(len(around)):
            if row[i] >= around[i] and i - last > bin_radius:  # a plateau gives one peak
                k, last = i + _LOWEST_BIN, i
                before, after = power[frame - 1, k], power[frame + 1, k]
                found[count, 0] = frame - frame_radius + _vertex(before, row[i], after)
                found[count, 1] = k + _vertex(power[frame, k - 1], row[i], power[frame, k + 1])
                found[count, 2] = np.log(row[i]) + TILT * np.log(k)
                count += 1
    return found[:count]


@kernel
def _ranks(ticks: Doubles, strengths: Floats, first: int, end: int) -> Doubles:
    ranks = np.empty(end - first)
    left = right = 0
    for i in range(first, end):
        while ticks[left] < ticks[i] - _RANK_RADIUS:
            left += 1
        while right < len(ticks) and ticks[right] <= ticks[i] + _RANK_RADIUS:
            right += 1
        # Earlier equals count as stronger, or a steady synthetic tone would keep every frame.
        own, earlier, later = strengths[i], strengths[left:i], strengths[i:right]
        stronger = 0
        for j in range(len(earlier)):
            stronger += int(earlier[j] >= own)
        for j in range(len(later)):
            stronger += int(later[j] > own)
        ranks[i - first] = stronger
    return ranks
