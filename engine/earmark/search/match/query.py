"""Matching a passage: candidates from an index, DTW around them, and then all occurrences.

The numbers in this file were set by hand.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earmark.results import Backend, MatchMethod, Occurrence
from earmark.search.layers import Layers
from earmark.search.match.candidates import PassageCandidates, regions_around
from earmark.search.match.expansion import expanded_regions
from earmark.search.match.occurrences import (
    MIN_SHARE_OF_BEST,
    best_similarity,
    occurrence_threshold,
    pick_occurrences,
)
from earmark.search.match.peak_votes import peak_candidates
from earmark.search.match.rerank import DTW_TEMPO_RATIOS, MatchingFunction, PassageMatcher, SearchRegion
from earmark.search.match.shingle_votes import shingle_candidates
from earmark.search.scope import Scope, StoredRecording
from earmark.search.variant import QueryVariant

_MIN_QUERY_SECONDS = 1.0  # a shorter query finds nothing
_SHORT_QUERY_SECONDS = 16.0  # a shorter query is expanded

# A semitone up and down is searched even without `transpose`. Baroque pitch is a semitone low, and a transfer
# that is a quarter tone off may have been tuned to either side.
_NEAR_TRANSPOSITIONS = (0, 1, 11)
_NEAR_TRANSPOSITION_COST = 0.15  # the share of its similarity that such a match loses
_NEAR_TRANSPOSITION_VOTE_WEIGHT = 0.5  # the share of its votes that such a candidate keeps

# The work of a search has a fixed part, and a part for each match that is asked for.
_BASE_NEIGHBOURS = 100  # of each shingle of the query
_NEIGHBOURS_PER_MATCH = 2
_BASE_REGIONS = 100  # that DTW scores
_REGIONS_PER_MATCH = 3
_BASE_EXPANDED_REGIONS = 10  # for each seed, which gets one more for each match

# In a large collection, chance crowds out weak matches of any length. So every query is expanded there, and
# the work grows with a power of the size.
_LARGE_COLLECTION_SECONDS = 350 * 3600
_WORK_POWER = 0.3

_VARIANT_SLACK = 0.9  # a variant is followed up if it has reached this share of what an occurrence needs


@dataclass(frozen=True)
class ScoredPassages:
    """The occurrences of the query in one recording, the best first."""

    stored: StoredRecording
    occurrences: tuple[Occurrence, ...]

    @property
    def merit(self) -> tuple[float, int]:
        """The sort key, which is higher for a better match. Of equals, the one with the lower key wins."""
        return self.occurrences[0].score, -self.stored.key

    def fields(self) -> dict[str, Any]:
        """The fields of a ``PassageMatch`` that do not come from the catalogue."""
        return vars(self.occurrences[0]) | {"occurrences": self.occurrences}


def match(
    scope: Scope, query: Layers, top: int, transpose: bool, method: MatchMethod, backend: Backend
) -> list[ScoredPassages]:
    """The ``top`` recordings that best match the query, the best first."""
    query, _ = query.without_silent_ends()
    if not scope.count or query.seconds < _MIN_QUERY_SECONDS:
        return []
    top = min(top, scope.count)
    matcher = PassageMatcher(query, transposition_cost=0.0 if transpose else _NEAR_TRANSPOSITION_COST)
    if backend == "exhaustive":
        functions = _search_exhaustively(scope, matcher, _transpositions(transpose))
    else:
        functions = _search_index(scope, matcher, query, top, transpose, method, backend)
    return _best_recordings(matcher, functions, top)


def _transpositions(transpose: bool) -> Sequence[int]:
    return range(12) if transpose else _NEAR_TRANSPOSITIONS


def _search_index(
    scope: Scope,
    matcher: PassageMatcher,
    query: Layers,
    top: int,
    transpose: bool,
    method: MatchMethod,
    backend: Backend,
) -> list[MatchingFunction]:
    """The matching functions around the candidates that an index proposes."""
    work, query_seconds = scope.budget_factor(_WORK_POWER, _LARGE_COLLECTION_SECONDS), matcher.query_seconds
    if method == "peaks":
        candidates = peak_candidates(scope, query.chroma, _transpositions(transpose))
    else:
        neighbour_count = round(work * (_BASE_NEIGHBOURS + _NEIGHBOURS_PER_MATCH * top))
        candidates = shingle_candidates(
            scope, query.blend(), _transpositions(transpose), neighbour_count, backend
        )
    if not transpose:
        candidates = _favour_same_key(candidates)
    region_count = round(work * (_BASE_REGIONS + _REGIONS_PER_MATCH * top))
    regions = regions_around(scope, candidates, query_seconds, region_count)
    functions = list(matcher.matching_functions(regions))
    if method == "shingles" and (query_seconds < _SHORT_QUERY_SECONDS or work > 1):
        region_count = round(work * (_BASE_EXPANDED_REGIONS + top))
        regions = expanded_regions(scope, functions, query_seconds, region_count, backend)
        return [*functions, *matcher.matching_functions(regions)]
    return functions


def _favour_same_key(candidates: PassageCandidates) -> PassageCandidates:
    weights = np.where(candidates.transpositions == 0, 1.0, _NEAR_TRANSPOSITION_VOTE_WEIGHT)
    return candidates._replace(votes=candidates.votes * weights).best_first()


def _search_exhaustively(
    scope: Scope, matcher: PassageMatcher, transpositions: Sequence[int]
) -> list[MatchingFunction]:
    """Try every variant along every recording. This is the reference against which indexes are measured.

    To save memory, only the best function of each promising variant is kept.
    """
    variants = [QueryVariant(ratio, semitones) for ratio in DTW_TEMPO_RATIOS for semitones in transpositions]
    kept = []
    for stored in scope.recordings():
        best: dict[QueryVariant, MatchingFunction] = {}
        for function in matcher.matching_functions(SearchRegion(stored, variant) for variant in variants):
            variant = function.region.variant
            if variant not in best or function.best_similarity > best[variant].best_similarity:
                best[variant] = function
        threshold = _VARIANT_SLACK * MIN_SHARE_OF_BEST * max(0.0, best_similarity(best.values()))
        kept += [function for function in best.values() if function.best_similarity >= threshold]
    return kept


def _best_recordings(
    matcher: PassageMatcher, functions: list[MatchingFunction], top: int
) -> list[ScoredPassages]:
    """Search the ``top`` recordings from end to end, as the index may have led to only some occurrences."""
    by_recording = _by_recording(functions)
    best = sorted(by_recording, key=lambda stored: (-_best_score(by_recording[stored]), stored.key))[:top]
    whole = [region for stored in best for region in _whole_recording(stored, by_recording[stored])]
    by_recording |= _by_recording(matcher.matching_functions(whole))
    matches = []
    for stored in best:
        if occurrences := pick_occurrences(by_recording[stored], matcher.query_seconds, stored.duration):
            matches.append(ScoredPassages(stored, occurrences))
    return sorted(matches, key=lambda passages: passages.merit, reverse=True)


def _whole_recording(stored: StoredRecording, functions: list[MatchingFunction]) -> Iterator[SearchRegion]:
    """A region over the whole recording for each variant that scores well enough to have occurrences."""
    threshold = _VARIANT_SLACK * occurrence_threshold(functions)
    variants = {function.region.variant for function in functions if function.best_similarity >= threshold}
    return (SearchRegion(stored, variant) for variant in sorted(variants))


def _by_recording(functions: Iterable[MatchingFunction]) -> dict[StoredRecording, list[MatchingFunction]]:
    grouped = defaultdict(list)
    for function in functions:
        grouped[function.region.stored].append(function)
    return dict(grouped)


def _best_score(functions: Iterable[MatchingFunction]) -> float:
    return max((function.best_score for function in functions), default=0.0)
