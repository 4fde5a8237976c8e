"""The recordings that one query may find."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bools, Bytes, Ints
from earmark.results import IndexName
from earmark.search.layers import Layers
from earmark.store.feature_table import FeatureTable
from earmark.store.shard import Shard
from earmark.store.snapshot import Snapshot
from earmark.store.stored_features import LEAD_SHEET

_SMALL_COLLECTION_SECONDS = 70 * 3600  # about a thousand songs; set by hand


class ScopePart(NamedTuple):
    """The recordings of one shard that a query may find."""

    shard: Shard
    allowed: Bools  # one flag for each row of the shard's feature table


class StoredRecording(NamedTuple):
    """A row of a shard's feature table."""

    table: FeatureTable
    row: int

    @property
    def key(self) -> int:
        """The number by which the catalogue knows the recording."""
        return int(self.table.keys[self.row])

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return float(self.table.durations[self.row])

    @property
    def chroma(self) -> Bytes:
        """The stored chroma, as (frames, 12)."""
        return self.table.chroma_of(self.row)

    @property
    def layers(self) -> Layers:
        """The stored chroma with the lead sheet."""
        return Layers.of(self.chroma, self.table.get(LEAD_SHEET, self.row))


@dataclass(frozen=True)
class Scope:
    """The recordings that a query may find, shard by shard.

    The rows of all parts are numbered through, whether they are allowed or not, so that one integer names a
    recording in an array of hits. Such a *recording number* has a meaning only within its scope.

    On a cluster, each worker has a scope with some of the shards. ``remote_seconds`` is then the duration
    of the recordings that the other workers search for the same query.
    """

    parts: tuple[ScopePart, ...]
    remote_seconds: float = 0.0

    @classmethod
    def of(cls, snapshot: Snapshot, index: IndexName) -> "Scope":
        """All recordings that are in an index and have not been removed."""
        parts = (ScopePart(shard, shard.alive() & shard.table.indexed(index)) for shard in snapshot.shards)
        return cls(tuple(part for part in parts if part.allowed.any()))

    def limited_to(self, keys: Ints) -> "Scope":
        """The scope with only the recordings that have these catalogue keys."""
        parts = (ScopePart(shard, allowed & np.isin(shard.table.keys, keys)) for shard, allowed in self.parts)
        return Scope(tuple(part for part in parts if part.allowed.any()))

    def without(self, key: int) -> "Scope":
        """The scope without the recording that has this catalogue key."""
        parts = (ScopePart(shard, allowed & (shard.table.keys != key)) for shard, allowed in self.parts)
        return Scope(tuple(parts))

    @cached_property
    def first_numbers(self) -> list[int]:
        """The recording number of each part's first row, followed by the count of all rows."""
        return [0, *accumulate(len(part.allowed) for part in self.parts)]

    def recording(self, number: int) -> StoredRecording:
        """The recording that has this recording number."""
        part = bisect_right(self.first_numbers, number) - 1
        return StoredRecording(self.parts[part].shard.table, number - self.first_numbers[part])

    def recordings(self) -> list[StoredRecording]:
        """All allowed recordings, shard by shard."""
        return [
            StoredRecording(shard.table, row)
            for shard, allowed in self.parts
            for row in np.flatnonzero(allowed).tolist()
        ]

    @cached_property
    def count(self) -> int:
        """The number of allowed recordings on this machine."""
        return sum(int(np.count_nonzero(part.allowed)) for part in self.parts)

    @cached_property
    def part_seconds(self) -> list[float]:
        """The duration of each part's allowed recordings."""
        return [float(shard.table.durations @ allowed) for shard, allowed in self.parts]

    @property
    def seconds(self) -> float:
        """The duration of all that the query searches, on any machine. Thresholds and budgets go by it."""
        return sum(self.part_seconds) + self.remote_seconds

    @property
    def local_share(self) -> float:
        """The share of ``seconds`` that this machine searches."""
        return 1 - self.remote_seconds / self.seconds if self.remote_seconds else 1.0

    def budget_factor(self, power: float, beyond_seconds: float = _SMALL_COLLECTION_SECONDS) -> float:
        """How many times its usual work a search should do in a collection of this size.

        The factor is 1 up to ``beyond_seconds`` of music, and then grows with this ``power`` of the size.
        """
        return float(max(1.0, self.seconds / beyond_seconds) ** power)
