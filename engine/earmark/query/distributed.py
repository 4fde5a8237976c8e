"""Searching shards on the workers of a Dask cluster.

The shards are dealt into one hand for each worker. A hand is a result that Dask keeps on the worker
that mapped it, so searches go there; if that worker dies, Dask opens the hand on another.
"""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from earmark.arrays import Bytes
from earmark.errors import ClusterError, CollectionError, cause_of
from earmark.runtime.clusters import worker_count
from earmark.search.scope import Scope, ScopePart, StoredRecording
from earmark.store.head import ShardEntry
from earmark.store.shard import Shard

_CENSUS_SECONDS = 5.0  # between two looks at the cluster's workers


class Found(Protocol):
    """What a search returns for one recording."""

    @property
    def stored(self) -> StoredRecording: ...

    @property
    def merit(self) -> tuple[float, int]:
        """Orders what is found. Scores would not do: they are rounded."""

    def fields(self) -> dict[str, Any]: ...


Search = Callable[[Scope], Sequence[Found]]


class Hit(NamedTuple):
    key: int
    merit: tuple[float, int]
    fields: dict[str, Any]


def hits_of(search: Search, scope: Scope, top: int) -> list[Hit]:
    return [Hit(found.stored.key, found.merit, found.fields()) for found in search(scope)[:top]]


class _Hand:
    """Shards, each mapped when it can be. It travels as its names, but weighs as much as its files."""

    def __init__(self, folder: Path, names: tuple[str, ...], size: int) -> None:
        self._arguments, self._shards = (folder, names, size), dict[str, Shard]()

    def shard(self, name: str) -> Shard | None:
        with suppress(OSError, CollectionError):
            if name not in self._shards:
                self._shards[name] = Shard.open(self._arguments[0], ShardEntry(name))
        return self._shards.get(name)

    def __sizeof__(self) -> int:
        return self._arguments[2]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Hand, self._arguments


def _search_hand(
    hand: _Hand, allowed: dict[str, Bytes], seconds: float, search: Search, top: int
) -> tuple[list[Hit], list[str]]:
    """Its hits, and the shards that it could not open."""
    shards = {name: hand.shard(name) for name in allowed}
    parts = tuple(
        ScopePart(shard, np.unpackbits(allowed[name], count=len(shard.table)).view(np.bool_))
        for name, shard in shards.items()
        if shard
    )
    hits = hits_of(search, Scope(parts, seconds - Scope(parts).seconds), top) if parts else []
    return hits, [name for name, shard in shards.items() if not shard]


class Spread:
    """Usable from any thread."""

    def __init__(self, client: Any, folder: Path) -> None:
        self._client, self._folder, self._lock = client, folder, threading.Lock()
        self._hands: dict[tuple[str, ...], Any] = {}
        self._workers, self._counted_at = 0, -_CENSUS_SECONDS

    def search(
        self, search: Search, scope: Scope, shards: Sequence[Shard], top: int
    ) -> tuple[list[Hit], list[str]]:
        """The best hits, and the names of the shards that are missing from them."""
        allowed = {part.shard.entry.name: np.packbits(part.allowed) for part in scope.parts}
        calls = []
        for names, hand in self._deal(shards).items():
            if own := {name: allowed[name] for name in names if name in allowed}:
                arguments = hand, own, scope.seconds, search, top
                calls.append((own, self._client.submit(_search_hand, *arguments, pure=False)))
        hits, missing, cause = list[Hit](), list[str](), "they cannot open the collection's files"
        for own, call in calls:
            try:
                found, lacking = self._result(call)
            except (ClusterError, CollectionError):  # no other worker would find a damaged shard sound
                raise
            except Exception as error:  # what a worker raised, or that it died each time
                found, lacking, cause = [], list(own), cause_of(error)
            hits, missing = hits + found, missing + lacking
        if missing and len(missing) == len(allowed):
            raise ClusterError(f"{self._folder.parent}: no worker could search it: {cause}")
        return sorted(hits, key=lambda hit: hit.merit, reverse=True)[:top], sorted(missing)

    def _result(self, call: Any) -> Any:
        while True:
            try:
                return call.result(timeout=_CENSUS_SECONDS)
            except TimeoutError:
                if call.done():
                    return call.result()
                worker_count(self._client)

    def _deal(self, shards: Sequence[Shard]) -> dict[tuple[str, ...], Any]:
        """The largest first, so that new small shards move no large one."""
        with self._lock:
            if time.monotonic() - self._counted_at >= _CENSUS_SECONDS:
                self._workers, self._counted_at = worker_count(self._client), time.monotonic()
            sizes = {shard.entry.name: shard.size_bytes for shard in shards}
            hands: list[list[str]] = [[] for _ in range(min(self._workers, len(sizes)))]
            for name in sorted(sizes, key=lambda name: (-sizes[name], name)):
                min(hands, key=lambda hand: sum(map(sizes.__getitem__, hand))).append(name)
            self._hands = {
                names: self._hands.get(names)
                or self._client.submit(_Hand, self._folder, names, sum(map(sizes.__getitem__, names)))
                for names in map(tuple, hands)
            }
            return self._hands
