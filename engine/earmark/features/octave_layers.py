"""A spectrum by pitch class, which keeps what a chroma loses: the octave, the loudness and the intonation.

The numbers in this file were set by hand. A change to one needs a new training of the chord model.
"""

from functools import cache

import numpy as np

from earmark.arrays import Array, Floats
from earmark.features.note_fit import BANDS_PER_NOTE, LOWEST_NOTE, MARGIN_BANDS, NOTE_COUNT, NoteFit
from earmark.frames import moving_mean

_OCTAVE_CENTRES = (31, 43, 55, 67, 79, 91)  # MIDI pitches, from G1
_LEVEL_FRAMES = 101  # ten seconds, whose mean magnitude is the unit
_MIN_LEVEL = 0.03  # of the mean magnitude of all the frames, so that hiss in a pause stays quiet
_COMPRESSION = 2.0  # the factor C in log(1 + C x)
_TINY = 1e-12  # keeps a divisor above zero


def octave_layers(fit: NoteFit) -> Array:
    """As (frames, 12, layers) in half precision.

    Each octave has the fitted notes, and the peaks and the levels both on the semitones and between them.
    """
    magnitudes, peaks, notes = fit
    means = magnitudes.mean(axis=1)
    units = np.maximum(moving_mean(means, _LEVEL_FRAMES), _MIN_LEVEL * means.mean()) + _TINY
    levels = np.log1p(magnitudes * (_COMPRESSION / units).astype(np.float32)[:, None])
    on_notes = MARGIN_BANDS + BANDS_PER_NOTE * np.arange(NOTE_COUNT)
    kinds: list[Array] = [notes]
    for bands in peaks, levels:
        kinds += [bands[:, on_notes], (bands[:, on_notes - 1] + bands[:, on_notes + 1]) / 2]
    layers = [(kind @ _folding()).reshape(len(notes), 12, -1).astype(np.float16) for kind in kinds]
    return np.concatenate(layers, axis=2)


@cache
def _folding() -> Floats:
    """As (notes, 12 * octaves). A note is shared between the two nearest octaves, so none has an edge."""
    pitches = LOWEST_NOTE + np.arange(NOTE_COUNT)
    shares = (1 - np.abs(pitches[:, None] - _OCTAVE_CENTRES) / 12).clip(0)
    return np.asarray(np.eye(12)[pitches % 12, :, None] * shares[:, None], np.float32).reshape(NOTE_COUNT, -1)
