"""The trained numbers of the form, and the file that holds them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from earmark.arrays import Array, Floats
from earmark.runtime.networks import stored_weights

MODEL_FILE = Path(__file__).with_name("model.npz")

Weights = Mapping[str, Floats]


def shipped_model() -> Weights:
    """Each name begins with the stage that reads it: "network.", "parts.", "letters." or "songs."."""
    return stored_weights(MODEL_FILE)


def log_odds(cues: Mapping[str, Array | float], model: Weights, stage: str) -> Array:
    """A logistic model, which has a weight for each named cue, and a bias."""
    return np.asarray(model[f"{stage}.bias"] + sum(model[f"{stage}.{name}"] * cues[name] for name in cues))
