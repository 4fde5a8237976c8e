"""A shard: the features of some recordings and the indexes over them, immutable and memory-mapped."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from earmark.arrays import Array, Bools
from earmark.errors import NewerFormatError
from earmark.store.array_file import check_arrays, map_arrays, total_bytes, write_arrays
from earmark.store.feature_table import FEATURE_VERSIONS, FeatureTable
from earmark.store.head import ShardEntry

_Opened = TypeVar("_Opened")
_SHARD_FORMAT = 1  # of the file alone: collections of formats 1 and 2 have the same shards
_VERSIONS = {"format": _SHARD_FORMAT, **FEATURE_VERSIONS}


def check_feature_versions(path: Path, versions: Mapping[str, int]) -> None:
    if versions != _VERSIONS:
        raise NewerFormatError(
            f"{path}: holds {versions}, but this earmark reads {_VERSIONS}; upgrade earmark"
        )


@dataclass(frozen=True)
class Indexes:
    """The arrays of a shard's indexes. Only the search that wrote an array knows what it means."""

    versions: Mapping[str, int]
    arrays: Mapping[str, Array]
    _opened: dict[tuple[str, type], tuple[object, Any]] = field(default_factory=dict)

    def opened(self, name: str, open_array: Callable[[Array], _Opened], how: object = None) -> _Opened:
        """The structure that an array holds, opened on first use and kept as long as the shard."""
        key = name, type(how)  # only the latest of a kind is kept, or clients could fill the memory
        known = self._opened.get(key)
        if known is None or known[0] != how:
            known = self._opened[key] = how, open_array(self.arrays[name])
        return cast(_Opened, known[1])


@dataclass(frozen=True, eq=False)
class Shard:
    entry: ShardEntry
    table: FeatureTable
    indexes: Indexes

    @classmethod
    def open(cls, folder: Path, entry: ShardEntry) -> "Shard":
        features_path, index_path = (folder / name for name in entry.files)
        versions, arrays = map_arrays(features_path)
        check_feature_versions(features_path, versions)
        return cls(entry, FeatureTable(arrays), Indexes(*map_arrays(index_path)))

    def check_features(self, folder: Path) -> None:
        with (path := folder / self.entry.files[0]).open("rb") as file:
            check_arrays(path, file)

    def write(self, folder: Path) -> None:
        features_path, index_path = (folder / name for name in self.entry.files)
        write_arrays(features_path, _VERSIONS, self.table.arrays)
        write_arrays(index_path, self.indexes.versions, self.indexes.arrays)

    @property
    def size_bytes(self) -> int:
        return total_bytes(self.table.arrays) + total_bytes(self.indexes.arrays)

    def alive(self) -> Bools:
        """Which rows have no tombstone."""
        mask = np.ones(len(self.table), np.bool_)
        mask[np.searchsorted(self.table.keys, self.entry.removed)] = False
        return mask
