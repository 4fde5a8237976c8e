"""The shingles that a shard stores, and the search for a query's neighbours in all shards.

A shard holds three arrays for each ``ShingleSpec``:

- ``NAME.faiss``: the reduced shingles of all recordings, one recording after the other.
- ``NAME.starts``: the number of each recording's first shingle, followed by the count of all.
- ``NAME.keys``: the semitones by which each shingle was moved down. It is empty unless they are key
  invariant.

The numbers in this file were set by hand.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Floats, Ints
from earmark.results import Backend, Lsh
from earmark.search.scope import Scope, ScopePart, StoredRecording
from earmark.search.shingles import faiss_index
from earmark.search.shingles.faiss_index import FaissIndex
from earmark.search.shingles.lsh_index import LshIndex
from earmark.search.shingles.spec import DIMENSIONS, ShingleSpec, nearest_keys
from earmark.store.feature_table import FeatureTable

_WINDOWS_AT_ONCE = 4096  # bounds the memory that a recording of many hours takes

_CHANCE_SIMILARITY = 0.45  # the lowest baseline; in a small collection, the last neighbour is far below it
_EFFORT_POWER = 0.45  # the number of scanned vectors grows with this power of the collection's size
_FIRST_ROUND_OVERSAMPLING = 4  # a shard is first asked for this many times its even share of the neighbours
_MIN_FIRST_ROUND_NEIGHBOURS = 16

_NOT_FOUND = np.float32(-1)  # the similarity that fills the place of a neighbour that does not exist
_SIMILARITY_BOUND = 2.0  # quantised unit vectors have inner products well within plus and minus this


class StoredShingles(Protocol):
    """What a search needs to know of a kind of shingle. A ``ShingleSpec`` is one; melodies have their own."""

    @property
    def name(self) -> str: ...

    @property
    def seconds(self) -> float: ...

    @property
    def hop_seconds(self) -> float: ...

    @property
    def key_invariant(self) -> bool: ...


class Neighbours(NamedTuple):
    """Stored shingles that are near to probes, as columns with one entry for each pair."""

    probes: Ints  # the probe's row
    recordings: Ints  # the recording's number in the scope
    centres: Doubles  # the second of the recording on which the shingle is centred
    keys: Ints  # the semitones by which the shingle was moved down before it was stored
    similarities: Floats
    baselines: Floats  # the similarity of the probe's last neighbour, or that of chance if it is higher

    @property
    def margins(self) -> Floats:
        """How far each neighbour stands out. A probe that resembles many shingles gives small margins."""
        return (self.similarities - self.baselines).clip(0)

    def select(self, which: Array) -> "Neighbours":
        return Neighbours._make(column[which] for column in self)

    @staticmethod
    def join(parts: "list[Neighbours]") -> "Neighbours":
        return Neighbours._make(map(np.concatenate, zip(*parts, strict=True)))


def build(table: FeatureTable, indexed: Bools, spec: ShingleSpec) -> dict[str, Array]:
    """The arrays for those rows of a shard that ``indexed`` flags."""
    vectors, keys = [np.zeros((0, DIMENSIONS), np.float32)], [np.zeros(0, np.int64)]
    counts = np.zeros(len(table), np.int64)
    for row in np.flatnonzero(indexed).tolist():
        windows, _ = spec.windows(StoredRecording(table, row).layers.blend(), spec.hop_seconds)
        counts[row] = len(windows)
        for first in range(0, len(windows), _WINDOWS_AT_ONCE):
            block = windows[first : first + _WINDOWS_AT_ONCE]
            if spec.key_invariant:
                nearest, _ = nearest_keys(block)
                keys.append(nearest)
                vectors.append(spec.reduce(block, nearest))
            else:
                vectors.append(spec.reduce(block))
    return {
        f"{spec.name}.starts": np.concatenate([[0], np.cumsum(counts)]),
        f"{spec.name}.keys": np.concatenate(keys).astype(np.uint8),
        f"{spec.name}.faiss": faiss_index.build(np.concatenate(vectors)),
    }


def neighbours(
    scope: Scope, spec: StoredShingles, probes: Floats, count: int, backend: Backend, effort: float = 1.0
) -> Neighbours:
    """The ``count`` nearest stored shingles of each probe, over all shards, in the order of the probes.

    ``probes`` are (probes, dimensions). Neighbours without a positive similarity are left out. ``effort``
    scales the number of vectors that are scanned.
    """
    # Together, the shards scan as many vectors as one shard with all the recordings would.
    shares = np.array(scope.part_seconds) / (scope.seconds or 1.0)
    efforts = effort * shares * scope.budget_factor(_EFFORT_POWER)
    shards = [
        _ShardShingles(part, first_number, spec, backend, part_effort)
        for part, first_number, part_effort in zip(scope.parts, scope.first_numbers, efforts, strict=False)
    ]
    found = _ask_shards(shards, probes, count)
    cutoffs = _cutoffs(found, len(probes), count)
    best = found.select((found.similarities >= cutoffs[found.probes]) & (found.similarities > 0))
    best = best.select(np.argsort(best.probes, kind="stable"))
    return best._replace(baselines=cutoffs.clip(_CHANCE_SIMILARITY)[best.probes])


@dataclass(frozen=True)
class _ShardShingles:
    """One shard's part in a search."""

    part: ScopePart
    first_number: int  # the recording number of the shard's first row
    spec: StoredShingles
    backend: Backend
    effort: float

    def search(self, probes: Floats, rows: Ints, count: int) -> Neighbours:
        """Exactly ``count`` entries for each of these rows of ``probes``, with baselines of zero."""
        spec, allowed, arrays = self.spec, self.part.allowed, self.part.shard.indexes.arrays
        starts = arrays[f"{spec.name}.starts"]
        allowed_shingles = None if allowed.all() else np.repeat(allowed, np.diff(starts))
        similarities, shingles = self._index().search(probes[rows], count, allowed_shingles, self.effort)
        similarities = np.where(shingles < 0, _NOT_FOUND, similarities).ravel()
        shingles = shingles.ravel().clip(0)
        table_rows = np.searchsorted(starts, shingles, side="right") - 1
        keys = arrays[f"{spec.name}.keys"][shingles] if spec.key_invariant else np.zeros_like(shingles)
        return Neighbours(
            probes=np.repeat(rows, count),
            recordings=self.first_number + table_rows,
            centres=(shingles - starts[table_rows]) * spec.hop_seconds + spec.seconds / 2,
            keys=keys.astype(np.int64),
            similarities=similarities,
            baselines=np.zeros_like(similarities),
        )

    def _index(self) -> FaissIndex | LshIndex:
        """LSH tables are not stored. They are made from the stored vectors on first use."""
        indexes, name, backend = self.part.shard.indexes, f"{self.spec.name}.faiss", self.backend
        settings = Lsh() if backend == "lsh" else backend
        if isinstance(settings, Lsh):
            return indexes.opened(
                name, lambda array: LshIndex(FaissIndex(array).vectors(), settings), settings
            )
        return indexes.opened(name, lambda array: FaissIndex(array, scan_all=backend == "flat"), backend)


