"""Scoring pairs of unrelated recordings in every key and tempo, as the searches would at best."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from earmark.features.chroma import CHROMA_RATE
from earmark.search.layers import Layers
from earmark.search.match.rerank import DTW_TEMPO_RATIOS, PassageMatcher, SearchRegion
from earmark.search.match.score import PassageChance
from earmark.search.scope import StoredRecording
from earmark.search.variant import QueryVariant
from earmark.search.versions.alignment_score import ALL_VARIANTS, AlignmentScorer

_PASSAGE_SECONDS = {3: 1, 5: 2, 10: 4, 20: 6, 40: 2, 80: 1}  # with how often each is tried
_EXCERPT_SHARE = 0.35  # of the queries for versions, which are not whole
_EXCERPT_SECONDS = (15, 150)  # the range of a draw that is uniform in its logarithm
_LEAST_RESULT = 0.01  # stands for a pair in which nothing was found, since 0 has no logarithm
_MAX_SIMILARITY = 0.999
_MATCH_VARIANTS = [QueryVariant(ratio, semitones) for ratio in DTW_TEMPO_RATIOS for semitones in range(12)]


class Piece(NamedTuple):
    stored: StoredRecording
    family: str  # two pieces of one family may be related


class Trial(NamedTuple):
    result: float  # what the chance model is to predict
    measures: dict[str, float]


def stranger_pairs(
    pieces: Sequence[Piece], depth: int, count: int, rng: Generator
) -> Iterator[tuple[Layers, StoredRecording]]:
    """A query with only ``depth`` layers, and a recording of another family."""
    while count:
        query, other = (pieces[number] for number in rng.integers(len(pieces), size=2))
        if query.family != other.family:
            yield query.stored.layers.without_silent_ends()[0]._replace(depth=depth), other.stored
            count -= 1


def _excerpt(layers: Layers, seconds: float, rng: Generator) -> Layers:
    length = round(seconds * CHROMA_RATE)
    first = int(rng.integers(max(1, len(layers.chroma) - length)))
    return layers.between(first, first + length)


def versions_trial(query: Layers, stored: StoredRecording, rng: Generator) -> Trial:
    if rng.random() < _EXCERPT_SHARE:
        query = _excerpt(query, math.exp(rng.uniform(*np.log(_EXCERPT_SECONDS))), rng)
    scorer = AlignmentScorer(query, 0.0)
    _, variant = scorer.best_variant(stored.layers, ALL_VARIANTS)
    pair = scorer.compare(stored.layers, variant)
    return Trial(max(pair.best.score * pair.weight, _LEAST_RESULT), pair.chance_measures)


def match_trial(query: Layers, stored: StoredRecording, rng: Generator) -> Trial:
    weights = np.array(list(_PASSAGE_SECONDS.values()))
    query = _excerpt(query, float(rng.choice(list(_PASSAGE_SECONDS), p=weights / weights.sum())), rng)
    regions = (SearchRegion(stored, variant) for variant in _MATCH_VARIANTS)
    best = max(
        function.best_similarity for function in PassageMatcher(query, 0.0).matching_functions(regions)
    )
    measures = PassageChance(query).measures(query.depth, stored.layers)
    return Trial(math.atanh(np.clip(best, _LEAST_RESULT, _MAX_SIMILARITY)), measures)
