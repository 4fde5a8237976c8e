"""The recordings that one query may find."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bools, Bytes, Ints
from earmark.results import IndexName
from earmark.store.feature_table import FeatureTable
from earmark.store.shard import Shard
from earmark.store.snapshot import Snapshot

_SMALL_SECONDS = 70 * 3600


class ScopePart(NamedTuple):
    shard: Shard
    allowed: Bools  # by row


class StoredRecording(NamedTuple):
    """One recording's place in a shard."""

    table: FeatureTable
    row: int

    @property
    def key(self) -> int:
        return int(self.table.keys[self.row])

    @property
    def duration(self) -> float:
        return float(self.table.durations[self.row])

    @property
    def chroma(self) -> Bytes:
        return self.table.chroma_of(self.row)


@dataclass(frozen=True)
class Scope:
    """``elsewhere`` are the seconds of the same query's scope that other machines search."""

    parts: tuple[ScopePart, ...]
    elsewhere: float = 0.0

    @classmethod
    def of(cls, snapshot: Snapshot, index: IndexName) -> "Scope":
        """The live recordings of an index."""
        parts = (ScopePart(shard, shard.alive() & shard.table.indexed(index)) for shard in snapshot.shards)
        return cls(tuple(part for part in parts if part.allowed.any()))

    def limited_to(self, keys: Ints) -> "Scope":
        parts = (ScopePart(shard, allowed & np.isin(shard.table.keys, keys)) for shard, allowed in self.parts)
        return Scope(tuple(part for part in parts if part.allowed.any()))

    def without(self, key: int) -> "Scope":
        return Scope(
            tuple(ScopePart(shard, allowed & (shard.table.keys != key)) for shard, allowed in self.parts)
        )

    @cached_property
    def first_numbers(self) -> list[int]:
        """A recording's place is its row plus the origin of its part."""
        return [0, *accumulate(len(part.allowed) for part in self.parts)]

    def recording(self, place: int) -> StoredRecording:
        number = bisect_right(self.first_numbers, place) - 1
        return StoredRecording(self.parts[number].shard.table, place - self.first_numbers[number])

    @cached_property
    def count(self) -> int:
        return sum(int(np.count_nonzero(part.allowed)) for part in self.parts)

    def recordings(self) -> list[StoredRecording]:
        return [
            StoredRecording(s.table, row)
            for s, allowed in self.parts
            for row in np.flatnonzero(allowed).tolist()
        ]

    @cached_property
    def part_seconds(self) -> list[float]:
        return [float(shard.table.durations @ allowed) for shard, allowed in self.parts]

    @property
    def seconds(self) -> float:
        """Of the whole scope, wherever it is searched. Thresholds and budgets go by this."""
        return sum(self.part_seconds) + self.elsewhere

    def budget_factor(self, power: float, beyond: float = _SMALL_SECONDS) -> float:
        """A factor for a budget: 1 up to a size, by default a thousand songs, and then this power of it."""
        return float(max(1.0, self.seconds / beyond) ** power)

    @property
    def local_share(self) -> float:
        """Of the whole scope, that is searched here."""
        return 1 - self.elsewhere / self.seconds if self.elsewhere else 1.0
