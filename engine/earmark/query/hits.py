"""What a search found, in a form that can travel from a cluster's worker and be merged."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from earmark.search.scope import Scope, StoredRecording


class SearchResult(Protocol):
    """What a search returns for one recording."""

    @property
    def stored(self) -> StoredRecording: ...

    @property
    def merit(self) -> tuple[float, int]:
        """Orders what is found. Scores would not do: they are rounded."""

    def fields(self) -> dict[str, Any]:
        """The fields of its public match, but for those that the catalogue gives."""


# A search with its query and options bound. It returns the best first, and must be picklable.
Search = Callable[[Scope], Sequence[SearchResult]]


class Hit(NamedTuple):
    """A ``SearchResult`` that no longer refers to a mapped shard."""

    key: int  # of the recording, in the catalogue
    merit: tuple[float, int]
    fields: dict[str, Any]


class Hits(NamedTuple):
    best: list[Hit]
    missing_shards: list[str]  # that could not be searched


def search_here(search: Search, scope: Scope, top: int) -> Hits:
    return Hits([Hit(found.stored.key, found.merit, found.fields()) for found in search(scope)[:top]], [])
