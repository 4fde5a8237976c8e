"""The melody that a collection stores: one byte for each frame at ``PITCH_RATE``.

Frame ``i`` is centred on second ``i / PITCH_RATE``. It holds 0 in a rest. Otherwise it holds the pitch in
thirds of a semitone, from 1 for C1 to 255 for just above C8. A change to any of this needs a new
``MELODY_VERSION``.
"""

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats
from earmark.features.lead_notes import lead_notes
from earmark.io.midi import Score

MELODY_VERSION = 1
PITCH_RATE = 10.0  # frames a second

_STEPS_PER_SEMITONE = 3
_STEPS_PER_OCTAVE = 12 * _STEPS_PER_SEMITONE
_LOWEST_PITCH = 24  # the MIDI number of code 1
_HIGHEST_CODE = 255

_MIN_NOTE_SECONDS = 1 / PITCH_RATE  # a shorter note is held, or it could fall between two frames


def stored_from_pitches(pitches: Doubles | Floats) -> Bytes:
    """Quantise MIDI pitches at ``PITCH_RATE``, with NaN in the rests. One out of range moves by octaves."""
    voiced = np.isfinite(pitches)
    codes = np.rint((np.where(voiced, pitches, _LOWEST_PITCH) - _LOWEST_PITCH) * _STEPS_PER_SEMITONE) + 1
    octaves_up = np.ceil((1 - codes) / _STEPS_PER_OCTAVE).clip(0)
    octaves_down = np.ceil((codes - _HIGHEST_CODE) / _STEPS_PER_OCTAVE).clip(0)
    return np.where(voiced, codes + _STEPS_PER_OCTAVE * (octaves_up - octaves_down), 0).astype(np.uint8)


def pitches_from_stored(codes: Bytes) -> Doubles:
    """MIDI pitches, with NaN in the rests."""
    return np.where(codes > 0, _LOWEST_PITCH + (codes - 1.0) / _STEPS_PER_SEMITONE, np.nan)


def pitches_from_score(score: Score) -> Doubles:
    """The melody of a score, as MIDI pitches at ``PITCH_RATE`` with NaN in the rests."""
    line = lead_notes(score)
    seconds = np.arange(int(score.duration * PITCH_RATE) + 1) / PITCH_RATE
    # Before the first note, the index is -1, which finds what is appended here.
    latest = np.searchsorted(line.starts, seconds, side="right") - 1
    ends = np.append(np.maximum(line.ends, line.starts + _MIN_NOTE_SECONDS), -np.inf)
    return np.where(seconds < ends[latest], np.append(line.pitches, 0)[latest], np.nan)
