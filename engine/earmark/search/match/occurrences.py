"""Picking the passages to report from the matching functions of one recording.

The numbers in this file were set by hand.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import signed_semitones
from earmark.results import Occurrence
from earmark.search.match.rerank import MatchingFunction
from earmark.search.match.score import score_of

MIN_SHARE_OF_BEST = 0.75  # a further occurrence needs this share of the recording's best similarity
_MAX_OVERLAP = 0.3  # the share of its length that an occurrence may have in common with a better one


class _MatchedPassage(NamedTuple):
    similarity: float
    start: float  # seconds
    end: float
    transposition: int

    def overlaps(self, other: Occurrence) -> bool:
        common_seconds = min(self.end, other.end) - max(self.start, other.start)
        return common_seconds > _MAX_OVERLAP * (self.end - self.start)


def best_similarity(functions: Iterable[MatchingFunction]) -> float:
    return max((function.best_similarity for function in functions), default=0.0)


def occurrence_threshold(functions: list[MatchingFunction]) -> float:
    """The similarity that a further occurrence needs, from a recording's functions. It must beat chance."""
    return max(functions[0].chance, MIN_SHARE_OF_BEST * best_similarity(functions))


def pick_occurrences(
    functions: list[MatchingFunction], query_seconds: float, recording_seconds: float
) -> tuple[Occurrence, ...]:
    """The best passage, and all others that reach the threshold and overlap no better one. Best first."""
    passages = _passages(functions, min(best_similarity(functions), occurrence_threshold(functions)))
    picked: list[Occurrence] = []
    for passage in sorted(passages, key=lambda passage: (-passage.similarity, passage.start)):
        if passage.similarity > 0 and not any(map(passage.overlaps, picked)):
            occurrence = Occurrence(
                start=round(passage.start, 3),
                end=round(min(passage.end, recording_seconds), 3),
                score=round(score_of(passage.similarity, functions[0].chance), 4),
                tempo_ratio=round((passage.end - passage.start) / query_seconds, 3),
                transposition=signed_semitones(passage.transposition),
            )
            picked.append(occurrence)
    return tuple(picked)


def _passages(functions: list[MatchingFunction], min_similarity: float) -> Iterator[_MatchedPassage]:
    for function in functions:
        transposition = function.region.variant.transposition
        for last_frame in np.flatnonzero(function.similarities >= min_similarity).tolist():
            first, end = function.passage(last_frame)
            similarity = float(function.similarities[last_frame])
            yield _MatchedPassage(similarity, first / CHROMA_RATE, end / CHROMA_RATE, transposition)
