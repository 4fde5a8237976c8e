"""From the cost of a path to a score."""

import numpy as np

from earmark.arrays import Doubles
from earmark.search.melody.tune import Tune


def scores(tune: Tune, costs: Doubles) -> Doubles:
    """From 0 to 1."""
    return np.round(1 / (1 + (costs / 0.13) ** 2), 4)
