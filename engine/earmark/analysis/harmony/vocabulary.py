"""The 25 chord states, and their labels in the syntax of Harte et al. 2005.

States 0 to 11 are the major triads from C, 12 to 23 the minor ones, and 24 is no chord. So a triad's state
is ``12 * quality + root``.
"""

import re
from collections.abc import Sequence

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Floats, Ints
from earmark.findings import Label
from earmark.io.labels import read_labels
from earmark.io.source import Source

PITCH_CLASS_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
STATE_LABELS = (*(f"{root}:{quality}" for quality in ("maj", "min") for root in PITCH_CLASS_NAMES), "N")

MAJOR = 0
MINOR = 1
TRIADS = 24
NO_CHORD = 24
UNKNOWN = -1  # not a state: there is no label, or its chord is neither major nor minor

# Semitones above a root or a tonic.
ROOT = 0
MINOR_THIRD = 3
MAJOR_THIRD = 4
FIFTH = 7
MAJOR_SIXTH = 9
MINOR_SEVENTH = 10
MAJOR_SEVENTH = 11

# The larger vocabulary, with the semitones of each chord. Major and minor come first, as in the states.
QUALITIES = {
    "maj": (ROOT, MAJOR_THIRD, FIFTH),
    "min": (ROOT, MINOR_THIRD, FIFTH),
    "7": (ROOT, MAJOR_THIRD, FIFTH, MINOR_SEVENTH),
    "min7": (ROOT, MINOR_THIRD, FIFTH, MINOR_SEVENTH),
    "maj7": (ROOT, MAJOR_THIRD, FIFTH, MAJOR_SEVENTH),
}
# For each chord of that vocabulary, and for no chord after them, the state that it reduces to.
CHORD_STATES = np.array(
    [*(12 * (MINOR_THIRD in tones) + root for tones in QUALITIES.values() for root in range(12)), NO_CHORD]
)

_CHORD = re.compile(r"(?P<letter>[A-G])(?P<accidentals>[#b♯♭]*):?(?P<quality>[^/]*)(?P<bass>/.+)?")
_HAS_MINOR_THIRD = re.compile(r"m(?!aj)|dim|hdim|[15]?\(.*b3")
_HAS_MAJOR_THIRD = re.compile(r"$|maj|aug|M|\+|6|7|9|11|13|add|[15]?\(.*\b3")
_HAS_NO_THIRD = re.compile(r"sus|1$|5$|[15]?\(")
_QUOTED_CHARACTERS = 40  # of a bad label, in the error


def is_triad(states: Ints) -> Bools:
    return (states >= 0) & (states < TRIADS)


def state_probabilities(chords: Floats) -> Floats:
    """The (frames, 25) of the states, from the probabilities of the larger vocabulary."""
    return np.asarray(chords @ np.eye(len(STATE_LABELS), dtype=np.float32)[CHORD_STATES])


def profile(weights: dict[int, float]) -> Doubles:
    """A vector of the twelve pitch classes, from the weights of those that are not zero."""
    return np.bincount(list(weights), list(weights.values()), minlength=12).astype(np.float64)


def on_all_roots(c_major: Array, c_minor: Array) -> Doubles:
    """The array of each triad, as (24, ...), from those of C. Each of their axes runs over pitch classes."""
    axes = tuple(range(c_major.ndim))
    rolled = [np.roll(on_c, root, axes) for on_c in (c_major, c_minor) for root in range(12)]
    return np.array(rolled, np.float64)


# (24, 12): 1 where a triad holds a pitch class.
TRIAD_NOTES = on_all_roots(
    profile({ROOT: 1, MAJOR_THIRD: 1, FIFTH: 1}), profile({ROOT: 1, MINOR_THIRD: 1, FIFTH: 1})
)


def transposed_states(states: Ints, semitones: int | Ints) -> Ints:
    qualities, roots = np.divmod(states, 12)
    return np.where(is_triad(states), 12 * qualities + (roots + semitones) % 12, states)


def state_of(label: str) -> int | None:
    """The triad with the same root and third. None unless the label is in Harte's or lead-sheet syntax."""
    if label == "N":
        return NO_CHORD
    if label == "X":
        return UNKNOWN
    if not (chord := _CHORD.fullmatch(label)):
        return None
    alteration = sum(1 if sign in "#♯" else -1 for sign in chord["accidentals"])
    root = (PITCH_CLASS_NAMES.index(chord["letter"]) + alteration) % 12
    if _HAS_MINOR_THIRD.match(chord["quality"]):
        return 12 * MINOR + root
    if _HAS_MAJOR_THIRD.match(chord["quality"]):
        return 12 * MAJOR + root
    return UNKNOWN if _HAS_NO_THIRD.match(chord["quality"]) else None


def read_chords(source: Source) -> list[Label]:
    """Read a label file, and refuse it unless every label is a chord."""
    chords = read_labels(source)
    for chord in chords:
        if state_of(chord.label) is None:
            quoted = chord.label[:_QUOTED_CHARACTERS]
            raise source.error(
                f"{quoted!r}, at {chord.start:g} s, is not a chord such as C:maj, F#:min7 or N"
            )
    return chords


def states_at(chords: list[Label], times: Doubles) -> Ints:
    """The labelled state at each of these rising seconds."""
    states = np.full(len(times), UNKNOWN)
    for chord in chords:
        first, end = np.searchsorted(times, [chord.start, chord.end])
        state = state_of(chord.label)
        states[first:end] = UNKNOWN if state is None else state
    return states


def as_labels(states: Ints, names: Sequence[str], frame_starts: Doubles, end: float) -> tuple[Label, ...]:
    """One label for each run of frames in one state. The last one lasts until ``end`` seconds."""
    run_starts = np.flatnonzero(np.diff(states, prepend=np.nan))
    edges = np.round(np.append(np.minimum(frame_starts[run_starts], end), end), 3).tolist()
    return tuple(
        Label(start=start, end=stop, label=names[state])
        for state, start, stop in zip(states[run_starts], edges[:-1], edges[1:], strict=True)
        if start < stop
    )
