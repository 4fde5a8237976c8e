"""What written notes would sound like to the pitch front end, so that scores compare with audio."""

import numpy as np

from earmark.arrays import Floats
from earmark.io.midi import Notes
from earmark.jit import kernel

PITCHES = 120  # MIDI numbers 0 to 119

_HARMONICS = ((0, 1.0), (12, 0.3), (19, 0.1), (24, 0.05), (28, 0.02))  # semitones above, and energy
_DECAY = 1.5  # of the energy, per second
_RELEASE_SECONDS, _LONGEST_SECONDS = 0.08, 10.0
_LOUDEST = 0.02


def note_energies(notes: Notes, frames: int, rate: float, start: float = 0.0) -> Floats:
    """(frames, PITCHES), with frame ``i`` centred on ``start + i / rate`` seconds."""
    return _energies(notes._replace(starts=notes.starts - start, ends=notes.ends - start), frames, rate)


@kernel
def _energies(notes: Notes, frames: int, rate: float) -> Floats:
    energies = np.zeros((frames, PITCHES), np.float32)
    for i in range(len(notes.starts)):
        start = notes.starts[i] * rate + 0.5
        end = (min(notes.ends[i], notes.starts[i] + _LONGEST_SECONDS) + _RELEASE_SECONDS) * rate + 0.5
        for frame in range(max(0, int(start)), min(frames, int(np.ceil(end)))):
            share = min(end, frame + 1) - max(start, frame)
            fading = np.exp(-_DECAY * max(0.0, frame - start) / rate)
            energy = _LOUDEST * notes.velocities[i] ** 2 * share * fading
            for semitones, level in _HARMONICS:
                if notes.pitches[i] + semitones < PITCHES:
                    energies[frame, notes.pitches[i] + semitones] += energy * level
    return energies
