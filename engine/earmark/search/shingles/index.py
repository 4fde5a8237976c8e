"""The shingles of a shard, and the neighbours of a query's shingles in all shards."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Floats, Ints
from earmark.results import Backend, Lsh
from earmark.search.scope import Part, Scope
from earmark.search.shingles import faiss_index
from earmark.search.shingles.faiss_index import FaissIndex
from earmark.search.shingles.lsh_index import LshIndex
from earmark.search.shingles.shape import DIMENSIONS, Shape, nearest_keys
from earmark.store.feature_table import FeatureTable
from earmark.store.shard import Indexes

_CHANCE_SIMILARITY = 0.45  # stands in for the least similar neighbour where there are few shingles
_WINDOWS_AT_ONCE = 4096  # bounds memory on a recording of many hours


class Neighbours(NamedTuple):
    """One entry for each stored shingle found. ``places`` number the recordings of the scope."""

    probes: Ints
    places: Ints
    centres: Doubles  # seconds in the recording
    keys: Ints
    gains: Floats  # by how much it beats the least similar neighbour of its probe


def build(table: FeatureTable, rows: Bools, shape: Shape) -> dict[str, Array]:
    vectors, keys = [np.zeros((0, DIMENSIONS), np.float32)], [np.zeros(0, np.int64)]
    counts = np.zeros(len(table) + 1, np.int64)
    for row in np.flatnonzero(rows).tolist():
        windows, _ = shape.windows(table.chroma_of(row), shape.hop_seconds)
        counts[row + 1] = len(windows)
        for first in range(0, len(windows), _WINDOWS_AT_ONCE):
            some = windows[first : first + _WINDOWS_AT_ONCE]
            if shape.key_invariant:
                keys.append(nearest_keys(some)[0])
            vectors.append(shape.reduce(some, keys[-1] if shape.key_invariant else None))
    return {
        f"{shape.name}.starts": np.cumsum(counts),
        f"{shape.name}.keys": np.concatenate(keys).astype(np.uint8),
        f"{shape.name}.faiss": faiss_index.build(np.concatenate(vectors)),
    }


def neighbours(scope: Scope, shape: Shape, probes: Floats, count: int, backend: Backend) -> Neighbours:
    """The ``count`` nearest of each probe, over all shards."""
    found = [
        _search(part, origin, shape, probes, count, backend)
        for part, origin in zip(scope.parts, scope.origins, strict=False)
    ]
    similarities, places, centres, keys = (
        np.concatenate(column, axis=1) for column in zip(*found, strict=True)
    )
    floors = np.partition(similarities, -count, axis=1)[:, -count]
    which, column = np.nonzero((similarities >= floors[:, None]) & (similarities > 0))
    gains = (similarities[which, column] - floors.clip(_CHANCE_SIMILARITY)[which]).clip(0)
    return Neighbours(which, places[which, column], centres[which, column], keys[which, column], gains)


def _opened(indexes: Indexes, name: str, backend: Backend) -> FaissIndex | LshIndex:
    """LSH tables are not stored: they are made from the stored vectors on first use."""
    if isinstance(settings := Lsh() if backend == "lsh" else backend, Lsh):
        return indexes.opened(name, lambda stored: LshIndex(FaissIndex(stored).vectors(), settings), settings)
    return indexes.opened(name, lambda stored: FaissIndex(stored, scan_all=backend == "flat"), backend)


def _search(
    part: Part, origin: int, shape: Shape, probes: Floats, count: int, backend: Backend
) -> tuple[Floats, Ints, Doubles, Ints]:
    indexes = part.shard.indexes
    starts = indexes.arrays[f"{shape.name}.starts"]
    allowed = None if part.allowed.all() else np.repeat(part.allowed, np.diff(starts))
    similarities, numbers = _opened(indexes, f"{shape.name}.faiss", backend).search(probes, count, allowed)
    similarities[numbers < 0], numbers = -1, numbers.clip(0)
    rows = np.searchsorted(starts, numbers, side="right") - 1
    centres = (numbers - starts[rows]) * shape.hop_seconds + shape.seconds / 2
    keys = indexes.arrays[f"{shape.name}.keys"][numbers] if shape.key_invariant else np.zeros_like(numbers)
    return similarities, origin + rows, centres, keys.astype(np.int64)
