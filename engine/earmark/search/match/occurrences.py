"""Picking the passages to report from the matching functions of one recording.

The numbers in this file were set by hand.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import signed_semitones
from earmark.results import Occurrence
from earmark.search.match.rerank import MatchingFunction

MIN_SHARE_OF_BEST = 0.75  # a further occurrence needs this share of the recording's best score
_CHANCE_SCORE = 0.5  # it also needs this score, below which unrelated music does as well
_MAX_OVERLAP = 0.3  # the share of its length that an occurrence may have in common with a better one


class _MatchedPassage(NamedTuple):
    score: float
    start: float  # seconds
    end: float
    transposition: int

    def overlaps(self, other: Occurrence) -> bool:
        common_seconds = min(self.end, other.end) - max(self.start, other.start)
        return common_seconds > _MAX_OVERLAP * (self.end - self.start)


def occurrence_threshold(best_score: float) -> float:
    """The score that a further occurrence needs, in a recording whose best one has ``best_score``."""
    return max(_CHANCE_SCORE, MIN_SHARE_OF_BEST * best_score)


def pick_occurrences(
    functions: list[MatchingFunction], query_seconds: float, recording_seconds: float
) -> tuple[Occurrence, ...]:
    """The best passage, and all others that reach the threshold and overlap no better one. Best first."""
    best_score = max(function.best_score for function in functions)
    passages = _passages(functions, min_score=min(best_score, occurrence_threshold(best_score)))
    picked: list[Occurrence] = []
    for passage in sorted(passages, key=lambda passage: (-passage.score, passage.start)):
        if passage.score > 0 and not any(map(passage.overlaps, picked)):
            occurrence = Occurrence(
                start=round(passage.start, 3),
                end=round(min(passage.end, recording_seconds), 3),
                score=round(min(passage.score, 1.0), 4),
                tempo_ratio=round((passage.end - passage.start) / query_seconds, 3),
                transposition=signed_semitones(passage.transposition),
            )
            picked.append(occurrence)
    return tuple(picked)


def _passages(functions: list[MatchingFunction], min_score: float) -> Iterator[_MatchedPassage]:
    for function in functions:
        transposition = function.region.variant.transposition
        for last_frame in np.flatnonzero(function.scores >= min_score).tolist():
            first, end = function.passage(last_frame)
            score = float(function.scores[last_frame])
            yield _MatchedPassage(score, first / CHROMA_RATE, end / CHROMA_RATE, transposition)
