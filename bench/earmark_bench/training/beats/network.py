"""The beat network in PyTorch, and its training. It computes the same function as ``activations``."""

from typing import Any

import numpy as np
import torch
from torch.nn import functional

from earmark.analysis.rhythm.activations import DILATIONS, PERIODS, POOLED_BANDS, TAPS, Weights
from earmark.arrays import Floats
from earmark_bench.training.beats.batches import UNKNOWN, Batch, Batches
from earmark_bench.training.loss_report import LossReport

_ONSET_UNITS = 16
_REGISTER_UNITS = 32
_TIME_UNITS = 48
_MIX_SCALE = 0.3  # of the first weights of the layers that add to the units, so that their sum stays small

_BATCH_CLIPS = 6
_WARM_UP_SHARE = 0.05  # of the steps
_WEIGHT_DECAY = 0.05
_MAX_GRADIENT_NORM = 1.0
_LOSS_WEIGHTS = {"beat": 1.0, "downbeat": 0.12, "music": 0.03, "period": 0.04}
_PERIOD_WIDTH = 0.7  # the deviation of the Gaussian that marks the true period, in steps of PERIODS
_PERIOD_STRIDE = 8  # frames between those whose period is asked for


def initial_weights(bands: int, channels: int) -> dict[str, Floats]:
    shapes: dict[str, tuple[int, ...]] = {
        "onsets": (9 * channels, _ONSET_UNITS),
        "registers": (3 * _ONSET_UNITS, _REGISTER_UNITS),
        "frame": (bands // POOLED_BANDS**2 * _REGISTER_UNITS, _TIME_UNITS),
        "output": (_TIME_UNITS, 3 + len(PERIODS)),
    }
    for number in range(len(DILATIONS)):
        shapes[f"time{number}"] = TAPS, _TIME_UNITS, _TIME_UNITS
        shapes[f"mix{number}"] = _TIME_UNITS, _TIME_UNITS
    rng, weights = np.random.default_rng(0), {}
    for name, shape in shapes.items():
        deviation = (_MIX_SCALE if name.startswith(("mix", "output")) else 1) / np.prod(shape[:-1]) ** 0.5
        weights[f"{name}.weight"] = rng.normal(0, deviation, shape).astype(np.float32)
        weights[f"{name}.bias"] = np.zeros(shape[-1], np.float32)
    return weights


def outputs(inputs: Any, weights: dict[str, Any]) -> Any:
    """(clips, frames, outputs), from (clips, frames, bands, channels)."""

    def convolved(name: str, units: Any, bands: int, frames: int, dilation: int = 1) -> Any:
        """The engine's matrices run over bands, then frames, then channels."""
        kernel = weights[f"{name}.weight"].reshape(bands, frames, units.shape[1], -1).permute(3, 2, 0, 1)
        padding = bands // 2, frames // 2 * dilation
        return functional.conv2d(units, kernel, weights[f"{name}.bias"], 1, padding, (1, dilation))

    # Time is the last axis and the channels lie together in memory, because that is twice as fast.
    units = inputs.permute(0, 3, 2, 1).contiguous(memory_format=torch.channels_last)
    for name, frames in ("onsets", 3), ("registers", 1):
        units = functional.max_pool2d(convolved(name, units, 3, frames), (POOLED_BANDS, 1)).relu()
    units = convolved("frame", units.permute(0, 3, 2, 1).flatten(2)[:, None].permute(0, 3, 1, 2), 1, 1)
    for number, dilation in enumerate(DILATIONS):
        hidden = convolved(f"time{number}", units, 1, TAPS, dilation).relu()
        units = units + convolved(f"mix{number}", hidden, 1, 1)
    return convolved("output", units.relu(), 1, 1)[:, :, 0].transpose(1, 2)


def _losses(batch: Batch, weights: dict[str, Any]) -> Any:
    inputs, *targets, period = map(torch.from_numpy, batch)
    with torch.autocast("cpu", torch.bfloat16):
        logits, losses = outputs(inputs, weights).float(), []
    for column, target in enumerate(targets):
        is_known = target != UNKNOWN
        entropies = functional.binary_cross_entropy_with_logits(logits[..., column], target, reduction="none")
        losses.append((entropies * is_known).sum() / (1 + is_known.sum()))
    logits, period = logits[:, ::_PERIOD_STRIDE, 3:], period[:, ::_PERIOD_STRIDE, None]
    wanted = (-0.5 * ((period - torch.arange(len(PERIODS))) / _PERIOD_WIDTH) ** 2).softmax(-1)
    losses.append(-(wanted * (period != UNKNOWN) * logits.log_softmax(-1)).sum(-1).mean())
    return torch.stack(losses)


def train(first_weights: Weights, batches: Batches, steps: int, learning_rate: float) -> dict[str, Floats]:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    weights = {name: torch.tensor(array, requires_grad=True) for name, array in first_weights.items()}
    optimiser = torch.optim.AdamW(weights.values(), weight_decay=_WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, learning_rate, steps, pct_start=_WARM_UP_SHARE)
    report = LossReport(_LOSS_WEIGHTS, steps)
    for step in range(1, steps + 1):
        losses = _losses(batches.draw(_BATCH_CLIPS), weights)
        optimiser.zero_grad()
        (losses @ torch.tensor(list(_LOSS_WEIGHTS.values()))).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), _MAX_GRADIENT_NORM)
        optimiser.step()
        schedule.step()
        report.add(step, losses.detach().numpy())
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}
