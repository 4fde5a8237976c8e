"""The notes that explain a spectrum, and their chroma in the treble and the bass (Mauch and Dixon 2010).

The spectrum is taken in thirds of a semitone, tuned and standardised. Non-negative least squares (NNLS) then
splits it into notes with harmonics. The numbers in this file are chosen so that the result is like the
"NNLS chroma" of McGill Billboard, on which models are trained. A change to one needs a new training.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.features.pitch import A4_HZ, A4_PITCH, PITCH_RATE
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.runtime.jit import kernel

LOWEST_NOTE = 21  # A0
NOTE_COUNT = 84
BANDS_PER_NOTE = 3
MARGIN_BANDS = 3  # below the lowest note
BAND_COUNT = MARGIN_BANDS + NOTE_COUNT * BANDS_PER_NOTE + 1  # up to 3,520 Hz
TREBLE = 0
BASS = 1

_WINDOW_SAMPLES = 3000  # 375 ms
_POINTS_PER_BAND = 201  # at which the spectrum is interpolated, to be averaged
_RUMBLE_SHARE = 0.01  # of a frame's energy, which is cut from the low end
_SILENCE_POWER = 1e-11  # of a frame's strongest bin
_STANDARDISING_BANDS = 19  # half an octave
_HARMONICS = 20
_HARMONIC_DECAY = 0.7  # from each harmonic to the next
_BASS_NOTES = 37  # the width of the bass's window; that of the treble spans all notes
_SWEEPS = 12  # of coordinate descent
_TINY = 1e-20  # keeps a divisor above zero


class BandSpectra:
    """Gathers magnitudes in thirds of a semitone at ``PITCH_RATE``, from samples at ``SAMPLE_RATE``."""

    def __init__(self) -> None:
        self._spectrogram = Spectrogram(_WINDOW_SAMPLES, round(SAMPLE_RATE / PITCH_RATE))
        self._blocks: list[Floats] = []

    def push(self, samples: Floats) -> None:
        self._add(self._spectrogram.push(samples))

    def finish(self) -> None:
        self._add(self._spectrogram.finish())

    def take(self, count: int, tuning: float) -> Floats:
        """Remove the first frames, and return them as (count, BAND_COUNT), moved to the tuning of 440 Hz."""
        magnitudes = np.concatenate(self._blocks)
        self._blocks = [magnitudes[count:].copy()]
        whole, share = divmod(tuning * BANDS_PER_NOTE, 1)
        below = np.arange(BAND_COUNT) + int(whole)
        lower, upper = (magnitudes[:count].take(below + step, axis=1, mode="clip") for step in (0, 1))
        return np.asarray(lower + np.float32(share) * (upper - lower))

    def _add(self, power: Floats) -> None:
        self._blocks.append(_audible_magnitudes(power) @ _filter_bank())


class NoteFit(NamedTuple):
    magnitudes: Floats  # (frames, BAND_COUNT)
    peaks: Floats  # how many local deviations each band stands above the mean of those around it, or zero
    notes: Floats  # (frames, NOTE_COUNT): the strength of each note


def fit_notes(magnitudes: Floats) -> NoteFit:
    excess = magnitudes - magnitudes @ _running_mean()
    peaks = excess.clip(0) / np.sqrt(excess**2 @ _running_mean() + _TINY)
    profiles = note_profiles()
    return NoteFit(magnitudes, peaks, _non_negative_fit(profiles.T @ profiles, peaks @ profiles))


def treble_and_bass(notes: Floats) -> Floats:
    """The two chromas of (frames, NOTE_COUNT), as (frames, 2, 12) from C upwards."""
    places = np.arange(NOTE_COUNT) + 0.5
    windows = _raised_cosine(np.stack([2 * places / NOTE_COUNT - 1, 2 * places / _BASS_NOTES - 1], axis=1))
    classes = np.eye(12)[(LOWEST_NOTE + np.arange(NOTE_COUNT)) % 12]
    return np.tensordot(notes, (windows[:, :, None] * classes[:, None]).astype(np.float32), axes=1)


@cache
def note_profiles() -> Floats:
    """The spectrum of each note, as (BAND_COUNT, NOTE_COUNT)."""
    harmonics = np.arange(_HARMONICS)
    semitones = np.arange(NOTE_COUNT)[:, None] + 12 * np.log2(harmonics + 1)
    distances = (np.arange(BAND_COUNT)[:, None, None] - MARGIN_BANDS) / BANDS_PER_NOTE - semitones
    return np.asarray(_raised_cosine(2 * distances) @ _HARMONIC_DECAY**harmonics, np.float32)


def _raised_cosine(places: Array) -> Doubles:
    """A pulse that is 1 at zero, and 0 beyond -1 and 1."""
    return np.asarray((1 + np.cos(np.pi * places.clip(-1, 1))) / 2)


@cache
def _filter_bank() -> Floats:
    """Each band is the mean of the interpolated spectrum up to its neighbours, as (bins, BAND_COUNT)."""
    offsets = np.linspace(-1, 1, _POINTS_PER_BAND)
    pitches = LOWEST_NOTE + (np.arange(BAND_COUNT)[:, None] - MARGIN_BANDS + offsets) / BANDS_PER_NOTE
    places = A4_HZ * 2 ** ((pitches - A4_PITCH) / 12) * _WINDOW_SAMPLES / SAMPLE_RATE
    bank = np.zeros((_WINDOW_SAMPLES // 2 + 1, BAND_COUNT), np.float32)
    for bins in np.floor(places), np.floor(places) + 1:
        weights = _raised_cosine(places - bins) * _raised_cosine(offsets)
        np.add.at(bank, (bins.astype(np.int64), np.arange(BAND_COUNT)[:, None]), weights)
    return np.asarray(bank / bank.sum(axis=0))


@cache
def _running_mean() -> Floats:
    """A matrix that takes the mean under a Hamming window. At the ends the window stops moving."""
    matrix, window = np.zeros((BAND_COUNT, BAND_COUNT), np.float32), np.hamming(_STANDARDISING_BANDS)
    for band in range(BAND_COUNT):
        first = min(max(band - len(window) // 2, 0), BAND_COUNT - len(window))
        matrix[first : first + len(window), band] = window / window.sum()
    return matrix


@kernel
def _audible_magnitudes(power: Floats) -> Floats:
    magnitudes = np.sqrt(power)
    for frame in range(len(power)):
        row = power[frame]
        if row.max() < _SILENCE_POWER:
            magnitudes[frame] = 0
            continue
        rumble, k = _RUMBLE_SHARE * row.sum(), 2
        while k < len(row) and row[k] < rumble:
            rumble -= row[k]
            magnitudes[frame, k - 2] = 0  # two bins stay, so that a low peak keeps its flank
            k += 1
    return magnitudes


@kernel
def _non_negative_fit(gram: Floats, correlations: Floats) -> Floats:
    """NNLS of each frame by coordinate descent. ``correlations`` becomes that of the residual."""
    strengths = np.zeros_like(correlations)
    for frame in range(len(strengths)):
        residual, notes = correlations[frame], strengths[frame]
        for _ in range(_SWEEPS):
            for note in range(len(notes)):
                step = max(residual[note] / gram[note, note], -notes[note])
                if step != 0:
                    notes[note] += step
                    for other in range(len(notes)):
                        residual[other] -= step * gram[note, other]
    return strengths
