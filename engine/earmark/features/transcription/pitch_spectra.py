"""The transcriber's input: magnitudes in thirds of a semitone, from one long and two short windows a frame.

The long window separates low notes, and the short ones follow a voice that slides. The numbers in this file
were set by hand. A change to one needs a new training.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats, Ints
from earmark.features.pitch import A4_HZ, A4_PITCH, PARTIAL_WINDOW, PITCH_RATE
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.frames import moving_mean
from earmark.runtime.jit import kernel

LOWEST_BAND_PITCH = 23  # 31 Hz
BANDS_PER_SEMITONE = 3
BAND_COUNT = 84 * BANDS_PER_SEMITONE  # up to 3,875 Hz
WINDOW_COUNT = 3

_HOP_SAMPLES = round(SAMPLE_RATE / PITCH_RATE)
_SHORT_WINDOW_SAMPLES = 640  # 80 ms
_SHORT_OFFSET_SAMPLES = _HOP_SAMPLES // 4  # from the middle of a frame to that of each short window

_LEVEL_FRAMES = 101  # ten seconds, whose mean magnitude is the unit
_SILENT_MAGNITUDE = 1e-7
_COMPRESSION = 4.0  # the factor C in log(1 + C x)


class _FilterBank(NamedTuple):
    """A sparse matrix. The entries of band ``i`` run from ``starts[i]`` to ``starts[i + 1]``."""

    starts: Ints
    bins: Ints
    weights: Floats


class PitchSpectra:
    """Gathers frames at ``PITCH_RATE``, from samples and from the spectra of their ``PartialTracker``."""

    def __init__(self) -> None:
        self._spectrogram = Spectrogram(_SHORT_WINDOW_SAMPLES, _HOP_SAMPLES // 2)
        self._long: list[Floats] = []
        self._short: list[Floats] = []
        self.push(np.zeros(_SHORT_OFFSET_SAMPLES, np.float32))  # centres each pair on its long window

    def push(self, samples: Floats) -> None:
        power = self._spectrogram.push(samples)
        self._short.append(_band_magnitudes(power, *_filter_bank(_SHORT_WINDOW_SAMPLES)))

    def finish(self) -> None:
        self.push(np.zeros(_HOP_SAMPLES, np.float32))

    def add_long_spectra(self, power: Floats) -> None:
        self._long.append(_band_magnitudes(power, *_filter_bank(PARTIAL_WINDOW)))

    def take(self, count: int) -> Floats:
        """Remove the first frames, and return their magnitudes as (count, WINDOW_COUNT, BAND_COUNT)."""
        long, short = np.concatenate(self._long), np.concatenate(self._short)
        self._long, self._short = [long[count:].copy()], [short[2 * count :].copy()]
        return np.hstack([long[:count, None], short[: 2 * count].reshape(count, 2, BAND_COUNT)])


def relative_levels(magnitudes: Floats) -> Floats:
    """Logarithms of the magnitudes that do not depend on how loud the music around them is."""
    units = moving_mean(magnitudes.mean(axis=(1, 2)), _LEVEL_FRAMES).clip(_SILENT_MAGNITUDE)
    levels: Floats = magnitudes * (_COMPRESSION / units).astype(np.float32)[:, None, None]
    levels += 1
    return np.log(levels, out=levels)


@cache
def _filter_bank(window: int) -> _FilterBank:
    """Triangles that reach to the middle of the next band, or one bin where that is further."""
    pitches = LOWEST_BAND_PITCH + np.arange(BAND_COUNT) / BANDS_PER_SEMITONE
    centres = A4_HZ * 2 ** ((pitches - A4_PITCH) / 12) * window / SAMPLE_RATE
    reaches = np.maximum(np.gradient(centres), 1)
    triangles = 1 - np.abs(np.arange(window // 2 + 1) - centres[:, None]) / reaches[:, None]
    bands, bins = np.nonzero(triangles > 0)
    starts = np.searchsorted(bands, np.arange(BAND_COUNT + 1))
    return _FilterBank(starts, np.ascontiguousarray(bins), triangles[bands, bins].astype(np.float32))


@kernel
def _band_magnitudes(power: Floats, starts: Ints, bins: Ints, weights: Floats) -> Floats:
    """Frames lie along the inner loop, where it vectorises."""
    by_bin = np.ascontiguousarray(power.T)
    by_band = np.zeros((len(starts) - 1, len(power)), np.float32)
    for band in range(len(by_band)):
        sums = by_band[band]
        for entry in range(starts[band], starts[band + 1]):
            row, weight = by_bin[bins[entry]], weights[entry]
            for frame in range(len(sums)):
                sums[frame] += weight * row[frame]
        for frame in range(len(sums)):
            sums[frame] = np.sqrt(sums[frame])
    return np.ascontiguousarray(by_band.T)
