"""The 25 chord states: twelve major triads from C, twelve minor, and no chord."""

import re

import numpy as np

from earmark.arrays import Array, Doubles, Ints
from earmark.findings import Label
from earmark.io.labels import read_labels
from earmark.io.source import Source

PITCH_CLASS_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
STATE_LABELS = (*(f"{note}:{kind}" for kind in ("maj", "min") for note in PITCH_CLASS_NAMES), "N")
NO_CHORD, UNKNOWN = 24, -1

_CHORD = re.compile(r"([A-G])([#b♯♭]*)(:?)([^/]*)(/.+)?")
_MINOR = re.compile(r"m(?!aj)|dim|hdim|\(.*b3")
_MAJOR = re.compile(r"$|maj|aug|M|\+|6|7|9|11|13|add|\(.*\b3")
_NEITHER = re.compile(r"sus|1$|5$|\(")


def in_all_keys(major: Array, minor: Array) -> Doubles:
    """(24, ...): the two moved up by each of the twelve semitones, along every axis."""
    axes = tuple(range(major.ndim))
    return np.array([np.roll(own, root, axes) for own in (major, minor) for root in range(12)], np.float64)


def moved(states: Ints, semitones: int) -> Ints:
    return np.where(
        (states >= 0) & (states < NO_CHORD), states // 12 * 12 + (states + semitones) % 12, states
    )


def state_of(label: str) -> int | None:
    """By its third; ``UNKNOWN`` if it has none; None unless in Harte's or lead-sheet spelling."""
    if label in ("N", "X"):
        return NO_CHORD if label == "N" else UNKNOWN
    if not (found := _CHORD.fullmatch(label)):
        return None
    root = PITCH_CLASS_NAMES.index(found[1]) + sum(1 if sign in "#♯" else -1 for sign in found[2])
    if _MINOR.match(found[4]) or _MAJOR.match(found[4]):
        return root % 12 + 12 * bool(_MINOR.match(found[4]))
    return UNKNOWN if _NEITHER.match(found[4]) else None


def read_chords(source: Source) -> list[Label]:
    labels = read_labels(source)
    for own in labels:
        if state_of(own.label) is None:
            raise source.error(
                f"{own.label[:40]!r}, at {own.start:g} s, is not a chord such as C:maj, F#:min7 or N"
            )
    return labels


def states_at(labels: list[Label], times: Doubles) -> Ints:
    states = np.full(len(times), UNKNOWN)
    for own in labels:
        state = state_of(own.label)
        states[slice(*np.searchsorted(times, [own.start, own.end]))] = UNKNOWN if state is None else state
    return states


def as_labels(states: Ints, starts: Doubles, end: float) -> tuple[Label, ...]:
    """One for each run of a state."""
    firsts = np.flatnonzero(np.diff(states, prepend=-2))
    edges = np.round(np.append(np.minimum(starts[firsts], end), end), 3).tolist()
    return tuple(
        Label(start=start, end=stop, label=STATE_LABELS[state])
        for state, start, stop in zip(states[firsts], edges, edges[1:], strict=False)
        if start < stop
    )
