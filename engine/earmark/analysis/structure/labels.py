"""Give like segments the same letter."""

import itertools
import string

import numpy as np

from earmark.arrays import Array
from earmark.findings import Segment


def cluster_segments(distances: Array, max_distance: float) -> list[int]:
    """Each segment's cluster by average linkage, numbered from 0 in the order of first appearance.

    ``distances`` is (segments, segments). Clusters merge while they lie at most ``max_distance`` apart.
    """
    if len(distances) == 1:
        return [0]
    from scipy.cluster.hierarchy import fcluster, linkage

    # Rounding can leave a distance just below 0, which scipy refuses.
    pairs = distances[np.triu_indices(len(distances), 1)].clip(0)
    clusters = fcluster(linkage(pairs, "average"), max_distance, "distance").tolist()
    in_order = list(dict.fromkeys(clusters))
    return [in_order.index(cluster) for cluster in clusters]


def lettered_segments(boundaries: Array, clusters: list[int]) -> tuple[Segment, ...]:
    """``boundaries`` are seconds, with the first start and the last end."""
    spans = itertools.pairwise(np.round(boundaries, 3).tolist())
    return tuple(
        Segment(start=start, end=end, label=_letters(cluster))
        for (start, end), cluster in zip(spans, clusters, strict=True)
    )


def _letters(number: int) -> str:
    """A to Z, then AA, AB and so on."""
    rounds, letter = divmod(number, len(string.ascii_uppercase))
    return (_letters(rounds - 1) if rounds else "") + string.ascii_uppercase[letter]
