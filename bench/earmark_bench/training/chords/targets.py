"""What the networks should answer. A label may allow several chords: "C:sus4" allows all those on C."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import mir_eval
import numpy as np

from earmark.analysis.harmony.vocabulary import (
    CHORD_STATES,
    MAJOR_SEVENTH,
    MAJOR_THIRD,
    MINOR_SEVENTH,
    MINOR_THIRD,
    NO_CHORD,
    QUALITIES,
    UNKNOWN,
    transposed_states,
)
from earmark.arrays import Bools, Ints
from earmark.features.pitch import PITCH_RATE
from earmark.findings import Label


class Targets(NamedTuple):
    chords: Bools  # (frames, 61): those that are allowed. Where nothing is known, all are.
    bass: Ints  # a pitch class for each frame, or UNKNOWN
    key: Ints  # the state of the tonic triad for each frame, or UNKNOWN

    @classmethod
    def of_states(cls, states: Ints) -> "Targets":
        """The triads are known, but neither their sevenths nor the bass."""
        unknown = np.full(len(states), UNKNOWN)
        return cls((states[:, None] == CHORD_STATES) | (states[:, None] == UNKNOWN), unknown, unknown)

    @classmethod
    def of_labels(cls, labels: Sequence[Label], frame_count: int, key: int = UNKNOWN) -> "Targets":
        chords, bass = np.ones((frame_count, len(CHORD_STATES)), bool), np.full(frame_count, UNKNOWN)
        for label in labels:
            frames = slice(*np.ceil(PITCH_RATE * np.array([label.start, label.end])).astype(int))
            chords[frames], bass[frames] = _allowed(label.label)
        return cls(chords, bass, np.where(bass == UNKNOWN, UNKNOWN, key))

    def transposed(self, semitones: int) -> "Targets":
        on_roots = np.roll(self.chords[:, :-1].reshape(len(self.chords), -1, 12), semitones, axis=2)
        chords = np.column_stack([on_roots.reshape(len(self.chords), -1), self.chords[:, -1]])
        return Targets(
            chords, transposed_states(self.bass, semitones), transposed_states(self.key, semitones)
        )


@cache
def chord_notes(label: str) -> tuple[tuple[int, ...], int]:
    """The pitch classes of a label in Harte's syntax, the root first, and its bass. "N" and "X" have none."""
    if label in ("N", "X"):
        return (), UNKNOWN
    root, has_interval, bass = mir_eval.chord.encode(label, reduce_extended_chords=True)
    intervals = sorted({0, *np.flatnonzero(has_interval).tolist()})
    return tuple((root + interval) % 12 for interval in intervals), (root + bass) % 12


@cache
def _allowed(label: str) -> tuple[Bools, int]:
    tones, bass = chord_notes(label)
    if not tones:
        return (CHORD_STATES == NO_CHORD) | (label == "X"), UNKNOWN
    intervals = {(tone - tones[0]) % 12 for tone in tones}
    third = {MAJOR_THIRD} & intervals or {MINOR_THIRD} & intervals  # beside a major third, it is a ninth
    seventh = {MINOR_SEVENTH, MAJOR_SEVENTH} & intervals
    with_third = np.array([third <= set(quality) for quality in QUALITIES.values()])
    with_both = with_third & [set(quality[3:]) == seventh for quality in QUALITIES.values()]
    on_roots = np.outer(with_both if with_both.any() else with_third, np.arange(12) == tones[0])
    return np.append(on_roots, False), bass
