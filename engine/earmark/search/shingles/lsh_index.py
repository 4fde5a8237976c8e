"""E2LSH (Datar et al. 2004): hash tables in which near vectors tend to share a bucket."""

import numpy as np

from earmark.arrays import Array, Bools, Floats, Ints
from earmark.results import Lsh

_WIDTH = 2.6  # of a hash function's step, for unit vectors whose neighbours lie about 0.8 apart
_ROWS_AT_ONCE = 1 << 14


class LshIndex:
    """A function is ``floor((a . v + b) / width)`` with a Gaussian ``a``. A table is sorted by its key."""

    def __init__(self, vectors: Floats, settings: Lsh) -> None:
        rng, shape = np.random.default_rng(0), (settings.tables, settings.functions)
        self._vectors, self._shape = vectors, shape
        self._axes = rng.standard_normal((vectors.shape[1], shape[0] * shape[1]), np.float32) / _WIDTH
        self._offsets = rng.random(shape[0] * shape[1], np.float32)
        self._mixers = rng.integers(1, 2**31, shape, np.int32)
        parts = np.array_split(vectors, 1 + len(vectors) // _ROWS_AT_ONCE)
        keys = np.concatenate([self._keys_of(part) for part in parts], axis=1)
        self._members = np.argsort(keys, axis=1).astype(np.int32)
        self._keys = np.take_along_axis(keys, self._members, axis=1)

    def _keys_of(self, vectors: Floats) -> Array:
        steps = np.floor(vectors @ self._axes + self._offsets).astype(np.int32)
        keys: Array = np.einsum("nlk,lk->ln", steps.reshape(len(vectors), *self._shape), self._mixers)
        return keys

    def search(
        self, probes: Floats, count: int, allowed: Bools | None, effort: float = 1.0
    ) -> tuple[Floats, Ints]:
        """For each probe, the ``count`` most similar vectors in its buckets; -1 where there are fewer.

        K and L fix how much is scanned, so ``effort`` changes nothing.
        """
        tables = list(zip(self._keys, self._keys_of(probes), strict=True))
        firsts = np.array([np.searchsorted(stored, keys, side="left") for stored, keys in tables]).T
        ends = np.array([np.searchsorted(stored, keys, side="right") for stored, keys in tables]).T
        similarities = np.zeros((len(probes), count), np.float32)
        numbers = np.full((len(probes), count), -1, np.int64)
        for i, probe in enumerate(probes):
            buckets = zip(self._members, firsts[i], ends[i], strict=True)
            found = np.unique(np.concatenate([members[first:end] for members, first, end in buckets]))
            found = found if allowed is None else found[allowed[found]]
            values = self._vectors[found] @ probe
            best = np.argsort(-values, kind="stable")[:count]
            similarities[i, : len(best)], numbers[i, : len(best)] = values[best], found[best]
        return similarities, numbers
