"""Coarse chroma of three registers: all pitches, the bass and the treble.

A cover changes the voicing and the instruments, but mostly keeps the bass line and the tune. One chroma
blurs these two into the accompaniment and the drums.
"""

import numpy as np

from earmark.arrays import Doubles, Floats
from earmark.features.pitch import fold
from earmark.features.semitones import BAND_PITCHES, SEMITONE_RATE
from earmark.frames import moving_mean, retime, unit_rows

REGISTER_RATE = 5.0  # frames a second

# These are set by hand.
_BASS_FADE_PITCHES = (46, 58)  # the bass fades out from B flat 2 to B flat 3
_TREBLE_FADE_PITCHES = (60, 72)  # the treble fades in from C4 to C5
_GAIN_SHARE = 0.4  # of the gain of the fine frames, so that loud notes count for more
_FLOOR_BANDS = 5  # a note is what stands above the mean of this many semitones around it
_QUIET_SHARE = 0.1  # of the mean length of the whole chroma; a shorter one is not scaled up to 1

_STEP = round(SEMITONE_RATE / REGISTER_RATE)
_TINY = 1e-9  # keeps a divisor above zero


def _sustained(magnitudes: Floats) -> Floats:
    """From ``SEMITONE_RATE`` to ``REGISTER_RATE`` by a median, which ignores the short strokes of drums."""
    centres = np.arange(0, len(magnitudes), _STEP)
    medians = np.empty((len(centres), magnitudes.shape[1]), np.float32)
    windows = (centres[:, None] + np.arange(-(_STEP // 2), _STEP // 2 + 1)).clip(0, len(magnitudes) - 1)
    for band, column in enumerate(magnitudes.T):  # one at a time, to bound the memory
        medians[:, band] = np.sort(column[windows], axis=1)[:, _STEP // 2]
    return medians


def registers_of_bands(magnitudes: Floats, gains: Floats) -> Floats:
    """Three centred chromas side by side, as (frames, 36) of length 1 or less.

    ``magnitudes`` are those of the semitone bands, and ``gains`` bring each frame to the level at which it is
    compressed.
    """
    levels = np.log1p(_sustained(magnitudes) * gains[::_STEP] * _GAIN_SHARE)
    notes = (levels - moving_mean(levels.T, _FLOOR_BANDS).T).clip(0)
    bass = np.interp(BAND_PITCHES, _BASS_FADE_PITCHES, (1, 0))
    treble = np.interp(BAND_PITCHES, _TREBLE_FADE_PITCHES, (0, 1))
    chromas = [_centred(fold(notes * weights)) for weights in (1, bass, treble)]
    quiet_length = _QUIET_SHARE * float(np.linalg.norm(chromas[0], axis=1).mean()) + _TINY
    stacked = np.hstack([unit_rows(chroma, quiet_length) for chroma in chromas])
    return np.asarray(stacked / np.sqrt(len(chromas)), np.float32)


def registers_of_chroma(centred_chroma: Floats) -> Floats:
    """A chroma file knows no octaves, so it has only the first register."""
    return retime(centred_chroma, _STEP)


def _centred(chroma: Doubles) -> Doubles:
    return np.asarray(chroma - chroma.mean(axis=1, keepdims=True))
