"""Locality-sensitive hashing with Gaussian projections, known as E2LSH (Datar et al. 2004).

A hash function is ``floor((a . v + b) / width)``, with a Gaussian vector ``a`` and a uniform offset ``b``.
Each of L tables puts the vectors that agree in K such functions into one bucket, so that near vectors tend to
share a bucket in some table. Grosche 2012, section 10.3.5, applies this to shingles.
"""

import numpy as np

from earmark.arrays import Array, Bools, Floats, Ints
from earmark.results import Lsh

_BUCKET_WIDTH = 2.6  # set by hand, for unit vectors whose neighbours lie about 0.8 apart
_VECTORS_AT_ONCE = 1 << 14  # bounds the memory that hashing takes


class LshIndex:
    """Hash tables over (vectors, dimensions). A table is the list of all vectors, sorted by bucket."""

    def __init__(self, vectors: Floats, settings: Lsh) -> None:
        rng, function_count = np.random.default_rng(0), settings.tables * settings.functions
        self._vectors = vectors
        self._directions = rng.standard_normal((vectors.shape[1], function_count), np.float32) / _BUCKET_WIDTH
        self._offsets = rng.random(function_count, np.float32)
        # A bucket is named by a random linear combination of its K hash values, which may overflow.
        self._multipliers = rng.integers(1, 2**31, (settings.tables, settings.functions), np.int32)
        blocks = np.array_split(vectors, 1 + len(vectors) // _VECTORS_AT_ONCE)
        buckets = np.concatenate([self._buckets_of(block) for block in blocks], axis=1)
        self._tables = np.argsort(buckets, axis=1).astype(np.int32)
        self._sorted_buckets = np.take_along_axis(buckets, self._tables, axis=1)

    def search(
        self, probes: Floats, count: int, allowed: Bools | None, effort: float = 1.0
    ) -> tuple[Floats, Ints]:
        """Like ``FaissIndex.search``, among the vectors that share a bucket with the probe.

        K and L fix how much is scanned, so ``effort`` changes nothing.
        """
        per_table = list(zip(self._sorted_buckets, self._buckets_of(probes), strict=True))
        firsts = np.array([np.searchsorted(stored, wanted, side="left") for stored, wanted in per_table]).T
        ends = np.array([np.searchsorted(stored, wanted, side="right") for stored, wanted in per_table]).T
        similarities = np.zeros((len(probes), count), np.float32)
        numbers = np.full((len(probes), count), -1, np.int64)
        for i, probe in enumerate(probes):
            buckets = zip(self._tables, firsts[i], ends[i], strict=True)
            candidates = np.unique(np.concatenate([table[first:end] for table, first, end in buckets]))
            if allowed is not None:
                candidates = candidates[allowed[candidates]]
            products = self._vectors[candidates] @ probe
            best = np.argsort(-products, kind="stable")[:count]
            similarities[i, : len(best)] = products[best]
            numbers[i, : len(best)] = candidates[best]
        return similarities, numbers

    def _buckets_of(self, vectors: Floats) -> Array:
        """The bucket of each vector in each table, as (tables, vectors)."""
        hashes = np.floor(vectors @ self._directions + self._offsets).astype(np.int32)
        by_table = hashes.reshape(len(vectors), *self._multipliers.shape)
        buckets: Array = np.einsum("vtf,tf->tv", by_table, self._multipliers)
        return buckets