def _ask_shards(shards: list[_ShardShingles], probes: Floats, count: int) -> Neighbours:
    """At least ``count`` entries for each probe, which include its ``count`` nearest neighbours.

    Keeping many neighbours costs more than scanning for them. So each of many shards is first asked for a
    few. It is asked for ``count`` only about the probes for which all of those few were among the best.
    """
    few = min(count, max(_MIN_FIRST_ROUND_NEIGHBOURS, _FIRST_ROUND_OVERSAMPLING * count // len(shards) + 1))
    first_round = [shard.search(probes, np.arange(len(probes)), few) for shard in shards]
    if few == count:
        return Neighbours.join(first_round)
    cutoffs = _cutoffs(Neighbours.join(first_round), len(probes), count).clip(0)
    answers = []
    for shard, found in zip(shards, first_round, strict=True):
        may_have_more = found.similarities.reshape(-1, few).min(axis=1) > cutoffs
        if may_have_more.any():
            answers.append(found.select(~may_have_more[found.probes]))
            answers.append(shard.search(probes, np.flatnonzero(may_have_more), count))
        else:
            answers.append(found)
    return Neighbours.join(answers)


def _cutoffs(found: Neighbours, probe_count: int, count: int) -> Floats:
    """The ``count``-th highest similarity of each probe. Each must have that many entries."""
    # Each probe's similarities are moved to an interval of their own, so that one sort ranks them all.
    offsets = 2 * _SIMILARITY_BOUND * np.arange(probe_count)
    ranked = np.sort(offsets[found.probes] + found.similarities)
    ends = np.searchsorted(ranked, offsets + _SIMILARITY_BOUND)
    return np.asarray(ranked[ends - count] - offsets, np.float32)
