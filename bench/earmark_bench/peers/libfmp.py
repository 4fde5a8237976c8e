"""libfmp's search of every segment for the thumbnail."""

import numpy as np

from earmark.arrays import Floats


def best_fitness(matrix: Floats, shortest: int) -> float:
    from libfmp import c4

    by_length = c4.compute_fitness_scape_plot(matrix.astype(np.float64))[0]
    return float(by_length[shortest - 1 :].max(initial=0))
