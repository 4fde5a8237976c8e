"""The small models that follow the networks: of the parts' lengths and order, and two logistic ones."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from earmark.analysis.structure.form.frames import STEP_SECONDS
from earmark.analysis.structure.form.network import FUNCTIONS
from earmark.analysis.structure.form.parts import ENDS, Parts
from earmark.arrays import Array, Doubles, Ints
from earmark_bench.training.form.annotations import UNKNOWN, Song

_UNSEEN_COUNT = 0.5  # is added to the count of every succession of functions
_RIDGE = 1e-3  # on the weights of standardised cues


def fit_parts(songs: Sequence[Song]) -> dict[str, Array]:
    counts = np.full((ENDS + 1, ENDS + 1), _UNSEEN_COUNT)
    for song in songs:
        for pair in itertools.pairwise([ENDS, *song.functions[song.functions != UNKNOWN], ENDS]):
            counts[pair] += 1
    functions = np.concatenate([song.functions[:-1] for song in songs])
    frames = np.concatenate([np.diff(song.starts) for song in songs]) / STEP_SECONDS
    log_lengths = [np.log(frames[functions == function].clip(1)) for function in range(len(FUNCTIONS))]
    return {
        "parts.order": np.log(counts / counts.sum(axis=1, keepdims=True)),
        "parts.length.mean": np.array([lengths.mean() for lengths in log_lengths]),
        "parts.length.deviation": np.array([lengths.std() for lengths in log_lengths]),
    }


def same_letter_shares(parts: Parts, letters: Ints) -> Doubles:
    """(parts, parts): how often a moment of one has the labelled letter of a moment of the other."""
    shares = parts.means(letters[:, None] == np.arange(letters.max() + 1))
    return np.asarray(shares @ shares.T)


def fit_logistic(
    stage: str, cues: Sequence[Mapping[str, Array | float]], truth: Array, weights: Array
) -> dict[str, Array]:
    """The numbers that ``log_odds`` reads. ``truth`` holds a probability for each value of the cues."""
    names = list(cues[0])
    columns = np.stack([np.hstack([group[name] for group in cues]) for name in names], axis=1).astype(float)
    mean, deviation = columns.mean(axis=0), columns.std(axis=0)
    inputs, shares = (
        np.column_stack([(columns - mean) / deviation, np.ones(len(truth))]),
        weights / weights.sum(),
    )

    def loss_and_gradient(numbers: Doubles) -> tuple[float, Doubles]:
        odds = inputs @ numbers
        loss = shares @ (np.logaddexp(0, odds) - truth * odds) + _RIDGE * numbers @ numbers / 2
        return float(loss), inputs.T @ (shares * (expit(odds) - truth)) + _RIDGE * numbers

    fitted = minimize(loss_and_gradient, np.zeros(inputs.shape[1]), jac=True, method="L-BFGS-B").x
    slopes = fitted[:-1] / deviation
    named = zip([*names, "bias"], [*slopes, fitted[-1] - slopes @ mean], strict=True)
    return {f"{stage}.{name}": np.array(number) for name, number in named}
