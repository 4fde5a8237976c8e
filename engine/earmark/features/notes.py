"""The pitch energies that written notes would have if they were played, so that scores compare with audio."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats
from earmark.io.midi import Notes
from earmark.runtime.jit import kernel

PITCHES = 120  # MIDI numbers 0 to 119: ten whole octaves

_HARMONIC_SEMITONES = (0, 12, 19, 24, 28, 31)  # the first six harmonics, above the fundamental

# These, and the model below, are set by hand.
_MAX_NOTE_SECONDS = 10.0  # a longer note is released then
_FULL_ENERGY = 0.02  # mean square of the fundamental at the highest velocity
_RELEASE_TIME_CONSTANTS = 5  # a released note is followed until it is down to exp(-5)


class NoteModel(NamedTuple):
    """How the energy of a note is spread over its harmonics and over time."""

    harmonic_rolloff: float  # harmonic n has n ** -harmonic_rolloff of the fundamental's energy
    decay: float  # per second: the rate of the exponential decay from the onset
    release: float  # per second: the further rate from the end of the note
    velocity_exponent: float  # the energy goes with the velocity to this power


DEFAULT_NOTE_MODEL = NoteModel(harmonic_rolloff=2.0, decay=1.5, release=25.0, velocity_exponent=2.0)


def note_energies(
    notes: Notes, frames: int, rate: float, start: float = 0.0, model: NoteModel = DEFAULT_NOTE_MODEL
) -> Floats:
    """The energy at each pitch, as (frames, PITCHES). Frame ``i`` is centred on ``start + i / rate`` s."""
    shifted = notes._replace(starts=notes.starts - start, ends=notes.ends - start)
    energies = _fundamental_energies(shifted, frames, rate, model)
    _add_harmonics(energies, model.harmonic_rolloff)
    return energies


@kernel
def _fundamental_energies(notes: Notes, frames: int, rate: float, model: NoteModel) -> Floats:
    energies = np.zeros((frames, PITCHES), np.float32)
    decay_per_frame = np.exp(-model.decay / rate)
    release_frames = _RELEASE_TIME_CONSTANTS * rate / model.release
    for note in range(len(notes.starts)):
        pitch = notes.pitches[note]
        # In frames, counted so that frame i spans i to i + 1.
        onset = notes.starts[note] * rate + 0.5
        offset = min(notes.ends[note], notes.starts[note] + _MAX_NOTE_SECONDS) * rate + 0.5
        first, stop = max(0, int(onset)), min(frames, int(offset + release_frames) + 1)
        if pitch >= PITCHES or first >= stop:
            continue
        onset_energy, energy = notes.velocities[note] ** model.velocity_exponent, 0.0
        for frame in range(first, stop):
            if first + 1 < frame <= offset - 0.5:  # while the note is held, this saves an exponential
                energy *= decay_per_frame
            else:
                since_onset, since_offset = max(0.0, frame - onset), max(0.0, frame + 0.5 - offset)
                fading = model.decay * since_onset + model.release * since_offset
                share_of_frame = min(1.0, frame + 1 - onset)
                energy = onset_energy * share_of_frame * np.exp(-fading / rate)
            energies[frame, pitch] += energy
    return energies


@kernel
def _add_harmonics(energies: Floats, rolloff: float) -> None:
    """In place. Working from the top pitch down, no harmonic is taken for a fundamental."""
    levels = _FULL_ENERGY * np.arange(1.0, len(_HARMONIC_SEMITONES) + 1) ** -rolloff
    for frame in range(len(energies)):
        for pitch in range(PITCHES - 1, -1, -1):
            energy = energies[frame, pitch]
            if energy:
                energies[frame, pitch] = 0
                for harmonic, semitones in enumerate(_HARMONIC_SEMITONES):
                    if pitch + semitones < PITCHES:
                        energies[frame, pitch + semitones] += energy * levels[harmonic]
