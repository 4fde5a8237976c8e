"""The small neural network that turns the descriptors of stored peaks into evidence.

Its first layer sees each peak alone. Its second also sees sums of the first's outputs over the neighbouring
peaks: hits that come together are not independent, and a miss means more where the music is otherwise clear.
``earmark_bench.training.identify`` trains it; see docs/models.md.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Floats
from earmark.runtime.jit import kernel
from earmark.search.identify.peak_descriptors import PeakDescriptors

WEIGHTS_PATH = Path(__file__).with_name("evidence_model.npz")

POOL_RADII_TICKS = (3, 12, 32)  # each pool sums its own units over so many ticks, and divides by the number
POOL_UNITS = 8
MAX_PEAK_NATS = 1.25  # so that a sound unlike any in training cannot make a match from a few peaks


class EvidenceModel(NamedTuple):
    """Each layer is (outputs, inputs + 1), with the biases in its last column."""

    peak_layer: Floats
    context_layer: Floats  # its inputs are the outputs of the peak layer, and then the pools
    output_layer: Floats

    def nats(self, peaks: PeakDescriptors) -> Floats:
        """The evidence of each peak."""
        return _forward(self, peaks.ticks, peaks.values, peaks.distinctness)


@cache
def shipped_model() -> EvidenceModel:
    with np.load(WEIGHTS_PATH) as layers:
        return EvidenceModel(**layers)


@kernel
def _forward(model: EvidenceModel, ticks: Doubles, values: Floats, distinctness: Floats) -> Floats:
    """All arrays have a column for each peak, so that the innermost loops are long and vectorise."""
    unit_count = len(model.peak_layer)
    hidden = np.empty((model.context_layer.shape[1] - 1, len(ticks)), np.float32)
    _layer(model.peak_layer, values, hidden, np.float32(0))
    for number, radius in enumerate(POOL_RADII_TICKS):
        _pool(ticks, hidden, number * POOL_UNITS, unit_count + number * POOL_UNITS, radius)
    with_context = np.empty((len(model.context_layer), len(ticks)), np.float32)
    _layer(model.context_layer, hidden, with_context, np.float32(0))
    nats = np.empty((1, len(ticks)), np.float32)
    _layer(model.output_layer, with_context, nats, np.float32(-np.inf))
    for i in range(len(ticks)):
        nats[0, i] = min(nats[0, i], min(nats[0, i], MAX_PEAK_NATS) * distinctness[i])
    return nats[0]  # type: ignore[no-any-return]


@kernel
def _layer(weights: Floats, inputs: Floats, outputs: Floats, floor: np.float32) -> None:
    """Fill the first rows of ``outputs``. The number of inputs is a multiple of four."""
    for unit in range(len(weights)):
        output = outputs[unit]
        output[:] = weights[unit, -1]
        for k in range(0, len(inputs), 4):  # four at a time, since storing the output takes most of the time
            a, b, c, d = inputs[k], inputs[k + 1], inputs[k + 2], inputs[k + 3]
            wa, wb, wc, wd = (
                weights[unit, k],
                weights[unit, k + 1],
                weights[unit, k + 2],
                weights[unit, k + 3],
            )
            for i in range(len(output)):
                output[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
        for i in range(len(output)):
            output[i] = max(output[i], floor)


@kernel
def _pool(ticks: Doubles, hidden: Floats, source_row: int, target_row: int, radius: int) -> None:
    sums = np.zeros(POOL_UNITS)
    first = end = 0
    for i in range(len(ticks)):
        while end < len(ticks) and ticks[end] <= ticks[i] + radius:
            for unit in range(POOL_UNITS):
                sums[unit] += hidden[source_row + unit, end]
            end += 1
        while ticks[first] < ticks[i] - radius:
            for unit in range(POOL_UNITS):
                sums[unit] -= hidden[source_row + unit, first]
            first += 1
        for unit in range(POOL_UNITS):
            hidden[target_row + unit, i] = sums[unit] / radius
