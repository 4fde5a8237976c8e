"""The frames that matching compares. The numbers in this file were chosen on real covers.

A change to one needs a new fit of the chance model.
"""

from earmark.arrays import Floats
from earmark.features.contrast import CONTEXT_SECONDS, with_deltas
from earmark.search.layers import Layers

WARP_COST = 0.2  # the similarity lost for each step off the diagonal
BARRIER_SIMILARITY = -1e4  # no path that crosses a column of these can score

_LOCAL_MEAN_REMOVAL = 0.3  # the share of the mean of the surrounding seconds that each frame loses


def matching_frames(layers: Layers, depth: int, step: float, tempo_ratio: float = 1.0) -> Floats:
    """Each layer and its change, as (frames, 24 * depth), after slowing down by ``tempo_ratio``."""
    return layers.frames(
        depth, step / tempo_ratio, CONTEXT_SECONDS / tempo_ratio, _LOCAL_MEAN_REMOVAL, with_deltas
    )
