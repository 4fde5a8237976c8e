"""Magnitudes in semitone bands, fifty times a second: fine enough in time to align notes."""

import numpy as np

from earmark.arrays import Doubles, Floats
from earmark.features.notes import NoteModel, note_energies
from earmark.features.pitch import A4_HZ, A4_PITCH, Partials, PartialTracker, estimate_tuning
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.io.midi import Notes

SEMITONE_RATE = 50.0  # frames a second; set by hand

# These are set by hand.
_LOWEST_PITCH = 36  # C2
_BANDS = 72  # six octaves
BAND_PITCHES = _LOWEST_PITCH + np.arange(_BANDS)
_WINDOW = 1024  # samples: 128 ms
_TUNING_SAMPLES = 120 * SAMPLE_RATE  # the tuning is estimated from the first two minutes
_STRUCK_NOTE = NoteModel(harmonic_rolloff=0.8, decay=3.0, release=10.0, velocity_exponent=0.5)

_SEMITONE_WIDTH = 0.058  # of a frequency: the mean of the steps to the semitones above and below
_FRAMES_AT_ONCE = 30_000  # bounds the memory of intermediate arrays


class SemitoneBands:
    """Computes the magnitudes of a stream of samples at ``SAMPLE_RATE``, in bands that follow its tuning.

    The first samples are held back until the tuning is known. ``tuning`` is in semitones above A = 440 Hz.
    """

    def __init__(self) -> None:
        self.tuning = 0.0
        self._tracker = PartialTracker()
        self._held_blocks: list[Floats] = []
        self._spectrogram = Spectrogram(_WINDOW, round(SAMPLE_RATE / SEMITONE_RATE))
        self._filters: Floats | None = None
        self._powers: list[Floats] = []

    def push(self, samples: Floats) -> None:
        if self._filters is not None:
            self._powers.append(self._spectrogram.push(samples) @ self._filters)
            return
        self._held_blocks.append(samples)
        if sum(map(len, self._held_blocks)) >= _TUNING_SAMPLES:
            self._tune()

    def finish(self) -> Floats:
        """All the magnitudes, as (frames, 72) from C2 upwards."""
        filters = self._tune() if self._filters is None else self._filters
        power: Floats = np.concatenate([*self._powers, self._spectrogram.finish() @ filters])
        self._powers.clear()
        np.sqrt(power, out=power)
        return power

    def _tune(self) -> Floats:
        """Make the filter bank from the blocks held back, and pass them through it."""
        partials = [self._tracker.push(block) for block in self._held_blocks]
        self.tuning = estimate_tuning(Partials.join([*partials, self._tracker.finish()]))
        self._filters = _filter_bank(self.tuning)
        for block in self._held_blocks:
            self.push(block)
        self._held_blocks.clear()
        return self._filters


def note_magnitudes(notes: Notes, seconds: float) -> Floats:
    """What ``SemitoneBands`` gives for audio, for written notes. They are blurred as its window would."""
    taps = np.hanning(round(_WINDOW / SAMPLE_RATE * SEMITONE_RATE) + 1).astype(np.float32) ** 2
    # Low semitones lie less than a bin apart, so each leaks into its neighbours.
    centres = _centre_bins(tuning=0.0)
    leakage = np.exp(-np.square(np.subtract.outer(centres, centres))).astype(np.float32)
    frames = int(seconds * SEMITONE_RATE) + 1
    magnitudes = np.empty((frames, _BANDS), np.float32)
    for first in range(0, frames, _FRAMES_AT_ONCE):
        count = min(_FRAMES_AT_ONCE, frames - first)
        start = (first - len(taps) // 2) / SEMITONE_RATE
        energies = note_energies(notes, count + len(taps), SEMITONE_RATE, start, _STRUCK_NOTE)
        in_bands = energies[:, _LOWEST_PITCH : _LOWEST_PITCH + _BANDS]
        smoothed = sum(tap * in_bands[delay : delay + count] for delay, tap in enumerate(taps))
        magnitudes[first : first + count] = np.sqrt(smoothed @ leakage)
    return magnitudes


def _centre_bins(tuning: float) -> Doubles:
    pitches = BAND_PITCHES + tuning
    return A4_HZ * 2 ** ((pitches - A4_PITCH) / 12) * _WINDOW / SAMPLE_RATE


def _filter_bank(tuning: float) -> Floats:
    """Triangles that reach a semitone to either side, or a bin where that is wider, as (bins, bands)."""
    centres = _centre_bins(tuning)
    half_widths = np.maximum(_SEMITONE_WIDTH * centres, 1)
    distances = np.abs(np.arange(_WINDOW // 2 + 1)[:, None] - centres) / half_widths
    return np.asarray((1 - distances).clip(0), np.float32)
