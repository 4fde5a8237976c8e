"""Give like segments the same letter."""

import itertools
import string

import numpy as np

from earmark.arrays import Array
from earmark.findings import Segment


def cluster_segments(distances: Array, max_distance: float) -> list[int]:
    """Each segment's cluster by average linkage, numbered from 0 in the order of first appearance.

    ``distances`` is (segments, segments). Clusters merge while they lie at most ``max_distance`` apart.
    scipy has this too, but importing it would make the command ``segment`` more than a fifth slower.
    """
    # A cluster is known by its first segment. A distance is infinite where there is nothing to merge.
    clusters = np.arange(len(distances))
    sizes = np.ones(len(distances))
    summed_distances = np.array(distances, np.float64)
    np.fill_diagonal(summed_distances, np.inf)
    while (means := summed_distances / np.outer(sizes, sizes)).min() <= max_distance:
        kept, merged = sorted(np.unravel_index(means.argmin(), means.shape))
        summed_distances[kept] = summed_distances[:, kept] = summed_distances[kept] + summed_distances[merged]
        summed_distances[merged] = summed_distances[:, merged] = np.inf
        sizes[kept] += sizes[merged]
        clusters[clusters == merged] = kept
    numbers: list[int] = np.unique_inverse(clusters).inverse_indices.tolist()
    return numbers


def lettered_segments(
    boundaries: Array, clusters: list[int], functions: list[str] | None = None
) -> tuple[Segment, ...]:
    """``boundaries`` are seconds, with the first start and the last end."""
    spans = itertools.pairwise(np.round(boundaries, 3).tolist())
    return tuple(
        Segment(
            start=start, end=end, label=_letters(cluster), function=functions[place] if functions else None
        )
        for place, ((start, end), cluster) in enumerate(zip(spans, clusters, strict=True))
    )


def _letters(number: int) -> str:
    """A to Z, then AA, AB and so on."""
    rounds, letter = divmod(number, len(string.ascii_uppercase))
    return (_letters(rounds - 1) if rounds else "") + string.ascii_uppercase[letter]
