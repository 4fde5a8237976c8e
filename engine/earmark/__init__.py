"""Music retrieval: identify recordings, find passages and versions.

The names in ``__all__`` are the public surface. Times are seconds.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from earmark.errors import CollectionError, EarmarkError, EarmarkWarning, InputError, NotFoundError
from earmark.results import (
    Answer,
    CollectionInfo,
    Detection,
    Duplicate,
    DuplicateGroup,
    IdentifyMatch,
    Lsh,
    Occurrence,
    PassageMatch,
    Piece,
    Recording,
    VersionMatch,
    Work,
)

if TYPE_CHECKING:
    from earmark.chromagrams import Chromagram, PitchFeatures, pitch_features
    from earmark.collection import Collection

__version__ = "0.1.0"

__all__ = [
    "Answer",
    "Chromagram",
    "Collection",
    "CollectionError",
    "CollectionInfo",
    "Detection",
    "Duplicate",
    "DuplicateGroup",
    "EarmarkError",
    "EarmarkWarning",
    "IdentifyMatch",
    "InputError",
    "Lsh",
    "NotFoundError",
    "Occurrence",
    "PassageMatch",
    "Piece",
    "PitchFeatures",
    "Recording",
    "VersionMatch",
    "Work",
    "pitch_features",
]

# Loaded on first use, so that importing the result types does not import numpy, numba and DuckDB.
_LAZY = {
    "Collection": "earmark.collection",
    **dict.fromkeys(("Chromagram", "PitchFeatures", "pitch_features"), "earmark.chromagrams"),
}


def __getattr__(name: str) -> object:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'earmark' has no attribute {name!r}")
