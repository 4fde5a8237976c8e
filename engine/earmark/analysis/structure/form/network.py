"""A few small networks that read the cues, and whose outputs are averaged.

Each is a stack of dilated convolutions over time. Between them, a pair of frames also sees the mean state of
its repeats, so that what is learnt about one chorus reaches the others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.analysis.structure.form.cues import Cues
from earmark.analysis.structure.form.model import Weights
from earmark.arrays import Floats
from earmark.runtime.networks import softmax

FUNCTIONS = ("intro", "verse", "pre-chorus", "chorus", "bridge", "instrumental", "outro")
CHORUS = FUNCTIONS.index("chorus")

NETWORK_COUNT = 5
DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3)  # of each layer, in pairs of frames
LINKED_LAYERS = (0, 2, 4, 6)
OUTPUT_SPLITS = (2, 2 + len(FUNCTIONS))  # a pair's two boundaries, its functions, and its embedding
NORM_EPSILON = 1e-5


class Odds(NamedTuple):
    boundaries: Floats  # (frames,): the log-odds that a part begins about there
    functions: Floats  # (pairs, FUNCTIONS): logits
    embedding: Floats  # (pairs, dimensions): pairs that share a letter lie close together

    def function_shares(self) -> Floats:
        """(pairs, FUNCTIONS) of probabilities."""
        return softmax(self.functions)


def predict(cues: Cues, model: Weights, networks: Sequence[int] = range(NETWORK_COUNT)) -> Odds:
    outputs = np.stack([_run(cues, model, f"network.{number}") for number in networks])
    boundaries, functions, embeddings = np.split(outputs, OUTPUT_SPLITS, axis=2)
    # Side by side and so scaled, the embeddings give the mean of the networks' squared distances.
    embedding = np.concatenate(embeddings, axis=1) / len(networks) ** 0.5
    return Odds(boundaries.mean(axis=0).ravel(), functions.mean(axis=0), embedding)


def _run(cues: Cues, model: Weights, network: str) -> Floats:
    def affine(name: str, *inputs: Floats) -> Floats:
        weight, bias = model[f"{network}.{name}.weight"], model[f"{network}.{name}.bias"]
        return np.asarray(np.hstack(inputs) @ weight.T + bias)

    pairs = len(cues.values) // 2
    state = affine("input", cues.values.reshape(pairs, -1))
    for layer, dilation in enumerate(DILATIONS):
        units = _normalised(state)
        padded = np.pad(units, ((dilation, dilation), (0, 0)))
        state += affine(f"time.{layer}", padded[:pairs], units, padded[2 * dilation :]).clip(0)
        if layer in LINKED_LAYERS:
            units = _normalised(state)
            state += affine(f"links.{layer}", units - units.mean(axis=0), *(cues.links @ units)).clip(0)
    return affine("output", _normalised(state))


def _normalised(state: Floats) -> Floats:
    centred = state - state.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.sqrt(centred.var(axis=1, keepdims=True) + NORM_EPSILON))
