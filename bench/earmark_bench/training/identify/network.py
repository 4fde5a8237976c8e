"""The evidence model in PyTorch, and its training.

The loss is that of a logistic regression on each example's best run of blocks, with prior odds like those
of one map among all that a collection offers. So the sum is a log-likelihood ratio, in nats, at the point
where the search decides. A second loss on single blocks makes the evidence end where the music ends.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.nn.functional import linear, relu, softplus

from earmark.search.identify.blocks import BLOCK_TICKS
from earmark.search.identify.evidence_model import MAX_PEAK_NATS, POOL_RADII_TICKS, POOL_UNITS, EvidenceModel
from earmark.search.identify.peak_descriptors import DESCRIPTOR_COUNT
from earmark_bench.training.identify.examples import Example

_PEAK_UNITS = 32
_CONTEXT_UNITS = 24

_PRIOR_NATS = 14.0  # ten hours offer about e to this power independent offsets
_WRONG_WEIGHT = 2.0  # a false match does more harm than a miss
_BLOCK_LOSS_WEIGHT = 1.0
_PEAK_PENALTY = 0.05  # on the square of each peak's evidence, so that no few peaks decide
_BATCH_CLIPS = 32
_LEARNING_RATE = 3e-3
_WARM_UP_SHARE = 0.1  # of the steps
_WEIGHT_DECAY = 0.02
_MAX_GRADIENT_NORM = 10.0
_INITIAL_OUTPUT_SCALE = 0.2
_EXAMPLE_TICKS = 1024  # a batch lays its examples on one time axis, this far apart
_EXAMPLE_BLOCKS = _EXAMPLE_TICKS // BLOCK_TICKS


class _Batch(NamedTuple):
    """Tensors. The first four have an entry for each peak, and the last three a row for each example."""

    values: Any
    distinctness: Any
    blocks: Any  # numbered through all the examples
    pool_spans: Any  # for each pool, the first peak that it sums and the one after its last
    signs: Any  # 1 for a right map, and -1 for a wrong one
    costs: Any  # nats
    block_signs: Any  # 1 where a block plays the recording, -1 where it does not, and 0 without peaks


def _batch(examples: Sequence[Example]) -> _Batch:
    ticks = np.concatenate([example.peaks.ticks + i * _EXAMPLE_TICKS for i, example in enumerate(examples)])
    blocks = (ticks / BLOCK_TICKS).astype(np.int64)
    centres = (np.arange(_EXAMPLE_BLOCKS) + 0.5) * BLOCK_TICKS
    is_played = np.array(
        [(example.first_tick <= centres) & (centres < example.end_tick) for example in examples]
    )
    has_peaks = np.bincount(blocks, minlength=is_played.size).reshape(is_played.shape) > 0
    spans = [
        (np.searchsorted(ticks, ticks - radius), np.searchsorted(ticks, ticks + radius, "right"))
        for radius in POOL_RADII_TICKS
    ]
    return _Batch(
        torch.from_numpy(np.concatenate([example.peaks.values.T for example in examples])),
        torch.from_numpy(np.concatenate([example.peaks.distinctness for example in examples])),
        torch.from_numpy(blocks),
        torch.from_numpy(np.array(spans)),
        torch.tensor([1.0 if example.is_right else -1.0 for example in examples]),
        torch.tensor([float(example.cost_nats) for example in examples]),
        torch.from_numpy((np.where(is_played, 1, -1) * has_peaks).astype(np.float32)),
    )


def _peak_nats(layers: Sequence[Any], batch: _Batch) -> Any:
    """The same function as ``EvidenceModel.nats``."""

    def through(number: int, inputs: Any) -> Any:
        return linear(inputs, layers[number][:, :-1], layers[number][:, -1])

    hidden, pools = relu(through(0, batch.values.float())), []
    for number, (radius, (first, end)) in enumerate(zip(POOL_RADII_TICKS, batch.pool_spans, strict=True)):
        units = hidden[:, number * POOL_UNITS : (number + 1) * POOL_UNITS]
        before = torch.cat([torch.zeros(1, POOL_UNITS), units.cumsum(0)])
        pools.append((before.index_select(0, end) - before.index_select(0, first)) / radius)
    nats = through(2, relu(through(1, torch.cat([hidden, *pools], 1))))[:, 0]
    return torch.minimum(nats, nats.clamp(max=MAX_PEAK_NATS) * batch.distinctness)


def _losses(layers: Sequence[Any], batch: _Batch) -> Any:
    """That of the decisions, that of the blocks, and the penalty."""
    nats = _peak_nats(layers, batch)
    blocks = (
        torch.zeros(batch.block_signs.numel()).index_add(0, batch.blocks, nats).view_as(batch.block_signs)
    )
    totals = blocks.cumsum(1)
    best_runs = (totals - totals.cummin(1).values.clamp(max=0)).amax(1)
    # A right map without any good run would have no gradient, so it is judged by the blocks that play it.
    evidence = (
        torch.where(batch.signs < 0, best_runs, (blocks * (batch.block_signs > 0)).sum(1)) - batch.costs
    )
    weights = (batch.signs > 0) + _WRONG_WEIGHT * (batch.signs < 0)
    decisions = weights * softplus(batch.signs * (_PRIOR_NATS - evidence))
    # Wrong maps were chosen for their good blocks, so only the right ones teach single blocks.
    block_losses = softplus(-batch.block_signs * blocks)[
        (batch.signs[:, None] > 0) & (batch.block_signs != 0)
    ]
    return torch.stack(
        [
            decisions.mean(),
            _BLOCK_LOSS_WEIGHT * block_losses.mean(),
            _PEAK_PENALTY * nats.square().mean(),
        ]
    )


def _initial_layer(outputs: int, inputs: int, scale: float = 1.0) -> Any:
    return torch.cat([scale * torch.randn(outputs, inputs) / inputs**0.5, torch.zeros(outputs, 1)], 1)


def train(clips: Sequence[list[Example]], epochs: int) -> EvidenceModel:
    """``clips`` holds the examples of each clip."""
    torch.manual_seed(0)
    layers = [
        _initial_layer(_PEAK_UNITS, DESCRIPTOR_COUNT),
        _initial_layer(_CONTEXT_UNITS, _PEAK_UNITS + POOL_UNITS * len(POOL_RADII_TICKS)),
        _initial_layer(1, _CONTEXT_UNITS, _INITIAL_OUTPUT_SCALE),
    ]
    optimiser = torch.optim.AdamW([layer.requires_grad_() for layer in layers], weight_decay=_WEIGHT_DECAY)
    batch_count = len(clips) // _BATCH_CLIPS
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, epochs * batch_count, pct_start=_WARM_UP_SHARE
    )
    for epoch in range(epochs):
        mean_losses = torch.zeros(3)
        for numbers in torch.randperm(len(clips)).tensor_split(batch_count):
            losses = _losses(layers, _batch([example for i in numbers.tolist() for example in clips[i]]))
            optimiser.zero_grad()
            losses.sum().backward()
            torch.nn.utils.clip_grad_norm_(layers, _MAX_GRADIENT_NORM)
            optimiser.step()
            schedule.step()
            mean_losses += losses.detach() / batch_count
        print(
            "epoch {}: decisions {:.3f}, blocks {:.3f}, penalty {:.3f}".format(epoch + 1, *mean_losses),
            flush=True,
        )
    return EvidenceModel(*(layer.detach().numpy() for layer in layers))
