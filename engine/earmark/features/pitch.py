"""The front end of everything harmonic: the partials of each frame, their tuning, their pitch classes."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Floats, Ints
from earmark.features.notes import PITCHES
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.runtime.jit import kernel

PITCH_RATE = 10.0  # frames a second

_WINDOW = 2048  # samples: 256 ms, which separates semitones down to about 100 Hz
_LOWEST_HZ, _HIGHEST_HZ = 50.0, 3600.0
_RANGE = 1e-5  # partials more than 50 dB below a frame's strongest are left out
_SILENCE = 2e-13  # power; just above the dither of a CD


class Partials(NamedTuple):
    """Spectral peaks in the order of their frames. ``pitches`` are MIDI numbers, with fractions."""

    frames: Ints
    pitches: Floats
    amplitudes: Floats

    def select(self, which: Array | slice) -> "Partials":
        return Partials(self.frames[which], self.pitches[which], self.amplitudes[which])

    @classmethod
    def join(cls, parts: list["Partials"]) -> "Partials":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class PartialTracker:
    """The partials of a stream of samples at ``SAMPLE_RATE``."""

    def __init__(self) -> None:
        self._spectrogram = Spectrogram(_WINDOW, round(SAMPLE_RATE / PITCH_RATE))
        self.frames = 0

    def push(self, samples: Floats) -> Partials:
        return self._pick(self._spectrogram.push(samples))

    def finish(self) -> Partials:
        return self._pick(self._spectrogram.finish())

    def _pick(self, power: Floats) -> Partials:
        bin_hz = SAMPLE_RATE / _WINDOW
        frames, bins, levels = _spectral_peaks(power, int(_LOWEST_HZ / bin_hz), int(_HIGHEST_HZ / bin_hz))
        left, centre, right = np.log(levels + np.float32(1e-30))
        shifts = (left - right) / np.minimum(left - 2 * centre + right, -1e-6) / 2
        pitches = 69 + 12 * np.log2((bins + shifts) * np.float32(bin_hz / 440))
        self.frames += len(power)
        return Partials(frames + self.frames - len(power), pitches, 4 * np.sqrt(levels[1]))


def estimate_tuning(partials: Partials) -> float:
    """How far the music lies above A = 440 Hz, in semitones from -0.5 to 0.5."""
    angles = np.float32(2 * np.pi) * partials.pitches
    weights = np.sqrt(partials.amplitudes)
    return float(np.arctan2(weights @ np.sin(angles), weights @ np.cos(angles)) / (2 * np.pi))


def pitch_energies(partials: Partials, frames: int, tuning: float) -> Floats:
    """(frames, PITCHES): the mean square of the partials nearest to each pitch."""
    cells = partials.frames * PITCHES + np.rint(partials.pitches - np.float32(tuning)).astype(np.int64)
    energies = np.bincount(cells, partials.amplitudes**2 / 2, frames * PITCHES)
    return energies.reshape(frames, PITCHES).astype(np.float32)


def fold(pitches: Array) -> Array:
    """(frames, 12) from (frames, PITCHES): the sums over octaves."""
    sums: Array = pitches.reshape(len(pitches), PITCHES // 12, 12).sum(axis=1)
    return sums


def pitch_classes(partials: Partials, frames: int, tuning: float, exponent: float) -> Floats:
    """(frames, 12): the partials' amplitudes to this power, summed by pitch class from C."""
    pitches = partials.pitches - np.float32(tuning)
    nearest = np.rint(pitches)
    # A partial between two semitones is more likely noise than a note.
    weights = partials.amplitudes**exponent * np.cos(np.float32(np.pi) * (pitches - nearest)) ** 2
    cells = partials.frames * 12 + nearest.astype(np.int64) % 12
    return np.bincount(cells, weights, frames * 12).reshape(frames, 12).astype(np.float32)


@kernel
def _spectral_peaks(power: Floats, lowest: int, highest: int) -> tuple[Ints, Floats, Floats]:
    """Each local maximum's frame, its bin, and as three rows the powers at and beside it."""
    size = len(power) * (highest - lowest) // 2 + len(power) + 1
    frames, bins, levels = (
        np.empty(size, np.int64),
        np.empty(size, np.float32),
        np.empty((3, size), np.float32),
    )
    count = 0
    for frame in range(len(power)):
        row = power[frame]
        floor = max(row[lowest:highest].max() * _RANGE, _SILENCE)
        first = count
        for k in range(lowest, highest):
            bins[count] = k
            count += (row[k] > floor) & (row[k] > row[k - 1]) & (row[k] >= row[k + 1])
        for i in range(first, count):
            k = int(bins[i])
            frames[i], levels[0, i], levels[1, i], levels[2, i] = frame, row[k - 1], row[k], row[k + 1]
    return frames[:count], bins[:count], levels[:, :count]
