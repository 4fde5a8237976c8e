"""The stored features of a shard's recordings: the durable data that indexes are built from.

A table is a set of named arrays. Each recording has one row, and the rows are in the order of their keys.

====================  ===========================================================================
``keys``              For each row, the number by which the catalogue refers to it
``durations``         For each row, in seconds
``tick_starts``       Where each row begins on the shard's time axis, and where the last one ends
``INDEX.members``     For each row, whether it belongs in this index
``FEATURE.present``   For each row, whether this feature was extracted
``FEATURE.values``    The rows' arrays end to end, and in ``FEATURE.starts`` their edges; or, for
                      a packed feature, the arrays of one ``PackedSet`` on the shard's time axis
====================  ===========================================================================

``FEATURE`` is a label such as "chroma-v1". An index or a feature that no row has is left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from earmark.arrays import Array, Bools, Bytes, Doubles, Floats, Ints
from earmark.features.peaks import TICK_RATE, TICK_SHIFT
from earmark.store.packed import PackedSet
from earmark.store.stored_features import BEATS, CHROMA, PEAKS, STORED_FEATURES, ArrayT, StoredFeature

_SPARE_TICKS = 2  # after each recording, since its last peak may be rounded up past its end


@dataclass(frozen=True)
class Features:
    """All that a shard keeps of one recording.

    ``arrays`` holds each feature that was extracted, by its label. One that the input could not give, such
    as the beats of a chroma file, is there but empty, so that nobody reads the file again to get it.
    """

    duration: float
    indexes: tuple[str, ...]
    arrays: Mapping[str, Array] = field(default_factory=dict)

    def get(self, feature: StoredFeature[ArrayT]) -> ArrayT:
        """Empty if it was not extracted."""
        return cast(ArrayT, self.arrays.get(feature.label, feature.empty))

    @property
    def peaks(self) -> Ints:
        return self.get(PEAKS)

    @property
    def chroma(self) -> Bytes:
        return self.get(CHROMA)

    @property
    def beats(self) -> Floats:
        return self.get(BEATS)


class FeatureTable:
    """A large array is taken only when it is needed, because taking a stored one reads it whole."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays = arrays
        self.keys: Ints = arrays["keys"]
        self.durations: Doubles = arrays["durations"]
        self.tick_starts: Ints = arrays["tick_starts"]
        # These may hold names that only a later earmark knows.
        self.index_names = _names_before(".members", arrays)
        self.feature_labels = _names_before(".present", arrays)
        self._packed_sets: dict[str, PackedSet] = {}

    @classmethod
    def build(cls, by_key: Mapping[int, Features]) -> "FeatureTable":
        keys = sorted(by_key)
        rows = [by_key[key] for key in keys]
        tick_starts = _edges([int(row.duration * TICK_RATE) + _SPARE_TICKS for row in rows])
        arrays: dict[str, Array] = {
            "keys": np.array(keys, np.int64),
            "durations": np.array([row.duration for row in rows], np.float64),
            "tick_starts": tick_starts,
        }
        for name in sorted({name for row in rows for name in row.indexes}):
            arrays[f"{name}.members"] = np.array([name in row.indexes for row in rows])
        for label in sorted({label for row in rows for label in row.arrays}):
            arrays |= _feature_arrays(STORED_FEATURES[label], rows, tick_starts)
        return cls(arrays)

    def __len__(self) -> int:
        return len(self.keys)

    def row_of(self, key: int) -> int | None:
        row = int(np.searchsorted(self.keys, key))
        return row if row < len(self) and self.keys[row] == key else None

    def rows_at(self, ticks: Array) -> Ints:
        """The rows that these ticks of the shard's time axis lie in."""
        return np.searchsorted(self.tick_starts, ticks, side="right") - 1

    def indexed(self, name: str) -> Bools:
        """Which rows belong in this index."""
        return self.arrays[f"{name}.members"] if name in self.index_names else self._no_rows()

    def has(self, feature: StoredFeature[Any]) -> Bools:
        """Which rows have this feature. Those that were indexed before it existed do not."""
        label = feature.label
        return self.arrays[f"{label}.present"] if label in self.feature_labels else self._no_rows()

    def get(self, feature: StoredFeature[ArrayT], row: int) -> ArrayT:
        """One feature of one recording. It is empty if the recording lacks it."""
        if (label := feature.label) not in self.feature_labels:
            return feature.empty
        if feature.is_packed:
            return cast(ArrayT, self._packed_span(feature, row))
        starts = self.arrays[f"{label}.starts"]
        return cast(ArrayT, self.arrays[f"{label}.values"][starts[row] : starts[row + 1]])

    def features_of(self, row: int) -> Features:
        """All features of one recording that this earmark knows."""
        indexes = tuple(name for name in self.index_names if self.indexed(name)[row])
        present = [feature for feature in STORED_FEATURES.values() if self.has(feature)[row]]
        arrays = {feature.label: self.get(feature, row) for feature in present}
        return Features(float(self.durations[row]), indexes, arrays)

    @property
    def peaks(self) -> PackedSet:
        """Those of all rows, on the shard's time axis."""
        return self._packed_set(PEAKS)

    def peaks_of(self, row: int, first_tick: int = 0, end_tick: int | None = None) -> Ints:
        """A recording's packed peaks, or those of a span. Ticks count from the recording's start."""
        return self._packed_span(PEAKS, row, first_tick, end_tick)

    def chroma_of(self, row: int) -> Bytes:
        return self.get(CHROMA, row)

    def beats_of(self, row: int) -> Floats:
        return self.get(BEATS, row)

    def _no_rows(self) -> Bools:
        return np.zeros(len(self), np.bool_)

    def _packed_set(self, feature: StoredFeature[Any]) -> PackedSet:
        if (label := feature.label) not in self._packed_sets:
            is_stored = label in self.feature_labels
            packed = PackedSet.from_arrays(self.arrays, label) if is_stored else PackedSet.pack(feature.empty)
            self._packed_sets[label] = packed
        return self._packed_sets[label]

    def _packed_span(
        self, feature: StoredFeature[Any], row: int, first_tick: int = 0, end_tick: int | None = None
    ) -> Ints:
        origin, end = int(self.tick_starts[row]), int(self.tick_starts[row + 1])
        first = origin + max(0, first_tick)
        if end_tick is not None:
            end = min(end, origin + end_tick)
        values = self._packed_set(feature).between(first << TICK_SHIFT, end << TICK_SHIFT)
        return values - (origin << TICK_SHIFT)


def _feature_arrays(
    feature: StoredFeature[Any], rows: Sequence[Features], tick_starts: Ints
) -> dict[str, Array]:
    label, values = feature.label, [row.get(feature) for row in rows]
    arrays: dict[str, Array] = {f"{label}.present": np.array([label in row.arrays for row in rows])}
    if feature.is_packed:
        placed = [packed + (start << TICK_SHIFT) for packed, start in zip(values, tick_starts, strict=False)]
        return arrays | PackedSet.pack(np.concatenate(placed)).to_arrays(label)
    arrays[f"{label}.starts"] = _edges([len(array) for array in values])
    arrays[f"{label}.values"] = np.concatenate(values)
    return arrays


def _edges(lengths: Sequence[int]) -> Ints:
    """Where each of these stretches begins when they are laid end to end, and where the last one ends."""
    return np.cumsum([0, *lengths], dtype=np.int64)


def _names_before(suffix: str, arrays: Mapping[str, Array]) -> tuple[str, ...]:
    return tuple(name.removesuffix(suffix) for name in arrays if name.endswith(suffix))
