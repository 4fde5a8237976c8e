"""Searching shards on the workers of a Dask cluster.

The shards are divided into one group for each worker. A group is a result that Dask keeps on the worker
that mapped it, so searches go there; if that worker dies, Dask opens the group on another.
"""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np

from earmark.arrays import Bytes
from earmark.errors import ClusterError, CollectionError, cause_of
from earmark.query.hits import Hit, Hits, Search, search_here
from earmark.runtime.clusters import worker_count
from earmark.search.indexes import with_current_indexes
from earmark.search.scope import Scope, ScopePart
from earmark.store.head import ShardEntry
from earmark.store.shard import Shard

_RECOUNT_SECONDS = 5.0  # between two counts of the cluster's workers

_ShardNames = tuple[str, ...]


class _ShardGroup:
    """Shards, each mapped on first use. It travels as its names, but tells Dask the size of its files."""

    def __init__(self, folder: Path, names: _ShardNames, size_bytes: int) -> None:
        self._folder, self._names, self._size_bytes = folder, names, size_bytes
        self._opened: dict[str, Shard] = {}

    def shard(self, name: str) -> Shard | None:
        """None if this worker cannot open it."""
        with suppress(OSError, CollectionError):
            if name not in self._opened:
                self._opened[name] = with_current_indexes(Shard.open(self._folder, ShardEntry(name)))
        return self._opened.get(name)

    def __sizeof__(self) -> int:
        return self._size_bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _ShardGroup, (self._folder, self._names, self._size_bytes)


def _search_group(
    group: _ShardGroup, allowed_bits: dict[str, Bytes], scope_seconds: float, search: Search, top: int
) -> Hits:
    """Runs on a worker. ``allowed_bits`` has, for each shard, one bit for each row that may be found."""
    shards = {name: group.shard(name) for name in allowed_bits}
    parts = tuple(
        ScopePart(shard, np.unpackbits(allowed_bits[name], count=len(shard.table)).view(np.bool_))
        for name, shard in shards.items()
        if shard
    )
    seconds_elsewhere = scope_seconds - Scope(parts).seconds
    best = search_here(search, Scope(parts, seconds_elsewhere), top).best if parts else []
    return Hits(best, missing_shards=[name for name, shard in shards.items() if not shard])


class ClusterSearcher:
    """Searches the shards in ``folder`` with a Dask ``client``. It may be used from any thread."""

    def __init__(self, client: Any, folder: Path) -> None:
        self._client, self._folder, self._lock = client, folder, threading.Lock()
        self._groups: dict[_ShardNames, Any] = {}  # Dask's future of each
        self._workers, self._counted_at = 0, -_RECOUNT_SECONDS

    def search(self, search: Search, scope: Scope, shards: Sequence[Shard], top: int) -> Hits:
        """``shards`` are all of the collection, so that the groups do not depend on the scope."""
        allowed_bits = {part.shard.entry.name: np.packbits(part.allowed) for part in scope.parts}
        calls = []
        for names, group in self._current_groups(shards).items():
            if wanted := {name: allowed_bits[name] for name in names if name in allowed_bits}:
                arguments = group, wanted, scope.seconds, search, top
                calls.append((list(wanted), self._client.submit(_search_group, *arguments, pure=False)))
        hits, missing, cause = list[Hit](), list[str](), "they cannot open the collection's files"
        for searched, call in calls:
            try:
                found = self._wait_for(call)
            except (ClusterError, CollectionError):  # no other worker would find a damaged shard sound
                raise
            except Exception as error:  # what a worker raised, or that it died each time
                found, cause = Hits([], missing_shards=searched), cause_of(error)
            hits += found.best
            missing += found.missing_shards
        if missing and len(missing) == len(allowed_bits):
            raise ClusterError(f"{self._folder.parent}: no worker could search it: {cause}")
        return Hits(sorted(hits, key=lambda hit: hit.merit, reverse=True)[:top], sorted(missing))

    def _wait_for(self, call: Any) -> Hits:
        while True:
            try:
                return cast(Hits, call.result(timeout=_RECOUNT_SECONDS))
            except TimeoutError:
                if call.done():  # the time-out may be the worker's
                    return cast(Hits, call.result())
                worker_count(self._client)  # raises if the cluster has lost its workers

    def _current_groups(self, shards: Sequence[Shard]) -> dict[_ShardNames, Any]:
        with self._lock:
            if time.monotonic() - self._counted_at >= _RECOUNT_SECONDS:
                self._workers, self._counted_at = worker_count(self._client), time.monotonic()
            sizes = {shard.entry.name: shard.size_bytes for shard in shards}
            self._groups = {
                names: self._groups.get(names)
                or self._client.submit(_ShardGroup, self._folder, names, sum(sizes[name] for name in names))
                for names in _balanced_groups(sizes, self._workers)
            }
            return self._groups


def _balanced_groups(sizes: dict[str, int], count: int) -> list[_ShardNames]:
    """Each shard joins the smallest group. The largest go first, so that new small ones move no large one."""
    groups: list[list[str]] = [[] for _ in range(min(count, len(sizes)))]
    for name in sorted(sizes, key=lambda name: (-sizes[name], name)):
        smallest = min(groups, key=lambda group: sum(sizes[member] for member in group))
        smallest.append(name)
    return [tuple(group) for group in groups]
