"""From the similarity of a passage to its score, on which 0.5 is what chance rarely reaches.

That level is higher for a short query, for one that resembles much other music, and between smooth features.
It does not rise with the recording's length: a longer one gives chance more room, but is also more likely to
hold the passage. The chance model works on the inverse hyperbolic tangent of a similarity, which has no
upper bound.
"""

import math

import numpy as np

from earmark.arrays import Floats
from earmark.features.contrast import transposed
from earmark.results.performances import CHANCE_SCORE
from earmark.search.chance import background
from earmark.search.chance.model import chance_level
from earmark.search.chance.smoothness import smoothness
from earmark.search.layers import Layers
from earmark.search.match.frames import BARRIER_SIMILARITY, WARP_COST, matching_frames
from earmark.sequence.dtw import subsequence_dtw

# These were set by hand.
_MEASURED_SECONDS = 20.0  # from the middle of the query, which are compared with the background
_STEP = 2.0  # stored frames in one frame of that comparison
_COMMONNESS_RANGE = (0.05, 0.95)  # keeps the measure of a blank query positive, and that of a note finite
_MAX_CHANCE_SIMILARITY = 0.95


def score_of(similarity: float, chance: float) -> float:
    """Straight from 0 to ``CHANCE_SCORE`` at the similarity ``chance``, and from there to 1."""
    return float(np.interp(similarity, (0, chance, 1), (0, CHANCE_SCORE, 1)))


class PassageChance:
    """The similarity that an unrelated recording rarely reaches with one query."""

    def __init__(self, query: Layers) -> None:
        self._query = query
        self._smoothness = smoothness(query.chroma)
        self._commonness_by_depth: dict[int, float] = {}

    def similarity(self, depth: int, recording: Layers) -> float:
        level = chance_level("match", depth, self.measures(depth, recording))
        return min(math.tanh(level), _MAX_CHANCE_SIMILARITY)

    def measures(self, depth: int, recording: Layers) -> dict[str, float]:
        """What the chance model is given."""
        if (depth := min(depth, background.BACKGROUND_DEPTH)) not in self._commonness_by_depth:
            self._commonness_by_depth[depth] = _commonness(self._query, depth)
        return {
            "commonness": self._commonness_by_depth[depth],
            # The commonness already reflects the length of the part that was measured.
            "measured_length": min(1.0, self._query.seconds / _MEASURED_SECONDS),
            "further_length": max(1.0, self._query.seconds / _MEASURED_SECONDS),
            "query_smoothness": self._smoothness,
            "recording_smoothness": smoothness(recording.chroma),
        }


def _frames(layers: Layers, depth: int) -> Floats:
    return matching_frames(layers, depth, _STEP)


def _commonness(query: Layers, depth: int) -> float:
    """The usual similarity of the query's best matches in the nearest songs of the background."""
    query = background.middle(query, _MEASURED_SECONDS)
    excerpts, frames, scores = background.background_frames(_frames, depth), _frames(query, depth), []
    for key in background.home_keys(query.chroma):
        similarity = transposed(frames, -key) @ excerpts.reshape(-1, excerpts.shape[2]).T
        similarity[:, background.barrier_mask(excerpts)] = BARRIER_SIMILARITY
        scores.append(subsequence_dtw(similarity, warp_cost=WARP_COST)[0])
    return math.atanh(np.clip(background.nearest_level(np.array(scores), len(excerpts)), *_COMMONNESS_RANGE))
