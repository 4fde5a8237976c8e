"""What the trained networks share. Importing scipy's softmax would take longer than one takes for a song."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from earmark.arrays import Array, Floats


@cache
def stored_weights(path: Path) -> Mapping[str, Floats]:
    """The arrays of an ``.npz`` file in single precision, whatever they are stored in."""
    with np.load(path) as file:
        return {name: values.astype(np.float32) for name, values in file.items()}


def softmax(logits: Floats) -> Floats:
    """Of each row."""
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def log_softmax(logits: Array) -> Floats:
    """Of each row."""
    shifted = logits - logits.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)), np.float32)
