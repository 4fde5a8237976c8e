"""Shingle vectors in a FAISS index, which a shard stores as one array and searches where it is mapped.

Each component takes one byte. A few vectors are kept in a flat index, which is scanned whole. Many are
divided among inverted lists by k-means, and a search scans only the lists nearest to its probe. The numbers
in this file were set by hand.
"""

import math
from typing import Any

import numpy as np

from earmark.arrays import Bools, Bytes, Floats, Ints

_MAX_FLAT_VECTORS = 20_000  # up to this many, scanning them all is as quick as choosing lists
_MAX_COMPONENT = 0.5  # the quantiser's range; in 64 dimensions, larger components are rare, and are clipped

_LISTS_PER_ROOT = 1.5  # the number of lists is this times the square root of the number of vectors
_TRAINING_VECTORS_PER_LIST = 40
_KMEANS_ITERATIONS = 6

_SCANNED_VECTORS = 48_000  # for each probe, at an effort of 1
_MIN_SCANNED_VECTORS = 8_000  # a small shard beside large ones gets little effort, but its lists are coarse
_MIN_SCANNED_PER_NEIGHBOUR = 8  # vectors scanned for each neighbour that is asked for


def build(vectors: Floats, max_component: float = _MAX_COMPONENT) -> Bytes:
    """The serialised index of these (vectors, dimensions). A vector's number is its row."""
    import faiss

    count, dimensions = vectors.shape
    codes, metric = faiss.ScalarQuantizer.QT_8bit_uniform, faiss.METRIC_INNER_PRODUCT
    index: Any
    if count <= _MAX_FLAT_VECTORS:
        index = faiss.IndexScalarQuantizer(dimensions, codes, metric)
    else:
        centroids = _list_centroids(vectors)
        index = faiss.IndexIVFScalarQuantizer(centroids, dimensions, centroids.ntotal, codes, metric)
        index.by_residual = False
    # The quantiser gets a fixed range and no residuals, so that a vector has the same code in every shard.
    index.sq.train(np.outer([-max_component, max_component], np.ones(dimensions)).astype(np.float32))
    index.is_trained = True
    index.add(vectors)
    return np.asarray(faiss.serialize_index(index))


def _list_centroids(vectors: Floats) -> Any:
    """A flat FAISS index with the centroid of each inverted list, trained on a sample of the vectors."""
    import faiss

    count, dimensions = vectors.shape
    lists = round(_LISTS_PER_ROOT * math.sqrt(count))
    sample = vectors[:: max(1, count // (_TRAINING_VECTORS_PER_LIST * lists))]
    kmeans = faiss.Kmeans(
        dimensions, lists, niter=_KMEANS_ITERATIONS, spherical=True, seed=0, min_points_per_centroid=1
    )
    kmeans.train(np.ascontiguousarray(sample))
    return kmeans.index


class FaissIndex:
    """An index that ``build`` serialised, read without a copy. With ``scan_all``, no list is left out."""

    def __init__(self, serialised: Bytes, scan_all: bool = False) -> None:
        import faiss

        untyped: Any = faiss  # its stubs lack the low-level classes
        self._scan_all = scan_all
        self._serialised = serialised  # the index points into this array, which must outlive it
        reader = untyped.ZeroCopyIOReader(untyped.swig_ptr(serialised), len(serialised))
        self._index = untyped.read_index(reader)

    @property
    def list_count(self) -> int:
        """The number of inverted lists, which is 0 for a flat index."""
        return int(getattr(self._index, "nlist", 0))

    def vectors(self) -> Floats:
        """All vectors, decoded, in the order of their numbers."""
        return np.asarray(self._index.reconstruct_n(0, self._index.ntotal), np.float32)

    def search(
        self, probes: Floats, count: int, allowed: Bools | None, effort: float = 1.0
    ) -> tuple[Floats, Ints]:
        """The similarities and the numbers of each probe's nearest vectors, both as (probes, count).

        Where fewer are found, the number is -1. ``allowed`` has a flag for each vector, or is None to allow
        all. ``effort`` scales the number of vectors that are scanned.
        """
        import faiss

        untyped: Any = faiss
        options, allowed_count = {}, self._index.ntotal
        if allowed is not None:
            bitmap = np.packbits(allowed, bitorder="little")
            options["sel"] = untyped.IDSelectorBitmap(len(bitmap), untyped.swig_ptr(bitmap))
            allowed_count = np.count_nonzero(allowed)
        if self.list_count:
            lists = self._lists_to_scan(count, allowed_count, effort)
            parameters = untyped.SearchParametersIVF(nprobe=lists, **options)
        else:
            parameters = untyped.SearchParameters(**options)
        similarities, numbers = self._index.search(probes, count, params=parameters)
        return similarities, numbers

    def _lists_to_scan(self, count: int, allowed_count: int, effort: float) -> int:
        """Only allowed vectors count as scanned, so a narrow filter makes the search visit more lists."""
        if self._scan_all:
            return self.list_count
        vectors = max(_SCANNED_VECTORS * effort, _MIN_SCANNED_VECTORS, _MIN_SCANNED_PER_NEIGHBOUR * count)
        return math.ceil(self.list_count * min(1.0, vectors / max(1, allowed_count)))
