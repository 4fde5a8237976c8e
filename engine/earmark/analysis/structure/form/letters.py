"""Which parts share a letter: a logistic model of each pair of parts, and then average linkage."""

import numpy as np

from earmark.analysis.structure.form.model import Weights, log_odds
from earmark.analysis.structure.form.network import Odds
from earmark.analysis.structure.form.parts import Parts
from earmark.analysis.structure.form.repetition import Repetition
from earmark.analysis.structure.labels import cluster_segments
from earmark.arrays import Array, Doubles, Floats

_SAME_LETTER_PROBABILITY = 0.42
_BEST_REPEATS_PERCENTILE = 85
_MIN_EXACTNESS = 0.5  # where nothing returns, the best of chance is no measure


def choose_letters(cues: dict[str, Array], model: Weights, unlikeness: Array | float = 0.0) -> list[int]:
    """Each part's cluster. ``unlikeness`` is subtracted from the log-odds of each pair."""
    different = (1 - np.tanh((log_odds(cues, model, "letters") - unlikeness) / 2)) / 2
    return cluster_segments(different, 1 - _SAME_LETTER_PROBABILITY)


def pair_cues(parts: Parts, odds: Odds, repetition: Repetition) -> dict[str, Array]:
    """Symmetric matrices of (parts, parts)."""
    cues = {"distance": np.sqrt(squared_distances(parts.means(odds.embedding)))}
    for view, similarity in repetition.views.items():
        coverage = _coverage(similarity, parts)
        cues[f"{view}.exactness"] = np.full(coverage.shape, exactness := _exactness(similarity))
        cues[f"{view}.lower coverage"] = np.minimum(coverage, coverage.T) / exactness
        cues[f"{view}.higher coverage"] = np.maximum(coverage, coverage.T) / exactness
        # Where repeats are exact, a part that falls short of them is another part.
        shortfall = (exactness - np.maximum(coverage, coverage.T)).clip(0)
        cues[f"{view}.shortfall"] = shortfall * exactness**2
    return cues


def squared_distances(points: Array) -> Doubles:
    return np.asarray(np.square(points - points[:, None]).sum(axis=2), np.float64)


def _coverage(similarity: Floats, parts: Parts) -> Doubles:
    """How well, on average, a frame of the row's part is repeated somewhere in the column's part."""
    best = np.maximum.reduceat(similarity, parts.edges[:-1], axis=1)
    return np.asarray(np.add.reduceat(best, parts.edges[:-1]) / np.diff(parts.edges)[:, None])


def _exactness(similarity: Floats) -> float:
    """How alike the recording's best repeats are."""
    return max(float(np.percentile(similarity.max(axis=1), _BEST_REPEATS_PERCENTILE)), _MIN_EXACTNESS)
