"""Finding versions: candidates from the index, a rough alignment with each, a fine one with the best."""

from dataclasses import dataclass
from typing import Any

from earmark.arrays import Bytes, Floats
from earmark.features.chroma import CHROMA_RATE, without_silent_ends
from earmark.features.contrast import signed_semitones
from earmark.results import Backend, Piece
from earmark.search.scope import Scope, StoredRecording
from earmark.search.versions.beat_correlation import correlate, levels
from earmark.search.versions.candidates import Candidate, candidates
from earmark.search.versions.compare import SAME_WORK, TEMPO_RATIOS, Comparer, Variant

_ALL_VARIANTS = [Variant(semitones, ratio) for ratio in TEMPO_RATIOS for semitones in range(12)]
_FEW = 3  # so few recordings, as when two files are compared, need no index


@dataclass(frozen=True)
class ScoredVersion:
    stored: StoredRecording
    score: float
    passages: tuple[Piece, ...]
    transposition: int

    @property
    def merit(self) -> tuple[float, int]:
        return self.score, -self.stored.key

    def fields(self) -> dict[str, Any]:
        return {
            "score": round(self.score, 4),
            "transposition": signed_semitones(self.transposition),
            "same_work": round(self.score, 4) >= SAME_WORK,
            "passages": self.passages,
        }


def versions(
    scope: Scope, chroma: Bytes, top: int, backend: Backend, offset: float = 0.0
) -> list[ScoredVersion]:
    chroma, silence = without_silent_ends(chroma)
    if not scope.count or len(chroma) < CHROMA_RATE:
        return []
    comparer, top = Comparer(chroma, offset + silence), min(top, scope.count)
    rough = [(*comparer.best_variant(s.chroma, own), s) for s, own in _chosen(scope, chroma, top, backend)]
    rough.sort(key=lambda item: (-item[0], item[2].key))
    found = [
        ScoredVersion(stored, *comparer.compare(stored.chroma, variant), variant.transposition)
        for _, variant, stored in rough[: top + 15]
    ]
    return _best(found, top)


def versions_by_beats(
    scope: Scope, chroma: Bytes, beats: Floats, top: int, backend: Backend, offset: float
) -> list[ScoredVersion]:
    if not scope.count or len(chroma) < CHROMA_RATE or not chroma.any():
        return []
    query, found = levels(chroma, beats), []
    for stored, _ in _chosen(scope, chroma, top, backend):
        comparison, key = correlate(query, levels(stored.chroma, stored.table.beats_of(stored.row)), offset)
        found.append(ScoredVersion(stored, *comparison, key))
    return _best(found, top)


def _chosen(scope: Scope, chroma: Bytes, top: int, backend: Backend) -> list[Candidate]:
    if backend == "exhaustive" or scope.count <= _FEW:
        return [Candidate(stored, _ALL_VARIANTS) for stored in scope.recordings() if len(stored.chroma)]
    return candidates(scope, chroma, 50 + min(top, scope.count), backend)


def _best(found: list[ScoredVersion], top: int) -> list[ScoredVersion]:
    scoring = (version for version in found if version.score)
    return sorted(scoring, key=lambda version: version.merit, reverse=True)[:top]
