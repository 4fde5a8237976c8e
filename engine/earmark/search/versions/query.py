"""Finding versions: candidates from the index, a rough alignment with each, a fine one with the best."""

from dataclasses import dataclass
from typing import Any

from earmark.arrays import Bytes
from earmark.features.chroma import CHROMA_RATE, without_silent_ends
from earmark.features.contrast import signed_semitones
from earmark.results import Backend, Piece
from earmark.search.scope import Scope, Stored
from earmark.search.versions.candidates import Candidate, candidates
from earmark.search.versions.compare import SAME_WORK, TEMPO_RATIOS, Comparer, Variant

_ALL_VARIANTS = [Variant(semitones, ratio) for ratio in TEMPO_RATIOS for semitones in range(12)]
_FEW = 3  # so few recordings, as when two files are compared, need no index


@dataclass(frozen=True)
class Version:
    stored: Stored
    score: float
    passages: tuple[Piece, ...]
    transposition: int

    def fields(self) -> dict[str, Any]:
        return {
            "score": round(self.score, 4),
            "transposition": signed_semitones(self.transposition),
            "same_work": round(self.score, 4) >= SAME_WORK,
            "passages": self.passages,
        }


def versions(scope: Scope, chroma: Bytes, top: int, backend: Backend, offset: float = 0.0) -> list[Version]:
    chroma, silence = without_silent_ends(chroma)
    if not scope.count or len(chroma) < CHROMA_RATE:
        return []
    comparer, top = Comparer(chroma, offset + silence), min(top, scope.count)
    if backend == "exhaustive" or scope.count <= _FEW:
        chosen = [Candidate(stored, _ALL_VARIANTS) for stored in scope.recordings()]
    else:
        chosen = candidates(scope, chroma, 50 + top, backend)
    rough = [(*comparer.best_variant(s.chroma, own), s) for s, own in chosen if len(s.chroma)]
    rough.sort(key=lambda item: (-item[0], item[2].key))
    found = [
        Version(stored, *comparer.compare(stored.chroma, variant), variant.transposition)
        for _, variant, stored in rough[: top + 15]
    ]
    return sorted((f for f in found if f.score), key=lambda version: (-version.score, version.stored.key))[
        :top
    ]
