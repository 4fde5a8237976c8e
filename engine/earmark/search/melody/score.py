"""From the cost of a path to a score, on which 0.5 is the border of chance.

A short or a plain tune fits many strangers well. So a cost is compared with the cost that this query would
reach by chance, which is estimated from the query alone. ``make train MODEL=humming`` fits that estimate.
"""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from earmark.arrays import Doubles
from earmark.search.melody.contour import ContourSet
from earmark.search.melody.placements import Placements
from earmark.search.melody.tune import Tune
from earmark.search.melody.warping import warp

CHANCE_FILE = Path(__file__).with_name("chance.json")

# These were set by hand.
LEAST_COST = 0.005  # is added to every cost, so that a single held note does not match perfectly
_LEAST_MOVEMENT_SEMITONES = 0.01
_MAX_MOVEMENT_SEMITONES = 2.0  # between two frames; a leap tells no more than a step
_MAX_SHARE_OF_ONE_NOTE = 0.6  # of the cost of one held note; a match must at least beat that clearly
_STEEPNESS = 3  # half the cost of chance scores 8/9
_DECIMALS = 4


def chance_predictors(tune: Tune) -> dict[str, float]:
    """The logarithm of the cost of chance is a weighted sum of these."""
    frames = len(tune.pitches)
    one_note = ContourSet.of([np.ones(3 * frames, np.uint8)])
    middle = Placements(np.zeros(1, np.int64), np.array([1.5 * frames]), np.ones(1))
    movement = np.abs(np.diff(tune.pitches)).clip(max=_MAX_MOVEMENT_SEMITONES).mean()
    return {
        "constant": 1.0,
        "log_cost_of_one_note": math.log(LEAST_COST + warp(tune, one_note, middle).costs[0]),
        "log_weight": math.log(tune.weights.sum()),
        "log_movement": math.log(_LEAST_MOVEMENT_SEMITONES + movement),
    }


def scores(tune: Tune, costs: Doubles) -> Doubles:
    """From 0 to 1."""
    predictors = chance_predictors(tune)
    fitted = math.exp(sum(_weights()[name] * value for name, value in predictors.items()))
    chance = min(fitted, _MAX_SHARE_OF_ONE_NOTE * math.exp(predictors["log_cost_of_one_note"]))
    return np.round(1 / (1 + ((LEAST_COST + costs) / chance) ** _STEEPNESS), _DECIMALS)


@cache
def _weights() -> dict[str, float]:
    return dict(json.loads(CHANCE_FILE.read_text("utf-8")))
