"""The indexes of a shard. Each is described here once: which features it is made from, and how.

To add an index, describe it in ``INDEXES``. If a query asks it, name it in ``results.IndexName`` too. To
change one, raise its version. Queries then build it in memory from the stored features wherever a shard
holds another version, and the next writer stores it anew.
"""

import threading
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from earmark.arrays import Array
from earmark.errors import EarmarkWarning
from earmark.search.identify import index as identify
from earmark.search.match import index as match
from earmark.search.melody import index as melody
from earmark.search.versions import index as versions
from earmark.store.array_file import ArraySet, total_bytes
from earmark.store.feature_table import FeatureTable
from earmark.store.shard import Indexes, Shard
from earmark.store.stored_features import BEATS, CHROMA, LEAD_SHEET, MELODY, PEAKS, StoredFeature


@dataclass(frozen=True, kw_only=True)
class IndexSpec:
    """``build`` gives the index of a table's members, as arrays whose names begin with ``name`` and a dot.

    Every member has the ``required`` features, so a kind of input that lacks one stays out of the index.
    The ``optional`` ones are extracted too, but the index and its queries must do without them. A feature
    that is newer than the index is always optional.
    """

    name: str
    version: int
    build: Callable[[FeatureTable], dict[str, Array]]
    required: tuple[StoredFeature[Any], ...]
    optional: tuple[StoredFeature[Any], ...] = ()

    @property
    def features(self) -> tuple[StoredFeature[Any], ...]:
        return self.required + self.optional


INDEXES = {
    index.name: index
    for index in (
        IndexSpec(name="identify", version=identify.VERSION, build=identify.build, required=(PEAKS,)),
        IndexSpec(
            name="match",
            version=match.VERSION,
            build=lambda table: match.build(table) | melody.build(table),
            required=(CHROMA,),
            optional=(LEAD_SHEET, MELODY),
        ),
        IndexSpec(
            name="versions",
            version=versions.VERSION,
            build=versions.build,
            required=(CHROMA,),
            optional=(LEAD_SHEET, BEATS),
        ),
    )
}


def possible_indexes(kind: str, wanted: Collection[str]) -> tuple[str, ...]:
    """Those of the wanted indexes that an input of this kind has the features for."""
    return tuple(
        index.name
        for index in INDEXES.values()
        if index.name in wanted and all(feature.comes_from(kind) for feature in index.required)
    )


def build_indexes(table: FeatureTable) -> Indexes:
    """All indexes that have members, from the stored features alone."""
    in_use = [index for index in INDEXES.values() if table.indexed(index.name).any()]
    arrays: dict[str, Array] = {}
    for index in in_use:
        arrays |= index.build(table)
    return Indexes({index.name: index.version for index in in_use}, arrays)


def keys_lacking_features(shards: Iterable[Shard]) -> set[int]:
    """The recordings that are in an index, but were read before one of its features existed."""
    keys: set[int] = set()
    for shard in shards:
        for index in INDEXES.values():
            members = shard.alive() & shard.table.indexed(index.name)
            for feature in index.features:
                keys.update(shard.table.keys[members & ~shard.table.has(feature)].tolist())
    return keys


def outdated_indexes(shard: Shard) -> list[str]:
    """The names of those that the shard holds in another version than this earmark reads."""
    return [
        index.name
        for index in INDEXES.values()
        if shard.indexes.versions.get(index.name) != index.version and shard.table.indexed(index.name).any()
    ]


def with_current_indexes(shard: Shard) -> Shard:
    """The shard as queries need it. An outdated index is built in memory when it is first used."""
    if not (outdated := outdated_indexes(shard)):
        return shard

    def current() -> Indexes:
        new_versions = {name: INDEXES[name].version for name in outdated}
        return Indexes({**shard.indexes.versions, **new_versions}, _RebuiltArrays(shard, outdated))

    return replace(shard, indexes=shard.indexes.cached(_RebuiltArrays, current))


class _RebuiltArrays(ArraySet):
    """A shard's index arrays, in which those of the outdated indexes are replaced on demand."""

    def __init__(self, shard: Shard, outdated: Collection[str]) -> None:
        # It keeps no reference to the shard, which would make a cycle and keep deleted files mapped.
        self._table, self._stored = shard.table, shard.indexes.arrays
        self._outdated = outdated
        self._rebuilt: dict[str, dict[str, Array]] = {}
        self._lock = threading.Lock()

    def __getitem__(self, name: str) -> Array:
        return self._arrays_of(_index_name(name))[name]

    def __iter__(self) -> Iterator[str]:
        yield from (name for name in self._stored if _index_name(name) not in self._outdated)
        for index_name in self._outdated:
            yield from self._arrays_of(index_name)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @property
    def size_bytes(self) -> int:
        return total_bytes(self._stored)

    def _arrays_of(self, index_name: str) -> Mapping[str, Array]:
        if index_name not in self._outdated:
            return self._stored
        with self._lock:
            if index_name not in self._rebuilt:
                warnings.warn(
                    f"the {index_name} index was stored by another version of earmark, so it is built in"
                    " memory; run 'earmark rebuild' to save that time",
                    EarmarkWarning,
                    stacklevel=1,
                )
                self._rebuilt[index_name] = INDEXES[index_name].build(self._table)
            return self._rebuilt[index_name]


def _index_name(array_name: str) -> str:
    return array_name.partition(".")[0]
