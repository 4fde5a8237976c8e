"""Finding versions: candidates from the index, and then a score for each by one of two methods.

The numbers in this file were set by hand.
"""

from dataclasses import dataclass
from typing import Any

from earmark.arrays import Floats
from earmark.features.contrast import signed_semitones
from earmark.results import Backend, Piece
from earmark.search.layers import Layers
from earmark.search.scope import Scope, StoredRecording
from earmark.search.versions.alignment_score import ALL_VARIANTS, AlignmentScorer
from earmark.search.versions.beat_correlation import beat_chroma_levels, correlation_score
from earmark.search.versions.candidates import VersionCandidate, version_candidates
from earmark.search.versions.pair_score import SAME_WORK_SCORE

_MIN_QUERY_SECONDS = 1.0  # a shorter query finds nothing
_MAX_RECORDINGS_WITHOUT_INDEX = 3  # so few, as when two files are compared, are tried in every variant
_SPARE_CANDIDATES = 50  # taken from the index, beyond the number of matches that are asked for
_SPARE_FINE_ALIGNMENTS = 15  # of those, the number that are aligned finely, again beyond the matches


@dataclass(frozen=True)
class ScoredVersion:
    """A recording with the fields of its ``PairScore``."""

    stored: StoredRecording
    score: float
    passages: tuple[Piece, ...]
    transposition: int

    @property
    def merit(self) -> tuple[float, int]:
        """The sort key, which is higher for a better match. Of equals, the one with the lower key wins."""
        return self.score, -self.stored.key

    def fields(self) -> dict[str, Any]:
        """The fields of a ``VersionMatch`` that do not come from the catalogue."""
        score = round(self.score, 4)
        return {
            "score": score,
            "transposition": signed_semitones(self.transposition),
            "same_work": score >= SAME_WORK_SCORE,
            "passages": self.passages,
        }


def versions(
    scope: Scope, query: Layers, top: int, backend: Backend, offset: float = 0.0
) -> list[ScoredVersion]:
    """The ``top`` recordings that align best with the query, the best first.

    All candidates are aligned roughly, and the best of them finely. ``offset`` is the second of the query's
    input at which its layers begin.
    """
    query, silent_seconds = query.without_silent_ends()
    if not scope.count or query.seconds < _MIN_QUERY_SECONDS:
        return []
    scorer = AlignmentScorer(query, offset + silent_seconds)
    rough_scores, best_variants = {}, {}
    for stored, variants in _candidates(scope, query, top, backend):
        rough_scores[stored], best_variants[stored] = scorer.best_variant(stored.layers, variants)
    ranked = sorted(rough_scores, key=lambda stored: (-rough_scores[stored], stored.key))
    scored = [
        ScoredVersion(stored, *scorer.score(stored.layers, best_variants[stored]))
        for stored in ranked[: top + _SPARE_FINE_ALIGNMENTS]
    ]
    return _best(scored, top)


def versions_by_beats(
    scope: Scope, query: Layers, beats: Floats, top: int, backend: Backend, offset: float
) -> list[ScoredVersion]:
    """Like ``versions``, but ranked by beat correlation. ``beats`` are seconds from the chroma's start."""
    if not scope.count or query.seconds < _MIN_QUERY_SECONDS or not query.chroma.any():
        return []
    levels, scored = beat_chroma_levels(query.chroma, beats), []
    for stored, _ in _candidates(scope, query, top, backend):
        recording = beat_chroma_levels(stored.chroma, stored.table.beats_of(stored.row))
        scored.append(ScoredVersion(stored, *correlation_score(levels, recording, offset)))
    return _best(scored, top)


def _candidates(scope: Scope, query: Layers, top: int, backend: Backend) -> list[VersionCandidate]:
    if backend == "exhaustive" or scope.count <= _MAX_RECORDINGS_WITHOUT_INDEX:
        return [VersionCandidate(stored, ALL_VARIANTS) for stored in scope.recordings() if len(stored.chroma)]
    return version_candidates(scope, query, min(top, scope.count) + _SPARE_CANDIDATES, backend)


def _best(scored: list[ScoredVersion], top: int) -> list[ScoredVersion]:
    positive = (version for version in scored if version.score)
    return sorted(positive, key=lambda version: version.merit, reverse=True)[:top]
