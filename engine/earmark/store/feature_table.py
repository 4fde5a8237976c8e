"""The stored features of a shard's recordings: the durable data that indexes are derived from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from earmark.arrays import Array, Bools, Bytes, Floats, Ints
from earmark.features.chroma import CHROMA_VERSION
from earmark.features.peaks import PEAKS_VERSION, TICK_RATE, TICK_SHIFT
from earmark.features.plain_beats import BEATS_VERSION
from earmark.results import INDEX_NAMES, IndexName
from earmark.store.packed import PackedSet

FEATURE_VERSIONS = {"peaks": PEAKS_VERSION, "chroma": CHROMA_VERSION, "beats": BEATS_VERSION}


@dataclass(frozen=True)
class Features:
    """All that is kept of one recording. A feature that none of its ``indexes`` needs is empty."""

    duration: float
    indexes: tuple[IndexName, ...]
    peaks: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    chroma: Bytes = field(default_factory=lambda: np.zeros((0, 12), np.uint8))
    beats: Floats = field(default_factory=lambda: np.zeros(0, np.float32))


class FeatureTable:
    """Recordings in the order of their keys, one a row, laid end to end on one time axis a feature."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays = arrays
        self.keys: Ints = arrays["keys"]
        self.durations = arrays["durations"]
        self.tick_starts: Ints = arrays["tick_starts"]
        self._chroma_starts: Ints = arrays["chroma_starts"]

    @classmethod
    def build(cls, by_key: Mapping[int, Features]) -> "FeatureTable":
        keys = sorted(by_key)
        rows = [by_key[key] for key in keys]
        tick_starts = np.cumsum([0, *(int(row.duration * TICK_RATE) + 2 for row in rows)], dtype=np.int64)
        peaks = [row.peaks + (start << TICK_SHIFT) for row, start in zip(rows, tick_starts, strict=False)]
        arrays: dict[str, Array] = {
            "keys": np.array(keys, np.int64),
            "durations": np.array([row.duration for row in rows], np.float64),
            "indexed": np.array([[name in row.indexes for name in INDEX_NAMES] for row in rows]),
            "tick_starts": tick_starts,
            **PackedSet.pack(np.concatenate(peaks)).to_arrays("peaks"),
            "chroma_starts": np.cumsum([0, *(len(row.chroma) for row in rows)], dtype=np.int64),
            "chroma": np.concatenate([row.chroma for row in rows]),
            "beat_starts": np.cumsum([0, *(len(row.beats) for row in rows)], dtype=np.int64),
            "beats": np.concatenate([row.beats for row in rows]),
        }
        return cls(arrays)

    @cached_property
    def peaks(self) -> PackedSet:
        """Not taken on opening, since a stored array is read whole when it is first taken."""
        return PackedSet.from_arrays(self.arrays, "peaks")

    def __len__(self) -> int:
        return len(self.keys)

    def indexed(self, name: IndexName) -> Bools:
        """Which rows belong in this index."""
        return self.arrays["indexed"][:, INDEX_NAMES.index(name)]

    def row_of(self, key: int) -> int | None:
        row = int(np.searchsorted(self.keys, key))
        return row if row < len(self) and self.keys[row] == key else None

    def rows_at(self, ticks: Array) -> Ints:
        """The rows that these ticks of the shard's time axis lie in."""
        return np.searchsorted(self.tick_starts, ticks, side="right") - 1

    def peaks_of(self, row: int, first_tick: int = 0, end_tick: int | None = None) -> Ints:
        """A recording's packed peaks, or those of a span, on the recording's own time axis."""
        origin, end = int(self.tick_starts[row]), int(self.tick_starts[row + 1])
        if end_tick is not None:
            end = min(end, origin + end_tick)
        values = self.peaks.between((origin + max(0, first_tick)) << TICK_SHIFT, end << TICK_SHIFT)
        return values - (origin << TICK_SHIFT)

    def chroma_of(self, row: int) -> Bytes:
        return self.arrays["chroma"][self._chroma_starts[row] : self._chroma_starts[row + 1]]

    def beats_of(self, row: int) -> Floats:
        first, end = self.arrays["beat_starts"][row : row + 2]
        return self.arrays["beats"][first:end]

    def features_of(self, row: int) -> Features:
        indexes = tuple(name for name in INDEX_NAMES if self.indexed(name)[row])
        return Features(
            float(self.durations[row]), indexes, self.peaks_of(row), self.chroma_of(row), self.beats_of(row)
        )
