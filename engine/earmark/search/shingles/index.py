"""The shingles of a shard, and the neighbours of a query's shingles in all shards."""

from functools import partial
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Floats, Ints
from earmark.results import Backend, Lsh
from earmark.search.scope import Scope, ScopePart
from earmark.search.shingles import faiss_index
from earmark.search.shingles.faiss_index import FaissIndex
from earmark.search.shingles.lsh_index import LshIndex
from earmark.search.shingles.spec import DIMENSIONS, ShingleSpec, nearest_keys
from earmark.store.feature_table import FeatureTable
from earmark.store.shard import Indexes

_CHANCE_SIMILARITY = 0.45  # stands in for the least similar neighbour where there are few shingles
_EFFORT_GROWTH = 0.45  # a power of the collection's size
_FEWEST, _OVERSAMPLING = 16, 4
_WINDOWS_AT_ONCE = 4096  # bounds memory on a recording of many hours


class Neighbours(NamedTuple):
    """One entry for each stored shingle found. ``places`` number the recordings of the scope."""

    probes: Ints
    places: Ints
    centres: Doubles  # seconds in the recording
    keys: Ints
    similarities: Floats
    floors: Floats  # the similarity of its probe's least similar neighbour, or of chance

    @property
    def gains(self) -> Floats:
        return (self.similarities - self.floors).clip(0)

    def select(self, which: Array) -> "Neighbours":
        return Neighbours(*(column[which] for column in self))  # type: ignore[arg-type]


def build(table: FeatureTable, rows: Bools, shape: ShingleSpec) -> dict[str, Array]:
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


def neighbours(scope: Scope, shape: ShingleSpec, probes: Floats, count: int, backend: Backend) -> Neighbours:
    """The ``count`` nearest of each probe, over all shards.

    Keeping many costs more than scanning, so each of many shards is first asked for a few, and again only
    where all of those were among the best.
    """
    # All shards together scan what one would, times what the collection's size calls for.
    shares = np.array(scope.part_seconds) / max(scope.seconds, 1e-9)
    searches = [
        partial(_search, part, origin, shape, backend, share * scope.budget_factor(_EFFORT_GROWTH))
        for part, origin, share in zip(scope.parts, scope.first_numbers, shares, strict=False)
    ]
    few = min(count, max(_FEWEST, _OVERSAMPLING * count // len(searches) + 1))
    numbers = np.arange(len(probes))
    found = [search(probes, numbers, few) for search in searches]
    if few < count:
        floors = _floors(found, len(probes), count)
        for shard, own in enumerate(found):
            if len(again := np.flatnonzero(own.similarities.reshape(-1, few).min(axis=1) > floors.clip(0))):
                found[shard] = _joined(
                    [own.select(~np.isin(own.probes, again)), searches[shard](probes[again], again, count)]
                )
    floors, every = _floors(found, len(probes), count), _joined(found)
    best = every.select((every.similarities >= floors[every.probes]) & (every.similarities > 0))
    best = best.select(np.argsort(best.probes, kind="stable"))
    return best._replace(floors=floors.clip(_CHANCE_SIMILARITY)[best.probes])


def _joined(found: list[Neighbours]) -> Neighbours:
    return Neighbours(*map(np.concatenate, zip(*found, strict=True)))


def _floors(found: list[Neighbours], probes: int, count: int) -> Floats:
    """Each probe's ``count``-th similarity. It has at least as many."""
    which = np.concatenate([own.probes for own in found])
    similarities = np.concatenate([own.similarities for own in found])
    ranked = np.sort(4.0 * which + similarities)  # similarities lie between -2 and 2
    ends = np.searchsorted(ranked, 4.0 * np.arange(probes) + 2)
    return np.asarray(ranked[ends - count] - 4.0 * np.arange(probes), np.float32)


def _opened(indexes: Indexes, name: str, backend: Backend) -> FaissIndex | LshIndex:
    """LSH tables are not stored: they are made from the stored vectors on first use."""
    if isinstance(settings := Lsh() if backend == "lsh" else backend, Lsh):
        return indexes.opened(name, lambda stored: LshIndex(FaissIndex(stored).vectors(), settings), settings)
    return indexes.opened(name, lambda stored: FaissIndex(stored, scan_all=backend == "flat"), backend)


def _search(
    part: ScopePart,
    origin: int,
    shape: ShingleSpec,
    backend: Backend,
    effort: float,
    probes: Floats,
    which: Ints,
    count: int,
) -> Neighbours:
    """``count`` for each probe, as yet without floors. Where there are fewer, the similarity is -1."""
    indexes = part.shard.indexes
    starts = indexes.arrays[f"{shape.name}.starts"]
    allowed = None if part.allowed.all() else np.repeat(part.allowed, np.diff(starts))
    index = _opened(indexes, f"{shape.name}.faiss", backend)
    found, numbers = index.search(probes, count, allowed, effort)
    similarities, numbers = np.where(numbers < 0, np.float32(-1), found).ravel(), numbers.ravel().clip(0)
    rows = np.searchsorted(starts, numbers, side="right") - 1
    centres = (numbers - starts[rows]) * shape.hop_seconds + shape.seconds / 2
    keys = indexes.arrays[f"{shape.name}.keys"][numbers] if shape.key_invariant else np.zeros_like(numbers)
    found_by, floors = np.repeat(which, count), np.zeros_like(similarities)
    return Neighbours(found_by, origin + rows, centres, keys.astype(np.int64), similarities, floors)
