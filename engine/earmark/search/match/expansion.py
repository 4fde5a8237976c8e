"""Query expansion: asking the index again with the music around the best matches so far.

A short query has many neighbours by chance, which crowd out the true ones. A match of it, a *seed*, comes
with the music before and after it in its recording. That longer excerpt has few chance neighbours, and leads
to the same passage in other performances. The numbers in this file were set by hand.
"""

from collections.abc import Iterator

import numpy as np

from earmark.arrays import Bytes
from earmark.features.chroma import CHROMA_RATE
from earmark.results import Backend
from earmark.search.match.candidates import REGIONS_PER_RECORDING, PassageCandidates, regions_around
from earmark.search.match.rerank import MatchingFunction, SearchRegion
from earmark.search.match.shingle_votes import shingle_candidates
from earmark.search.scope import Scope, StoredRecording
from earmark.search.variant import QueryVariant

_SEED_COUNT = 2  # each from a different recording
_EXCERPT_SECONDS = 24.0
_EXCERPT_TEMPO_RATIOS = (0.71, 0.84, 1.0, 1.19, 1.41)  # quarter octaves around the seed's tempo
_SPARE_NEIGHBOURS = 10  # asked for each shingle, beyond the number of regions that are wanted
_SAME_REGION_SECONDS = 4.0  # regions whose centres round to the same multiple of this are searched once


def expanded_regions(
    scope: Scope, functions: list[MatchingFunction], query_seconds: float, count: int, backend: Backend
) -> Iterator[SearchRegion]:
    """Up to ``count`` regions for each seed among ``functions``, without those that were searched already."""
    searched = {_rounded(function.region) for function in functions}
    for seed in _seeds(functions):
        candidates = _candidates_like(scope, seed, query_seconds, count + _SPARE_NEIGHBOURS, backend)
        for region in regions_around(scope, candidates, query_seconds, count):
            if _rounded(region) not in searched:
                searched.add(_rounded(region))
                yield region


def _seeds(functions: list[MatchingFunction]) -> list[MatchingFunction]:
    """The best function of each of the best recordings."""
    ranked = sorted(functions, key=lambda function: (-function.best_score, function.region.stored.key))
    leading = ranked[: _SEED_COUNT * REGIONS_PER_RECORDING]
    best_of_recording = {function.region.stored: function for function in reversed(leading)}
    seeds = sorted(best_of_recording.values(), key=lambda function: function.best_score, reverse=True)
    return seeds[:_SEED_COUNT]


def _candidates_like(
    scope: Scope, seed: MatchingFunction, query_seconds: float, neighbour_count: int, backend: Backend
) -> PassageCandidates:
    """The candidates for the excerpt around a seed, with their tempi and keys taken relative to the query."""
    first, end = seed.passage(int(seed.similarities.argmax()))
    excerpt = _excerpt(seed.region.stored.layers.blend(), centre=end - (end - first) // 2)
    found = shingle_candidates(scope, excerpt, [0], neighbour_count, backend, _EXCERPT_TEMPO_RATIOS)
    return found._replace(
        tempo_ratios=found.tempo_ratios * (end - first) / CHROMA_RATE / query_seconds,
        transpositions=found.transpositions + seed.region.variant.transposition,
    )


def _excerpt(chroma: Bytes, centre: int) -> Bytes:
    """The chroma around a frame. Silence fills what lies outside the recording, so it stays centred."""
    radius = round(_EXCERPT_SECONDS * CHROMA_RATE / 2)
    first, end = centre - radius, centre + radius
    return np.pad(chroma[max(0, first) : end], ((max(0, -first), max(0, end - len(chroma))), (0, 0)))


def _rounded(region: SearchRegion) -> tuple[StoredRecording, QueryVariant, int]:
    centre = (region.start + region.end) / 2
    return region.stored, region.variant, round(centre / _SAME_REGION_SECONDS)
