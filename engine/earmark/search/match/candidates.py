"""The first stage of matching: where the shingles of the scaled query have their neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bytes, Doubles, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.results import Backend
from earmark.search.match.index import LONG, SHORT
from earmark.search.match.rerank import TEMPO_RATIOS, nearest_tempi
from earmark.search.scope import Scope
from earmark.search.shingles.index import neighbours

_SCALINGS = tuple(2 ** (step / 4) for step in range(-4, 5))
_MAX_WINDOWS = 12  # of one scaling; a query of minutes is sampled
_MIN_GAIN = 0.01


class Candidates(NamedTuple):
    """Places where the query may be centred, the most promising first."""

    places: Ints
    centres: Doubles  # seconds
    tempo_ratios: Doubles
    transpositions: Ints
    votes: Doubles

    def select(self, which: Array | slice) -> "Candidates":
        return Candidates(*(column[which] for column in self))  # type: ignore[arg-type]


def from_shingles(
    scope: Scope,
    chroma: Bytes,
    transpositions: Sequence[int],
    count: int,
    backend: Backend,
    scalings: Sequence[float] = _SCALINGS,
) -> Candidates:
    seconds = len(chroma) / CHROMA_RATE
    hits = []
    for shape in LONG, SHORT:
        vectors, labels = [], []
        for ratio in scalings:
            if (seconds * ratio >= LONG.seconds + 4) != (shape is LONG):
                continue
            hop = max(shape.seconds * (0.3 if shape is LONG else 0.6), seconds * ratio / _MAX_WINDOWS)
            windows, centres = shape.windows(chroma, hop, ratio)
            for semitones in transpositions:
                vectors.append(shape.reduce(windows, np.full(len(windows), semitones)))
                labels += [
                    (ratio, semitones, (seconds / 2 - c) * ratio, len(windows) ** -0.5) for c in centres
                ]
        if vectors:
            found = neighbours(scope, shape, np.concatenate(vectors), count, backend)
            ratios, keys, to_centre, weights = np.array(labels)[found.probes].T
            votes = (found.gains + _MIN_GAIN) * weights
            hits.append(
                Candidates(found.places, found.centres + to_centre, ratios, keys.astype(np.int64), votes)
            )
    return cluster(Candidates(*map(np.concatenate, zip(*hits, strict=True))), seconds)


def cluster(hits: Candidates, seconds: float) -> Candidates:
    """Close hits of one recording and variant become one candidate: their best, with all their votes."""
    if not len(hits.votes):
        return hits
    tenths = np.rint(10 * (hits.centres - hits.centres.min())).astype(np.int64)
    variants = hits.transpositions * len(TEMPO_RATIOS) + nearest_tempi(hits.tempo_ratios)
    labels = (hits.places * 12 * len(TEMPO_RATIOS) + variants) << 28 | tenths
    order = np.argsort(labels)
    hits, labels = hits.select(order), labels[order]
    # A run of hits, as along a held chord, is cut up so that no candidate is much longer than the query.
    is_first = np.diff(labels, prepend=-(1 << 28)) > max(15, seconds)
    run_starts = labels[is_first][np.cumsum(is_first) - 1]
    is_first |= np.diff((labels - run_starts) // max(40, round(4 * seconds)), prepend=0) > 0
    firsts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    strongest = np.maximum.reduceat(hits.votes, firsts)
    leaders = np.zeros(len(firsts), np.int64)
    leading = np.flatnonzero(hits.votes == strongest[group])
    leaders[group[leading]] = leading
    votes = strongest + 0.25 * np.add.reduceat(hits.votes, firsts)
    return hits.select(leaders)._replace(votes=votes).select(np.argsort(-votes, kind="stable"))
