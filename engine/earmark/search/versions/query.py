"""Finding versions: candidates from the index, ranked by local alignment."""

from dataclasses import dataclass
from typing import Any

from earmark.arrays import Bytes
from earmark.features.chroma import CHROMA_RATE, without_silent_ends
from earmark.features.contrast import contrast, signed_semitones, transposed
from earmark.search.scope import Scope, Stored
from earmark.search.versions.candidates import candidates
from earmark.sequence.local_alignment import local_alignment

_STEP = 2.5
_THRESHOLD = 0.3


@dataclass(frozen=True)
class Version:
    stored: Stored
    score: float
    transposition: int

    def fields(self) -> dict[str, Any]:
        return {"score": round(self.score, 4), "transposition": signed_semitones(self.transposition)}


def versions(scope: Scope, chroma: Bytes, top: int) -> list[Version]:
    chroma, _ = without_silent_ends(chroma)
    if not scope.parts or len(chroma) < CHROMA_RATE:
        return []
    query, found = contrast(chroma, step=_STEP), []
    for stored, keys in candidates(scope, chroma, 40 + 3 * min(top, scope.count) // 2):
        frames = contrast(stored.chroma, step=_STEP)
        score, key = max(
            (local_alignment(transposed(query, -k) @ frames.T - _THRESHOLD).score, k) for k in keys[:2]
        )
        found.append(
            Version(stored, min(1.0, score / (1 - _THRESHOLD) / (len(query) * len(frames)) ** 0.5), key)
        )
    return sorted(found, key=lambda version: (-version.score, version.stored.key))[:top]
