"""A small convolutional network that hears chords and keys. It treats all twelve pitch classes alike.

Each pitch class has the same units. A block first looks at earlier and later frames of one pitch class, and
then mixes all twelve by their intervals. So transposing the input transposes the output.
"""

from typing import NamedTuple

import numpy as np

from earmark.analysis.harmony.vocabulary import QUALITIES
from earmark.analysis.harmony.weights import Weights
from earmark.arrays import Array, Floats
from earmark.frames import moving_mean
from earmark.runtime.networks import log_softmax

STEP_FRAMES = 2  # the blocks work on steps of so many frames
SURROUNDINGS = 0  # in place of a distance: the block sees the mean of the steps around it
SURROUNDING_STEPS = 151  # 30 s
BLOCK_DISTANCES = (
    1,
    2,
    4,
    SURROUNDINGS,
    8,
    1,
)  # in steps, to the earlier and the later one that a block sees

# The outputs for each pitch class and frame. The first are its chords, in the order of QUALITIES.
NO_CHORD_OUTPUT = len(QUALITIES)
BASS_OUTPUT = NO_CHORD_OUTPUT + 1
KEY_OUTPUTS = slice(BASS_OUTPUT + 1, BASS_OUTPUT + 3)  # major and minor
OUTPUT_COUNT = KEY_OUTPUTS.stop

INTERVALS = (np.arange(12)[:, None] - np.arange(12)) % 12  # from each pitch class (a column) to each other

_CONTEXT_FRAMES = STEP_FRAMES * (sum(BLOCK_DISTANCES) + SURROUNDING_STEPS // 2)
_FRAMES_AT_ONCE = 6000  # bounds the memory of the units


class Heard(NamedTuple):
    """Log-probabilities for each frame."""

    chords: Floats  # (frames, 61): the twelve roots of each of the QUALITIES, and then no chord
    bass: Floats  # (frames, 12)
    keys: Floats  # (frames, 24), numbered as the states of their tonic triads


def hear(inputs: Array, weights: Weights) -> Heard:
    """``inputs`` is (frames, 12, channels), with at least one frame."""
    parts = []
    for first in range(0, len(inputs), _FRAMES_AT_ONCE):
        before = min(first, _CONTEXT_FRAMES)
        outputs = _outputs(inputs[first - before : first + _FRAMES_AT_ONCE + _CONTEXT_FRAMES], weights)
        by_output = outputs[before : before + _FRAMES_AT_ONCE].transpose(0, 2, 1)
        chords = by_output[:, :NO_CHORD_OUTPUT].reshape(len(by_output), -1)
        chords = np.column_stack([chords, by_output[:, NO_CHORD_OUTPUT].mean(axis=1)])
        keys = by_output[:, KEY_OUTPUTS].reshape(len(by_output), -1)
        parts.append([log_softmax(logits) for logits in (chords, by_output[:, BASS_OUTPUT], keys)])
    return Heard._make(map(np.concatenate, zip(*parts, strict=True)))


def _outputs(inputs: Array, weights: Weights) -> Floats:
    """Logits as (frames, 12, OUTPUT_COUNT). Hidden units are arrays of (steps, 12, units)."""

    def within_classes(name: str, units: Array) -> Array:
        sums = units.reshape(-1, units.shape[2]) @ weights[f"{name}.weight"] + weights[f"{name}.bias"]
        return np.asarray(sums.reshape(len(units), 12, -1))

    def across_classes(name: str, units: Array) -> Array:
        by_interval = weights[f"{name}.weight"].reshape(12, units.shape[2], -1)
        circulant = by_interval[INTERVALS].transpose(0, 2, 1, 3).reshape(12 * units.shape[2], -1)
        sums = units.reshape(len(units), -1) @ circulant
        return np.asarray(sums.reshape(len(units), 12, -1) + weights[f"{name}.bias"])

    padded = np.pad(inputs.astype(np.float32), ((0, -len(inputs) % STEP_FRAMES), (0, 0), (0, 0)), "edge")
    steps = np.concatenate([padded[frame::STEP_FRAMES] for frame in range(STEP_FRAMES)], axis=2)
    units = across_classes("intervals", within_classes("input", steps).clip(0))
    for block, distance in enumerate(BLOCK_DISTANCES):
        if distance == SURROUNDINGS:
            seen = [units, moving_mean(units, SURROUNDING_STEPS).astype(np.float32)]
        else:
            padded = np.pad(units, ((distance, distance), (0, 0), (0, 0)))
            seen = [padded[: len(units)], units, padded[2 * distance :]]
        hidden = within_classes(f"time{block}", np.concatenate(seen, axis=2)).clip(0)
        units = units + across_classes(f"intervals{block}", hidden)
    outputs = within_classes("output", units).reshape(len(units), 12, STEP_FRAMES, OUTPUT_COUNT)
    return np.asarray(outputs.transpose(0, 2, 1, 3).reshape(-1, 12, OUTPUT_COUNT)[: len(inputs)])
