"""The profiles of the keys, and the calibration of a key's confidence."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from earmark.analysis.harmony.context import Evidence
from earmark.analysis.harmony.inputs import chroma_inputs
from earmark.analysis.harmony.keys import KeyCues, key_log_probabilities, on_each_tonic, profile_scores
from earmark.analysis.harmony.network import hear
from earmark.analysis.harmony.vocabulary import TRIADS, UNKNOWN
from earmark.analysis.harmony.weights import Weights
from earmark.arrays import Doubles, Floats, Ints
from earmark.runtime.networks import log_softmax
from earmark_bench.training.chords.songs import LabelledSong

# These are set by hand.
_FITTED_FRAMES = (300,)  # the lengths of the excerpts
_CALIBRATED_FRAMES = (60, 150, 300, 300, 100_000)
_EXCERPTS = 5  # of each length from each song
_RIDGE = 0.003
_FIRST_TRUST = {"full_trust": 1.0, "half_trust_seconds": 5.0}


def fit_keys(
    training: Sequence[LabelledSong], validation: Sequence[LabelledSong], network: Weights
) -> Weights:
    """The network has learnt the keys of the training songs, so only the others can tell what it is worth."""
    profiles = _fit_profiles(*_excerpts(training, _FITTED_FRAMES, network))
    cues, keys = _excerpts(validation, _CALIBRATED_FRAMES, network)

    def weights_of(values: Doubles) -> dict[str, Floats]:
        return profiles | dict(zip(_FIRST_TRUST, values.astype(np.float32), strict=True))

    def loss(values: Doubles) -> float:
        weights = weights_of(values)
        answers = np.array([key_log_probabilities(each, weights) for each in cues])
        return -float(answers[np.arange(len(keys)), keys].mean())

    first, bounds = list(_FIRST_TRUST.values()), [(0, None)] * len(_FIRST_TRUST)
    return weights_of(minimize(loss, first, method="Nelder-Mead", bounds=bounds, tol=1e-3).x)


def _excerpts(
    songs: Sequence[LabelledSong], lengths: Sequence[int], network: Weights
) -> tuple[list[KeyCues], Ints]:
    rng, cues, keys = np.random.default_rng(0), [], []
    for song in (song for song in songs if song.key != UNKNOWN):
        for length in lengths:
            for first in set(rng.integers(max(1, len(song.registers) - length), size=_EXCERPTS).tolist()):
                chroma = chroma_inputs(song.registers[first : first + length])
                cues.append(KeyCues.of(Evidence(chroma, *map(np.exp, hear(chroma, network)))))
                keys.append(song.key)
    return cues, np.array(keys)


def _fit_profiles(cues: Sequence[KeyCues], keys: Ints) -> dict[str, Floats]:
    """A logistic regression. Both modes count equally, although four in five of the songs are major."""
    shares, is_key = np.array([each.shares for each in cues]), np.eye(TRIADS)[keys]
    inputs = on_each_tonic(shares).reshape(12 * len(keys), -1)
    importance = 1 / (2 * np.bincount(keys // 12)[keys // 12, None])

    def weights_of(values: Doubles) -> dict[str, Floats]:
        return {
            "mode_biases": values[:2].astype(np.float32),
            "profiles": values[2:].reshape(-1, 2).astype(np.float32),
        }

    def loss_and_gradient(values: Doubles) -> tuple[float, Doubles]:
        answers, profiles = log_softmax(profile_scores(shares, weights_of(values))), values[2:]
        errors = (importance * (np.exp(answers) - is_key)).reshape(-1, 2, 12).swapaxes(1, 2).reshape(-1, 2)
        loss = _RIDGE * profiles @ profiles / 2 - (importance * is_key * answers).sum()
        return float(loss), np.append(errors.sum(axis=0), (inputs.T @ errors).ravel() + _RIDGE * profiles)

    return weights_of(
        minimize(loss_and_gradient, np.zeros(2 + 2 * inputs.shape[1]), jac=True, method="L-BFGS-B").x
    )
