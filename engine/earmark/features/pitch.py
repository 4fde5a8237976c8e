"""The first stage of all harmonic features: spectral peaks (partials), their tuning and their pitches.

Pitches are MIDI numbers. A tuning is in semitones above the scale of A = 440 Hz.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.notes import PITCHES
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.runtime.jit import kernel

PITCH_RATE = 10.0  # frames a second, as in Konz 2012, 7.5.1
A4_PITCH = 69
A4_HZ = 440

# These are set by hand. A change to any of them changes the stored chroma.
PARTIAL_WINDOW = 2048  # samples: 256 ms, which separates semitones down to about 100 Hz
_LOWEST_HZ = 50.0
_HIGHEST_HZ = 3600.0
_MIN_RELATIVE_POWER = 1e-5  # partials more than 50 dB below a frame's strongest are left out
_SILENCE_POWER = 2e-13  # just above the dither of a CD

_BIN_HZ = SAMPLE_RATE / PARTIAL_WINDOW
_FULL_SCALE_MAGNITUDE = 0.25  # of a sine of amplitude 1, in a Spectrogram
_MIN_POWER = 1e-30  # keeps a logarithm finite
_MIN_CURVATURE = 1e-6  # keeps the vertex of a flat parabola finite

# The rows of the powers that _spectral_peaks returns.
_BELOW = 0
_AT_PEAK = 1
_ABOVE = 2


class Partials(NamedTuple):
    """Spectral peaks in the order of their frames. Each array has one entry for each peak."""

    frames: Ints
    pitches: Floats  # with fractions
    amplitudes: Floats  # 1 for a full-scale sine

    def select(self, which: Array | slice) -> "Partials":
        return Partials(self.frames[which], self.pitches[which], self.amplitudes[which])

    @classmethod
    def join(cls, parts: list["Partials"]) -> "Partials":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class PartialTracker:
    """Finds the partials of a stream of samples at ``SAMPLE_RATE``. ``frames`` counts the frames so far.

    ``on_spectra`` is given each block of the power spectrogram, which saves others from computing it again.
    """

    def __init__(self, on_spectra: Callable[[Floats], None] = lambda _: None) -> None:
        self._on_spectra = on_spectra
        self._spectrogram = Spectrogram(PARTIAL_WINDOW, round(SAMPLE_RATE / PITCH_RATE))
        self.frames = 0

    def push(self, samples: Floats) -> Partials:
        return self._pick(self._spectrogram.push(samples))

    def finish(self) -> Partials:
        return self._pick(self._spectrogram.finish())

    def _pick(self, power: Floats) -> Partials:
        self._on_spectra(power)
        frames, bins, powers = _spectral_peaks(power, int(_LOWEST_HZ / _BIN_HZ), int(_HIGHEST_HZ / _BIN_HZ))
        ratios_to_a4 = (bins + _parabolic_offsets(powers)) * np.float32(_BIN_HZ / A4_HZ)
        partials = Partials(
            frames=frames + self.frames,
            pitches=A4_PITCH + 12 * np.log2(ratios_to_a4),
            amplitudes=np.sqrt(powers[_AT_PEAK]) / _FULL_SCALE_MAGNITUDE,
        )
        self.frames += len(power)
        return partials


def estimate_tuning(partials: Partials) -> float:
    """The weighted circular mean of the partials' distances from the scale, from -0.5 to 0.5 semitones."""
    angles = np.float32(2 * np.pi) * partials.pitches
    weights = np.sqrt(partials.amplitudes)
    return float(np.arctan2(weights @ np.sin(angles), weights @ np.cos(angles)) / (2 * np.pi))


def cents_of(tuning: float) -> float:
    """A tuning as the results give it."""
    return round(100 * tuning, 1)


def pitch_energies(partials: Partials, frames: int, tuning: float) -> Floats:
    """The mean square of the partials nearest to each pitch, as (frames, PITCHES)."""
    cells = partials.frames * PITCHES + np.rint(partials.pitches - np.float32(tuning)).astype(np.int64)
    energies = np.bincount(cells, partials.amplitudes**2 / 2, frames * PITCHES)
    return energies.reshape(frames, PITCHES).astype(np.float32)


def fold(pitches: Array) -> Array:
    """Sum (frames, whole octaves from a C) over the octaves, to the (frames, 12) of the pitch classes."""
    sums: Array = pitches.reshape(len(pitches), pitches.shape[1] // 12, 12).sum(axis=1)
    return sums


def pitch_classes(partials: Partials, frames: int, tuning: float, exponent: float) -> Floats:
    """The partials' amplitudes to the power ``exponent``, summed by pitch class from C, as (frames, 12)."""
    pitches = partials.pitches - np.float32(tuning)
    nearest = np.rint(pitches)
    # A partial between two semitones is more likely noise than a note.
    weights = partials.amplitudes**exponent * np.cos(np.float32(np.pi) * (pitches - nearest)) ** 2
    return _sums_by_class(partials.frames, nearest, weights, frames).astype(np.float32)


def _parabolic_offsets(powers: Floats) -> Floats:
    """How many bins each true peak lies above its bin, by a parabola through three log powers."""
    below, at_peak, above = np.log(powers + np.float32(_MIN_POWER))
    offsets: Floats = (below - above) / np.minimum(below - 2 * at_peak + above, -_MIN_CURVATURE) / 2
    return offsets


@kernel
def _sums_by_class(frames: Ints, pitches: Floats, weights: Floats, frame_count: int) -> Doubles:
    sums = np.zeros((frame_count, 12))
    for i in range(len(frames)):
        sums[frames[i], int(pitches[i]) % 12] += weights[i]
    return sums


@kernel
def _spectral_peaks(power: Floats, first_bin: int, end_bin: int) -> tuple[Ints, Floats, Floats]:
    """Each local maximum's frame and bin, and as (3, peaks) the powers below, at and above that bin."""
    capacity = len(power) * (end_bin - first_bin) // 2 + len(power) + 1  # at most every other bin is a peak
    frames = np.empty(capacity, np.int64)
    bins = np.empty(capacity, np.float32)
    powers = np.empty((3, capacity), np.float32)
    count = 0
    for frame in range(len(power)):
        row = power[frame]
        floor = max(row[first_bin:end_bin].max() * _MIN_RELATIVE_POWER, _SILENCE_POWER)
        first_peak = count
        for k in range(first_bin, end_bin):
            # Every bin is written and only a peak is kept, which avoids a branch that is hard to predict.
            bins[count] = k
            count += (row[k] > floor) & (row[k] > row[k - 1]) & (row[k] >= row[k + 1])
        for peak in range(first_peak, count):
            k = int(bins[peak])
            frames[peak] = frame
            powers[_BELOW, peak] = row[k - 1]
            powers[_AT_PEAK, peak] = row[k]
            powers[_ABOVE, peak] = row[k + 1]
    return frames[:count], bins[:count], powers[:, :count]
