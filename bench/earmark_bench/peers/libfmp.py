"""libfmp's search of every segment for the thumbnail."""

import numpy as np

from earmark.arrays import Floats


def best_fitness(matrix: Floats, shortest: int) -> float:
    """The highest fitness of any segment of ``shortest`` frames or more, in a self-similarity matrix."""
    from libfmp import c4

    by_length, *_ = c4.compute_fitness_scape_plot(matrix.astype(np.float64))
    return float(by_length[shortest - 1 :].max(initial=0))
