"""Spectral peaks: the constellation map of Wang 2003, thinned by rank instead of by a threshold.

A peak's time is in ticks of 16 ms, and its frequency in bins of 7.8 Hz. Its rank is the number of stronger
peaks within half a second either side. Keeping the ranks below ``n`` leaves about ``n`` peaks a second, at
any level and wherever a clip was cut.

The constants were set by hand. Whatever changes the stored peaks needs a new ``PEAKS_VERSION``.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.runtime.jit import kernel

PEAKS_VERSION = 1

WINDOW_SAMPLES = 1024  # 128 ms
BIN_COUNT = WINDOW_SAMPLES // 2 + 1
TICK_SAMPLES = 128  # 16 ms
TICK_RATE = SAMPLE_RATE / TICK_SAMPLES  # ticks a second
STORED_RANKS = 36  # a recording stores the peaks below this rank

_FIRST_BIN = 7  # 55 Hz
_END_BIN = 470  # 3670 Hz
_RANK_RADIUS_TICKS = 32.0
_SILENT_POWER = 1e-12  # a sine at -108 dB of full scale; nothing weaker is a peak

# A peak's strength is its power times its frequency to this exponent. Otherwise bass would take every rank.
_TILT_EXPONENT = 0.7
TILT_DB_PER_DECADE = 10 * _TILT_EXPONENT

# Interpolation between frames and between bins.
_OFFSET_STEPS = 256  # offsets are rounded to these, so that adding a frame number is exact however large
_TINY_POWER = 1e-30  # keeps a logarithm finite
_MIN_CURVATURE = 1e-6  # keeps the top of a plateau finite

# A level is a power on a logarithmic scale: the exponent of its float32, and the top of its mantissa.
_MANTISSA_BITS = 23  # IEEE 754
_LEVEL_FRACTION_BITS = 3  # eight levels for each doubling of the power
LEVELS_PER_DB = (1 << _LEVEL_FRACTION_BITS) / (10 * np.log10(2))

# A packed peak is one integer. From the highest bits down: tick | frequency (12 bits) | rank (4 bits).
TICK_SHIFT = 16
_RANK_BITS = 4
STEPS_PER_BIN = 8
_RANKS_PER_STEP = 3

# The columns of an array of local maxima.
_TIME = 0
_BIN = 1
_LOG_STRENGTH = 2
_MAXIMA_COLUMNS = 3


class Peaks(NamedTuple):
    """Peaks in the order of time. Each array has one entry for each; ticks and bins may be fractions."""

    ticks: Doubles
    bins: Doubles
    ranks: Doubles

    def select(self, which: np.ndarray | slice) -> "Peaks":
        return Peaks(self.ticks[which], self.bins[which], self.ranks[which])

    def between(self, first_tick: float, end_tick: float) -> "Peaks":
        return self.select(slice(*np.searchsorted(self.ticks, [first_tick, end_tick])))

    def pack(self) -> Ints:
        """The peaks as they are stored: sorted integers, with whole ticks and coarser bins and ranks."""
        ticks = np.rint(self.ticks).astype(np.int64)
        frequency_steps = np.rint(self.bins * STEPS_PER_BIN).astype(np.int64)
        rank_steps = (self.ranks // _RANKS_PER_STEP).astype(np.int64)
        return np.sort(ticks << TICK_SHIFT | frequency_steps << _RANK_BITS | rank_steps)

    @classmethod
    def unpack(cls, packed: Ints) -> "Peaks":
        return cls(*_unpack(packed))

    @classmethod
    def join(cls, parts: list["Peaks"]) -> "Peaks":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class PeakPicker:
    """Finds the peaks of a stream, in constant memory. They do not depend on how it is cut up.

    A peak is the largest power within ``frame_radius`` frames and ``bin_radius`` bins of a spectrogram with
    a frame every ``ticks_per_frame`` ticks. Only those with a rank below ``ranks`` are returned.
    """

    def __init__(self, *, ticks_per_frame: int, frame_radius: int, bin_radius: int, ranks: int) -> None:
        self._spectrogram = Spectrogram(WINDOW_SAMPLES, ticks_per_frame * TICK_SAMPLES)
        self._ticks_per_frame = ticks_per_frame
        self._frame_radius = frame_radius
        self._bin_radius = bin_radius
        self._ranks = ranks
        self._padding = np.zeros((frame_radius, BIN_COUNT), np.float32)  # before and after the stream
        self._context_frames = self._padding  # those that the next search for maxima still needs
        self._latest_frames = self._padding
        self._frames_searched = 0
        self._maxima = np.zeros((0, _MAXIMA_COLUMNS))  # those that ranking still needs, with times in ticks
        self.settled_tick = 0.0  # every peak before this tick has been returned

    @classmethod
    def for_storage(cls) -> "PeakPicker":
        return cls(ticks_per_frame=2, frame_radius=2, bin_radius=3, ranks=STORED_RANKS)

    def push(self, samples: Floats) -> Peaks:
        """The peaks whose ranks these samples settle. They lag about half a second behind."""
        self._latest_frames = self._spectrogram.push(samples)
        self._find_maxima(self._latest_frames)
        last_searched_tick = (self._frames_searched - 1) * self._ticks_per_frame
        return self._rank_up_to(last_searched_tick - _RANK_RADIUS_TICKS)

    def finish(self) -> Peaks:
        """The remaining peaks, at the end of the stream."""
        self._latest_frames = self._spectrogram.finish()
        self._find_maxima(np.concatenate([self._latest_frames, self._padding]))
        return self._rank_up_to(self._frames_searched * self._ticks_per_frame)

    def latest_levels(self) -> Array:
        """The levels of the frames that the last call completed, as int16 of shape (frames, bins)."""
        float_bits = self._latest_frames.view(np.int32)
        return (float_bits >> (_MANTISSA_BITS - _LEVEL_FRACTION_BITS)).astype(np.int16)

    def _find_maxima(self, new_frames: Floats) -> None:
        power = np.concatenate([self._context_frames, new_frames])
        maxima = _local_maxima(power, self._frame_radius, self._bin_radius)
        maxima[:, _TIME] = np.maximum(maxima[:, _TIME] + self._frames_searched, 0) * self._ticks_per_frame
        self._maxima = np.concatenate([self._maxima, maxima[np.argsort(maxima[:, _TIME], kind="stable")]])
        searched = max(0, len(power) - 2 * self._frame_radius)
        self._context_frames = power[searched:]
        self._frames_searched += searched

    def _rank_up_to(self, end_tick: float) -> Peaks:
        end_tick = max(end_tick, self.settled_tick)
        columns = np.ascontiguousarray(self._maxima.T)
        ticks, bins, strengths = columns[_TIME], columns[_BIN], columns[_LOG_STRENGTH]
        first, end, first_needed = np.searchsorted(
            ticks, [self.settled_tick, end_tick, end_tick - _RANK_RADIUS_TICKS]
        )
        ranks = _count_stronger(ticks, strengths.astype(np.float32), int(first), int(end))
        self._maxima = self._maxima[first_needed:]
        self.settled_tick = end_tick
        return Peaks(ticks[first:end], bins[first:end], ranks).select(ranks < self._ranks)


@kernel
def _unpack(packed: Ints) -> tuple[Doubles, Doubles, Doubles]:
    ticks, bins, ranks = np.empty(len(packed)), np.empty(len(packed)), np.empty(len(packed))
    for i in range(len(packed)):
        ticks[i] = packed[i] >> TICK_SHIFT
        bins[i] = ((packed[i] & ((1 << TICK_SHIFT) - 1)) >> _RANK_BITS) / STEPS_PER_BIN
        rank_step = packed[i] & ((1 << _RANK_BITS) - 1)
        ranks[i] = rank_step * _RANKS_PER_STEP + (_RANKS_PER_STEP - 1) / 2  # the middle of the step
    return ticks, bins, ranks


@kernel
def _local_maxima(power: Floats, frame_radius: int, bin_radius: int) -> Doubles:
    """A row for each local maximum of a spectrogram of shape (frames, bins).

    The first and the last ``frame_radius`` frames are only context. Times are frames after the first context.
    """
    frame_count, bin_count = power.shape
    maxima = np.empty((frame_count * (bin_count // (bin_radius + 1) + 1), _MAXIMA_COLUMNS))
    max_over_time = np.empty(bin_count, np.float32)
    max_around = np.empty(_END_BIN - _FIRST_BIN, np.float32)  # counts from _FIRST_BIN
    count = 0
    for frame in range(frame_radius, frame_count - frame_radius):
        # A maximum filter, first along time and then along frequency.
        max_over_time[:] = _SILENT_POWER
        for near_frame in range(frame - frame_radius, frame + frame_radius + 1):
            _raise_to(max_over_time, power[near_frame])
        max_around[:] = 0
        for near_bin in range(_FIRST_BIN - bin_radius, _FIRST_BIN + bin_radius + 1):
            _raise_to(max_around, max_over_time[near_bin:])

        band, previous = power[frame, _FIRST_BIN:], -bin_count
        for i in range(len(max_around)):
            if band[i] >= max_around[i] and i - previous > bin_radius:  # a plateau gives one peak
                previous, k, top = i, i + _FIRST_BIN, band[i]
                frame_offset = _parabolic_offset(power[frame - 1, k], top, power[frame + 1, k])
                maxima[count, _TIME] = frame - frame_radius + frame_offset
                maxima[count, _BIN] = k + _parabolic_offset(power[frame, k - 1], top, power[frame, k + 1])
                maxima[count, _LOG_STRENGTH] = np.log(top) + _TILT_EXPONENT * np.log(k)
                count += 1
    return maxima[:count]


@kernel
def _raise_to(maximum: Floats, values: Floats) -> None:
    """The element-wise maximum, in place. ``values`` may be the longer."""
    for i in range(len(maximum)):
        maximum[i] = max(maximum[i], values[i])


@kernel
def _parabolic_offset(left: float, centre: float, right: float) -> float:
    """Where the parabola through the logarithms of three powers has its top: -0.5 to 0.5 from the centre."""
    rise, fall = np.log(centre / (left + _TINY_POWER)), np.log(centre / (right + _TINY_POWER))
    steps = np.rint(_OFFSET_STEPS / 2 * (rise - fall) / max(rise + fall, _MIN_CURVATURE))
    return float(steps / _OFFSET_STEPS)


@kernel
def _count_stronger(ticks: Doubles, strengths: Floats, first: int, end: int) -> Doubles:
    """The ranks of the maxima from index ``first`` to ``end``, among all that are given."""
    ranks = np.empty(end - first)
    left = right = 0
    for i in range(first, end):
        while ticks[left] < ticks[i] - _RANK_RADIUS_TICKS:
            left += 1
        while right < len(ticks) and ticks[right] <= ticks[i] + _RANK_RADIUS_TICKS:
            right += 1
        strength, earlier, later = strengths[i], strengths[left:i], strengths[i:right]
        stronger = 0
        # Earlier equals count as stronger, or a steady synthetic tone would keep a peak in every frame.
        for j in range(len(earlier)):
            stronger += int(earlier[j] >= strength)
        for j in range(len(later)):
            stronger += int(later[j] > strength)
        ranks[i - first] = stronger
    return ranks
