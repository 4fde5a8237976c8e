"""A shard: the features of some recordings and the indexes over them, in two immutable, mapped files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from earmark.arrays import Array, Bools
from earmark.errors import NewerFormatError
from earmark.store import format_1
from earmark.store.array_file import MappedArrays, map_arrays, total_bytes, write_arrays
from earmark.store.feature_table import FeatureTable
from earmark.store.head import ShardEntry

_Made = TypeVar("_Made")

# This covers only how a table's arrays are laid out. Each feature has its version in its label.
_FEATURE_FILE_VERSIONS = {"format": 2}


@dataclass(frozen=True)
class Indexes:
    """The arrays of a shard's indexes, and by name the version of each index.

    Only the search that wrote an array knows what it means.
    """

    versions: Mapping[str, int]
    arrays: Mapping[str, Array]
    _cache: dict[object, tuple[object, Any]] = field(default_factory=dict)

    def opened(self, name: str, open_array: Callable[[Array], _Made], settings: object = None) -> _Made:
        """The structure that an array holds, such as a FAISS index, opened with these settings."""
        return self.cached((name, type(settings)), lambda: open_array(self.arrays[name]), settings)

    def cached(self, key: object, make: Callable[[], _Made], settings: object = None) -> _Made:
        """Something that is made on first use, and kept as long as the shard.

        Only the one with the latest settings is kept, or a server's clients could fill its memory.
        """
        kept_settings, made = self._cache.get(key, (None, None))
        if made is None or kept_settings != settings:
            made = make()
            self._cache[key] = settings, made
        return cast(_Made, made)


@dataclass(frozen=True, eq=False)
class Shard:
    entry: ShardEntry
    table: FeatureTable
    indexes: Indexes

    @classmethod
    def open(cls, folder: Path, entry: ShardEntry) -> "Shard":
        feature_path = folder / entry.feature_file
        table = stored_table(feature_path, map_arrays(feature_path))
        index_arrays = map_arrays(folder / entry.index_file)
        return cls(entry, table, Indexes(index_arrays.versions, index_arrays))

    def write(self, folder: Path) -> None:
        write_arrays(folder / self.entry.feature_file, _FEATURE_FILE_VERSIONS, self.table.arrays)
        write_arrays(folder / self.entry.index_file, self.indexes.versions, self.indexes.arrays)

    @property
    def size_bytes(self) -> int:
        return total_bytes(self.table.arrays) + total_bytes(self.indexes.arrays)

    def alive(self) -> Bools:
        """Which rows have no tombstone."""
        alive = np.ones(len(self.table), np.bool_)
        alive[np.searchsorted(self.table.keys, self.entry.removed)] = False
        return alive


def stored_table(path: Path, arrays: MappedArrays) -> FeatureTable:
    """The table in a feature file of either format. A migrated collection has both until it is merged."""
    if arrays.versions == _FEATURE_FILE_VERSIONS:
        return FeatureTable(arrays)
    if arrays.versions == format_1.FEATURE_FILE_VERSIONS:
        return FeatureTable(format_1.Format1Arrays(arrays))
    raise NewerFormatError(
        f"{path}: holds {arrays.versions}, but this earmark reads {_FEATURE_FILE_VERSIONS}; upgrade earmark"
    )
