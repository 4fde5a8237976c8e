"""Shingle vectors in FAISS, stored as an array of the shard and searched where it is mapped."""

import math
from typing import Any

import numpy as np

from earmark.arrays import Bools, Bytes, Floats, Ints

_FLAT_UP_TO = 20_000  # vectors; below this, scanning them all is as quick as choosing lists
_TRAINING_PER_LIST = 40
_PROBED_VECTORS = 48_000
_LEAST_PROBED = 8_000  # of a small shard beside large ones, whose few lists are coarse
_LIMIT = 0.5  # of a unit vector's components; larger ones are rare, and clipped


def build(vectors: Floats) -> Bytes:
    """An inverted file, trained on these vectors, or a flat one if they are few. One byte a component."""
    import faiss

    count, dimensions = vectors.shape
    kind, metric = faiss.ScalarQuantizer.QT_8bit_uniform, faiss.METRIC_INNER_PRODUCT
    index: Any
    if count <= _FLAT_UP_TO:
        index = faiss.IndexScalarQuantizer(dimensions, kind, metric)
    else:
        lists = round(1.5 * math.sqrt(count))
        sample = vectors[:: max(1, count // (_TRAINING_PER_LIST * lists))]
        means = faiss.Kmeans(dimensions, lists, niter=6, spherical=True, seed=0, min_points_per_centroid=1)
        means.train(np.ascontiguousarray(sample))
        index = faiss.IndexIVFScalarQuantizer(means.index, dimensions, lists, kind, metric, False)
    # A fixed range, so that a vector has the same code in every shard.
    index.sq.train(np.outer([-_LIMIT, _LIMIT], np.ones(dimensions)).astype(np.float32))
    index.is_trained = True
    index.add(vectors)
    return np.asarray(faiss.serialize_index(index))


class FaissIndex:
    """With ``scan_all``, every list is searched."""

    def __init__(self, stored: Bytes, scan_all: bool = False) -> None:
        import faiss

        self._probed = math.inf if scan_all else _PROBED_VECTORS
        library: Any = faiss
        self._stored = stored  # the index points into it
        self._index = library.read_index(library.ZeroCopyIOReader(library.swig_ptr(stored), len(stored)))

    def vectors(self) -> Floats:
        return np.asarray(self._index.reconstruct_n(0, self._index.ntotal), np.float32)

    def search(
        self, probes: Floats, count: int, allowed: Bools | None, effort: float = 1.0
    ) -> tuple[Floats, Ints]:
        """For each probe, the similarities and numbers of ``count`` neighbours; -1 where there are fewer.

        ``effort`` scales the number of vectors that are scanned.
        """
        import faiss

        library: Any = faiss
        options, searchable = {}, self._index.ntotal
        if allowed is not None:
            bitmap, searchable = np.packbits(allowed, bitorder="little"), max(1, np.count_nonzero(allowed))
            options["sel"] = library.IDSelectorBitmap(len(bitmap), library.swig_ptr(bitmap))
        if lists := getattr(self._index, "nlist", 0):
            probed = math.ceil(
                lists * min(1.0, max(self._probed * effort, _LEAST_PROBED, 8 * count) / searchable)
            )
            parameters = library.SearchParametersIVF(nprobe=probed, **options)
        else:
            parameters = library.SearchParameters(**options)
        similarities, numbers = self._index.search(probes, count, params=parameters)
        return similarities, numbers
