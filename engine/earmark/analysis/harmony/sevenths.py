"""Sevenths and inversions. They are added to triads that are already chosen, so both vocabularies agree."""

import numpy as np

from earmark.analysis.harmony.context import Evidence
from earmark.analysis.harmony.vocabulary import (
    CHORD_STATES,
    FIFTH,
    MAJOR_SEVENTH,
    MAJOR_THIRD,
    MINOR_SEVENTH,
    MINOR_THIRD,
    PITCH_CLASS_NAMES,
    QUALITIES,
    ROOT,
)
from earmark.arrays import Bools, Floats, Ints
from earmark.sequence.viterbi import viterbi

# These were chosen on Billboard's validation songs.
_CHANGE_COST = 4.0  # nats, for a change of the seventh or the bass while the triad stays
_ROOT_POSITION_ODDS = 2.5  # on top of what the bass says, since a wrong triad looks like an inversion
_MIN_PROBABILITY = 1e-3  # so that no single frame rules out a choice

_BASS_DEGREES = {
    ROOT: "",
    MINOR_THIRD: "/b3",
    MAJOR_THIRD: "/3",
    FIFTH: "/5",
    MINOR_SEVENTH: "/b7",
    MAJOR_SEVENTH: "/7",
}
_CHORDS = (*(f"{root}:{quality}" for quality in QUALITIES for root in PITCH_CLASS_NAMES), "N")
# For each of those chords, whether it has each of those degrees. No chord counts as being in root position.
_HAS_DEGREE = np.array(
    [
        *([degree in tones for degree in _BASS_DEGREES] for tones in QUALITIES.values() for _ in range(12)),
        [degree == ROOT for degree in _BASS_DEGREES],
    ]
)
SEVENTH_LABELS = tuple(chord + bass for chord in _CHORDS for bass in _BASS_DEGREES.values())


def with_sevenths(states: Ints, evidence: Evidence) -> Ints:
    """For each frame, the index of its label in ``SEVENTH_LABELS``."""
    chords = _best_allowed(evidence.chords, states[:, None] == CHORD_STATES, states)
    pitch_classes = (states[:, None] + np.array(list(_BASS_DEGREES))) % 12
    in_bass = np.take_along_axis(evidence.bass, pitch_classes, axis=1)
    in_bass[:, ROOT] *= _ROOT_POSITION_ODDS
    degrees = _best_allowed(in_bass, _HAS_DEGREE[chords], chords)
    return chords * len(_BASS_DEGREES) + degrees


def _best_allowed(probabilities: Floats, is_allowed: Bools, chords: Ints) -> Ints:
    """A choice for each frame, which changes freely only where ``chords`` does."""
    fits = np.where(is_allowed, np.log(probabilities + _MIN_PROBABILITY), -np.inf)
    return viterbi(fits, _CHANGE_COST * (np.eye(fits.shape[1]) - 1), np.diff(chords, prepend=chords[0]) == 0)
