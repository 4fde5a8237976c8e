"""The key of a whole input. A key is numbered as the state of its tonic triad."""

import numpy as np

from earmark.analysis.harmony.vocabulary import (
    FIFTH,
    FOURTH,
    MAJOR_SEVENTH,
    MAJOR_SIXTH,
    MAJOR_THIRD,
    MINOR_SEVENTH,
    MINOR_SIXTH,
    MINOR_THIRD,
    NO_CHORD,
    ROOT,
    SECOND,
    TRIADS,
    is_triad,
    on_all_roots,
    profile,
)
from earmark.arrays import Array, Floats, Ints
from earmark.frames import unit_rows

# These are set by hand. A profile holds the key's scale, with more weight on its tonic and dominant triads.
_MAJOR_PROFILE = {
    ROOT: 2.6,
    SECOND: 1.4,
    MAJOR_THIRD: 2.0,
    FOURTH: 1.3,
    FIFTH: 2.4,
    MAJOR_SIXTH: 1.2,
    MAJOR_SEVENTH: 1.2,
}
_MINOR_PROFILE = {
    ROOT: 2.6,
    SECOND: 1.4,
    MINOR_THIRD: 2.0,
    FOURTH: 1.3,
    FIFTH: 2.4,
    MINOR_SIXTH: 1.2,
    MINOR_SEVENTH: 0.7,
    MAJOR_SEVENTH: 0.7,
}
# A key's score is its profile's correlation with the notes, plus these.
_TONIC_TIME_WEIGHT = 0.5  # times the share of the time that is spent on its tonic triad
_OUTER_CHORD_BONUS = 0.05  # if that triad is the first chord, and again if it is the last

_PROFILES = on_all_roots(profile(_MAJOR_PROFILE), profile(_MINOR_PROFILE))
_KEY_NAMES = (
    *(f"{tonic} major" for tonic in ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")),
    *(f"{tonic} minor" for tonic in ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")),
)


def estimate_key(chroma: Floats, states: Ints) -> int | None:
    """From the (frames, 12) chroma and each frame's chord state. None if there is no chord at all."""
    triads = states[is_triad(states)]
    if not len(triads):
        return None
    notes = unit_rows(chroma[states != NO_CHORD] ** 2).mean(axis=0)
    correlations = _standardised(_PROFILES) @ _standardised(notes[None])[0]
    time_shares = np.bincount(triads, minlength=TRIADS) / len(triads)
    scores = correlations + _TONIC_TIME_WEIGHT * time_shares
    scores[triads[0]] += _OUTER_CHORD_BONUS
    scores[triads[-1]] += _OUTER_CHORD_BONUS
    return int(scores.argmax())


def key_name(key: int | None) -> str | None:
    return None if key is None else _KEY_NAMES[key]


def _standardised(rows: Array) -> Floats:
    return unit_rows(rows - rows.mean(axis=1, keepdims=True))
