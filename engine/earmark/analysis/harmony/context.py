"""The default chord recogniser.

One network hears the chroma of the treble and the bass. It has learnt from real songs, which exist only as
chroma. For audio it is joined by a second, which hears much more of the spectrum, but has learnt from
made-up and model-labelled music. That one also knows speech, noise and drums.
"""

from typing import NamedTuple

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.inputs import chroma_inputs
from earmark.analysis.harmony.network import Heard, hear
from earmark.analysis.harmony.repeats import shared_with_repeats
from earmark.analysis.harmony.vocabulary import NO_CHORD, STATE_LABELS, is_triad, state_probabilities
from earmark.analysis.harmony.weights import ContextWeights, shipped_weights
from earmark.arrays import Doubles, Floats, Ints
from earmark.frames import moving_mean
from earmark.runtime.networks import log_softmax
from earmark.sequence.viterbi import viterbi

# These are set by hand. The first three are the audio network's shares of the mean log-probabilities.
_AUDIO_SHARE = 0.35  # for which chord it is
_AUDIO_SHARE_OF_BASS = 0.6
_AUDIO_SHARE_OF_NO_CHORD = 0.8  # for whether there is one
_SILENCE_FRAMES = 11  # so long a pause has no chord, whatever surrounds it
_CHANGE_COST = 4.0  # nats
_STRAY_SHARE = 0.2  # of the frames that sound
_STRAY_FRAMES = 40  # of chords in a row
_MIN_PROBABILITY = 1e-6  # keeps a logarithm finite


class Evidence(NamedTuple):
    """What is heard in each frame at ``PITCH_RATE``. The last three hold probabilities, as in ``Heard``."""

    chroma: Floats  # as ``chroma_inputs`` gives it
    chords: Floats
    bass: Floats
    keys: Floats

    @classmethod
    def of(cls, features: AnalysisFeatures, weights: ContextWeights | None = None) -> "Evidence":
        weights, chroma = weights or shipped_weights(), chroma_inputs(features.require_registers())
        heard = hear(chroma, weights.chroma)
        if features.layers is not None:
            heard = _joined(heard, hear(features.layers, weights.audio))
        chords, bass, keys = map(np.exp, heard)
        is_silent = moving_mean(np.count_nonzero(chroma, axis=(1, 2)), _SILENCE_FRAMES) == 0
        chords[is_silent] = np.eye(chords.shape[1])[-1]
        return cls(chroma, chords, bass, keys)

    def with_repeats(self) -> "Evidence":
        """Repeats help to tell which chord it is, but each frame keeps its probability of having none."""
        chords, bass = shared_with_repeats([self.chords[:, :-1], self.bass], self.chroma)
        none = self.chords[:, -1:]
        return self._replace(chords=np.hstack([chords * (1 - none), none]), bass=bass)


def chord_fits(evidence: Evidence) -> Doubles:
    """The log-probability of each state in each frame, as (frames, 25)."""
    return np.log(state_probabilities(evidence.chords).astype(np.float64) + _MIN_PROBABILITY)


def decode_chords(evidence: Evidence) -> Ints:
    """The state of each frame. A few short chords in much other sound are taken for held vowels."""
    states = viterbi(chord_fits(evidence), _CHANGE_COST * (np.eye(len(STATE_LABELS)) - 1))
    has_chord = is_triad(states)
    starts, ends = np.flatnonzero(np.diff(has_chord, prepend=False, append=False)).reshape(-1, 2).T
    are_few = has_chord.sum() < _STRAY_SHARE * np.count_nonzero(evidence.chroma.any(axis=(1, 2)))
    return np.full_like(states, NO_CHORD) if are_few and (ends - starts < _STRAY_FRAMES).all() else states


def _joined(by_chroma: Heard, by_audio: Heard) -> Heard:
    def mean(first: Floats, second: Floats, share: float) -> Floats:
        return log_softmax((1 - share) * first + share * second)

    def some_or_none(chords: Floats) -> Floats:
        return np.column_stack([chords[:, 0] - log_softmax(chords[:, :-1])[:, 0], chords[:, -1]])

    which = mean(by_chroma.chords[:, :-1], by_audio.chords[:, :-1], _AUDIO_SHARE)
    some, none = mean(
        some_or_none(by_chroma.chords), some_or_none(by_audio.chords), _AUDIO_SHARE_OF_NO_CHORD
    ).T
    return Heard(
        chords=np.column_stack([which + some[:, None], none]),
        bass=mean(by_chroma.bass, by_audio.bass, _AUDIO_SHARE_OF_BASS),
        keys=by_chroma.keys,
    )
