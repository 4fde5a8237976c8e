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
    Occurrence,
    PassageMatch,
    Piece,
    Recording,
    VersionMatch,
)

if TYPE_CHECKING:
    from earmark.collection import Collection

__version__ = "0.1.0"

__all__ = [
    "Answer",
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
    "NotFoundError",
    "Occurrence",
    "PassageMatch",
    "Piece",
    "Recording",
    "VersionMatch",
]

# Loaded on first use, so that importing the result types does not import numpy, numba and DuckDB.
_LAZY = {"Collection": "earmark.collection"}


def __getattr__(name: str) -> object:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'earmark' has no attribute {name!r}")
