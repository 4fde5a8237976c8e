"""The key of a whole input. A key is numbered as the state of its tonic triad.

Two judges are heard: the network, which follows the order of the chords, and trained profiles of how much
each note and each triad sounds. A blue third then makes a major key minor.
"""

from typing import NamedTuple

import numpy as np

from earmark.analysis.harmony.context import Evidence
from earmark.analysis.harmony.vocabulary import (
    MAJOR_SEVENTH,
    MAJOR_THIRD,
    MINOR_SEVENTH,
    MINOR_THIRD,
    TRIADS,
    is_triad,
    state_probabilities,
)
from earmark.analysis.harmony.weights import Weights, shipped_weights
from earmark.arrays import Array, Doubles, Ints
from earmark.features.note_fit import TREBLE
from earmark.features.pitch import PITCH_RATE
from earmark.runtime.networks import log_softmax

# Blues and much rock set a minor scale over major or power chords, and their key is commonly called minor.
# These were chosen on labelled clips of ten genres. A ratio is that of the minor notes to the major ones.
_BLUE_THIRD_RATIO = 0.55  # from which the third counts as blue; it need not win, since harmonics are major
_BLUE_SCALE_RATIO = 0.78  # from which the third and the seventh together do
_BLUE_SHARPNESS = 10  # the odds of being blue go with this power of a ratio
_BLUE_MINOR_SHARE = 0.8  # the rest of a blue key's probability stays with major, as others would name it

# These are set by hand.
_HALF_WEIGHT_SECONDS = 120  # later music counts less, because a piece that modulates is named for its opening
_NETWORK_WEIGHT = 0.5  # against 1 for the profiles, which carry over better to other genres
_MIN_NETWORK_PROBABILITY = 0.003  # so that the network alone rules out no key
_TINY = 1e-9  # keeps a divisor above zero

_KEY_NAMES = (
    *(f"{tonic} major" for tonic in ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")),
    *(f"{tonic} minor" for tonic in ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")),
)


class KeyEstimate(NamedTuple):
    key: int | None
    confidence: float


class KeyCues(NamedTuple):
    """Means over the time that has chords."""

    shares: Doubles  # (4, 12): of each pitch class in the treble and the bass, and of each triad
    network: Doubles  # the log-probability of each key
    seconds: float

    @classmethod
    def of(cls, evidence: Evidence) -> "KeyCues":
        triads = state_probabilities(evidence.chords)[:, :TRIADS].astype(np.float64)
        seconds = np.cumsum(triads.sum(axis=1)) / PITCH_RATE
        triads /= 1 + seconds[:, None] / _HALF_WEIGHT_SECONDS
        triads /= triads.sum() + _TINY
        importance = triads.sum(axis=1)
        notes = np.tensordot(importance, evidence.chroma, axes=1).T + _TINY  # a missing bass comes out flat
        return cls(
            np.vstack(
                [notes / notes.mean(axis=1, keepdims=True), np.sqrt(triads.sum(axis=0)).reshape(2, 12)]
            ),
            np.log(importance @ evidence.keys + _MIN_NETWORK_PROBABILITY),
            float(seconds[-1]),
        )


def estimate_key(evidence: Evidence, states: Ints, weights: Weights | None = None) -> KeyEstimate:
    """There is no key if no frame's state is a chord."""
    if not is_triad(states).any():
        return KeyEstimate(None, 0.0)
    cues = KeyCues.of(evidence)
    major, minor = np.exp(key_log_probabilities(cues, weights or shipped_weights().key)).reshape(2, 12)
    tonic = int((major + minor).argmax())
    blue = major[tonic] * _blueness(np.roll(cues.shares[TREBLE], -tonic))
    modes = np.array([major[tonic] - blue, minor[tonic] + blue])
    return KeyEstimate(12 * int(modes.argmax()) + tonic, float(modes.max()))


def key_name(key: int | None) -> str | None:
    return None if key is None else _KEY_NAMES[key]


def on_each_tonic(shares: Array) -> Array:
    """The (..., rows, 12) as each tonic sees them, as (..., 12, rows * 12)."""
    return np.moveaxis(shares[..., np.add.outer(range(12), range(12)) % 12], -2, -3).reshape(
        *shares.shape[:-2], 12, -1
    )


def profile_scores(shares: Array, weights: Weights) -> Array:
    """The logit of each key, as (..., 24)."""
    by_mode = on_each_tonic(shares) @ weights["profiles"] + weights["mode_biases"]
    return np.asarray(by_mode.swapaxes(-1, -2).reshape(*shares.shape[:-2], TRIADS))


def key_log_probabilities(cues: KeyCues, weights: Weights) -> Array:
    """The less music there is, the closer all keys stay to being equally likely."""
    logits = profile_scores(cues.shares, weights) + _NETWORK_WEIGHT * cues.network
    trust = weights["full_trust"] * cues.seconds / (cues.seconds + weights["half_trust_seconds"])
    return log_softmax(trust * logits)


def _blueness(notes: Doubles) -> float:
    """The share of a major key that goes to the minor one, from the notes as counted from the tonic."""
    third = notes[MINOR_THIRD] / notes[MAJOR_THIRD] / _BLUE_THIRD_RATIO
    scale = (
        notes[[MINOR_THIRD, MINOR_SEVENTH]].sum()
        / notes[[MAJOR_THIRD, MAJOR_SEVENTH]].sum()
        / _BLUE_SCALE_RATIO
    )
    odds = float(min(third, scale)) ** _BLUE_SHARPNESS
    return _BLUE_MINOR_SHARE * odds / (1 + odds)
