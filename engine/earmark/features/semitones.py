"""Tuned magnitudes by semitone, fifty times a second: fine enough in time to align notes."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from earmark.arrays import Doubles, Floats
from earmark.features.notes import NoteModel, note_energies
from earmark.features.pitch import Partials, PartialTracker, estimate_tuning
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.io.midi import Notes

SEMITONE_RATE = 50.0
LOWEST, COUNT = 36, 72  # six octaves from C2

_WINDOW = 1024
_TUNING_SAMPLES = 120 * SAMPLE_RATE
_FRAMES_AT_ONCE = 30_000
_STRUCK = NoteModel(fall=0.8, decay=3.0, release=10.0, touch=0.5)


def _centres(tuning: float) -> Doubles:
    """In bins."""
    return 440 * 2 ** ((LOWEST + np.arange(COUNT) + tuning - 69) / 12) * _WINDOW / SAMPLE_RATE


def _filters(tuning: float) -> Floats:
    """(bins, COUNT): triangles a semitone to either side, or a bin where that is wider."""
    centres = _centres(tuning)
    distances = np.abs(np.arange(_WINDOW // 2 + 1)[:, None] - centres) / np.maximum(0.058 * centres, 1)
    return np.asarray((1 - distances).clip(0), np.float32)


def semitone_magnitudes(blocks: Iterable[Floats]) -> tuple[Floats, float]:
    """(frames, COUNT), and the tuning in semitones, which is taken from the first two minutes."""
    blocks, tracker, head, partials = iter(blocks), PartialTracker(), [], []
    for block in blocks:
        head.append(block)
        partials.append(tracker.push(block))
        if sum(map(len, head)) >= _TUNING_SAMPLES:
            break
    tuning = estimate_tuning(Partials.join([*partials, tracker.finish()]))
    spectrogram, filters = Spectrogram(_WINDOW, round(SAMPLE_RATE / SEMITONE_RATE)), _filters(tuning)
    power = np.concatenate(
        [*(spectrogram.push(b) @ filters for b in chain(head, blocks)), spectrogram.finish() @ filters]
    )
    return np.sqrt(power, out=power), tuning


def note_magnitudes(notes: Notes, seconds: float) -> Floats:
    """The same for written notes, blurred as the window blurs audio."""
    taps = np.hanning(round(_WINDOW / SAMPLE_RATE * SEMITONE_RATE) + 1).astype(np.float32) ** 2
    # The window cannot part the low semitones.
    centres = _centres(0.0)
    leaks = np.exp(-np.square(np.subtract.outer(centres, centres))).astype(np.float32)
    frames = int(seconds * SEMITONE_RATE) + 1
    magnitudes = np.empty((frames, COUNT), np.float32)
    for first in range(0, frames, _FRAMES_AT_ONCE):
        count, start = min(_FRAMES_AT_ONCE, frames - first), (first - len(taps) // 2) / SEMITONE_RATE
        energies = note_energies(notes, count + len(taps), SEMITONE_RATE, start, _STRUCK)[
            :, LOWEST : LOWEST + COUNT
        ]
        blurred = sum(tap * energies[i : i + count] for i, tap in enumerate(taps)) @ leaks
        magnitudes[first : first + count] = np.sqrt(blurred)
    return magnitudes
