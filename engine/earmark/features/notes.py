"""What written notes would sound like to the pitch front end, so that scores compare with audio."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats
from earmark.io.midi import Notes
from earmark.runtime.jit import kernel

PITCHES = 120  # MIDI numbers 0 to 119

_HARMONICS = (0, 12, 19, 24, 28, 31)  # semitones above the note
_LONGEST_SECONDS = 10.0
_LOUDEST = 0.02


class NoteModel(NamedTuple):
    """The energy of harmonic ``n`` is ``n ** -fall``. It fades by ``decay`` a second, then by ``release``."""

    fall: float
    decay: float
    release: float
    touch: float  # the energy goes with the velocity to this power


DEFAULT_NOTE_MODEL = NoteModel(fall=2.0, decay=1.5, release=25.0, touch=2.0)


def note_energies(
    notes: Notes, frames: int, rate: float, start: float = 0.0, voice: NoteModel = DEFAULT_NOTE_MODEL
) -> Floats:
    """(frames, PITCHES), with frame ``i`` centred on ``start + i / rate`` seconds."""
    return _energies(
        notes._replace(starts=notes.starts - start, ends=notes.ends - start), frames, rate, voice
    )


@kernel
def _energies(notes: Notes, frames: int, rate: float, voice: NoteModel) -> Floats:
    energies = np.zeros((frames, PITCHES), np.float32)
    held_factor = np.exp(-voice.decay / rate)
    for i in range(len(notes.starts)):
        pitch, start = notes.pitches[i], notes.starts[i] * rate + 0.5
        end = min(notes.ends[i], notes.starts[i] + _LONGEST_SECONDS) * rate + 0.5
        first, stop = max(0, int(start)), min(frames, int(end + 5 * rate / voice.release) + 1)
        if pitch >= PITCHES or first >= stop:
            continue
        loudness, energy = notes.velocities[i] ** voice.touch, 0.0
        for frame in range(first, stop):
            if first + 1 < frame <= end - 0.5:  # a held note fades by the same factor in every frame
                energy *= held_factor
            else:
                fading = voice.decay * max(0.0, frame - start) + voice.release * max(0.0, frame + 0.5 - end)
                energy = loudness * min(1.0, frame + 1 - start) * np.exp(-fading / rate)
            energies[frame, pitch] += energy
    # The harmonics are added once for each pitch, however many notes it has. Going down, none is added twice.
    levels = _LOUDEST * np.arange(1.0, len(_HARMONICS) + 1) ** -voice.fall
    for frame in range(frames):
        for pitch in range(PITCHES - 1, -1, -1):
            energy = energies[frame, pitch]
            if energy:
                energies[frame, pitch] = 0
                for number, semitones in enumerate(_HARMONICS):
                    if pitch + semitones < PITCHES:
                        energies[frame, pitch + semitones] += energy * levels[number]
    return energies
