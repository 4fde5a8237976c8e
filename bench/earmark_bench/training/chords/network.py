"""The chord network in PyTorch, and its training. It computes the same function as ``hear``."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch.nn import functional

from earmark.analysis.harmony.network import (
    BASS_OUTPUT,
    BLOCK_DISTANCES,
    INTERVALS,
    KEY_OUTPUTS,
    NO_CHORD_OUTPUT,
    OUTPUT_COUNT,
    STEP_FRAMES,
    SURROUNDING_STEPS,
    SURROUNDINGS,
)
from earmark.analysis.harmony.vocabulary import UNKNOWN
from earmark.arrays import Floats
from earmark.frames import moving_mean
from earmark_bench.training.chords.targets import Targets
from earmark_bench.training.loss_report import LossReport

_UNITS = 24  # for each pitch class
_BRANCH_SCALE = 0.3  # of the first weights that add to the units
_LEARNING_RATE = 6e-3  # of AdamW
_MATRIX_LEARNING_RATE = 0.02  # of Muon
_WARM_UP_SHARE = 0.03  # of the steps
_WEIGHT_DECAY = 0.03
_MAX_GRADIENT_NORM = 2.0
_LOSS_WEIGHTS = {"chords": 1.0, "bass": 0.3, "key": 0.3}
_EXCLUDED_LOGIT = -50.0

Tensors = Mapping[str, Any]  # by the names that the engine uses


def initial_weights(channels: int) -> dict[str, Any]:
    shapes = {"input": (STEP_FRAMES * channels, _UNITS), "intervals": (12 * _UNITS, _UNITS)}
    for block, distance in enumerate(BLOCK_DISTANCES):
        shapes[f"time{block}"] = (2 if distance == SURROUNDINGS else 3) * _UNITS, _UNITS
        shapes[f"intervals{block}"] = 12 * _UNITS, _UNITS
    shapes["output"] = _UNITS, STEP_FRAMES * OUTPUT_COUNT
    weights = {}
    for name, (inputs, outputs) in shapes.items():
        scale = 1 if name.startswith(("input", "time")) or name == "intervals" else _BRANCH_SCALE
        weights[f"{name}.weight"] = torch.randn(inputs, outputs) * scale / inputs**0.5
        weights[f"{name}.bias"] = torch.zeros(outputs)
    return weights


@cache
def _fourier() -> tuple[Any, Any]:
    """An orthonormal basis of the pitch classes in six pairs, and what each interval does to each pair."""
    spectra = np.fft.rfft(np.eye(12), axis=0)
    pairs = np.stack([spectra.real[:6], spectra.imag[:6]], axis=1)
    pairs[0, 1] = spectra.real[6]
    pairs /= np.linalg.norm(pairs, axis=2, keepdims=True)
    rotations = np.einsum("kaq,kbp,pqi->kabi", pairs, pairs, np.eye(12)[INTERVALS])
    return torch.tensor(pairs.reshape(12, 12)).float(), torch.tensor(rotations).float()


def logits(inputs: Any, weights: Tensors) -> tuple[Any, Any, Any]:
    """Of the chords, the bass and the keys, from (frames, clips, 12, channels).

    Hidden units are tensors of (12, units, steps * clips).
    """
    clips, (basis, rotations) = inputs.shape[1], _fourier()

    def within_classes(name: str, units: Any) -> Any:
        matrices = weights[f"{name}.weight"].T.expand(12, -1, -1)
        return torch.baddbmm(weights[f"{name}.bias"][:, None], matrices, units)

    def across_classes(name: str, units: Any) -> Any:
        """In the Fourier basis, where it takes a sixth of the products."""
        by_interval = weights[f"{name}.weight"].view(12, _UNITS, _UNITS)
        blocks = torch.einsum("kabi,ico->kaobc", rotations, by_interval).reshape(6, 2 * _UNITS, -1)
        mixed = blocks @ (basis @ units.flatten(1)).view(6, 2 * _UNITS, -1)
        return (basis.T @ mixed.view(12, -1)).view_as(units) + weights[f"{name}.bias"][:, None]

    steps = inputs.unflatten(0, (-1, STEP_FRAMES)).permute(3, 1, 4, 0, 2).flatten(3).flatten(1, 2)
    units = across_classes("intervals", within_classes("input", steps).relu_())
    for block, distance in enumerate(BLOCK_DISTANCES):
        if distance == SURROUNDINGS:
            by_step = units.unflatten(2, (-1, clips)).transpose(2, 3)
            means = torch.from_numpy(moving_mean(np.eye(by_step.shape[3]), SURROUNDING_STEPS)).float()
            seen = [units, (by_step @ means.T).transpose(2, 3).flatten(2)]
        else:
            shift = distance * clips
            seen = [functional.pad(units, (shift, -shift)), units, functional.pad(units, (-shift, shift))]
        hidden = within_classes(f"time{block}", torch.cat(seen, 1)).relu_()
        units = units + across_classes(f"intervals{block}", hidden)
    outputs = within_classes("output", units).view(12, STEP_FRAMES, OUTPUT_COUNT, -1, clips)
    outputs = outputs.permute(3, 1, 4, 2, 0).flatten(0, 1)
    chords, no_chord, bass, keys = outputs.tensor_split((NO_CHORD_OUTPUT, BASS_OUTPUT, KEY_OUTPUTS.start), 2)
    return torch.cat([chords.flatten(2), no_chord.mean(3)], 2), bass.flatten(2), keys.flatten(2)


def _losses(inputs: Floats, targets: Targets, weights: Tensors) -> Any:
    """Cross entropies. That of the chords counts all that a label allows as right."""
    chords, bass, keys = logits(torch.from_numpy(inputs), weights)
    allowed = chords.log_softmax(2).masked_fill(torch.from_numpy(~targets.chords), _EXCLUDED_LOGIT)
    losses = [-allowed.logsumexp(2).mean()]
    for answers, truth in (bass, targets.bass), (keys, targets.key):
        wanted = torch.from_numpy(truth).flatten()
        total = functional.cross_entropy(answers.flatten(0, 1), wanted, ignore_index=UNKNOWN, reduction="sum")
        losses.append(total / len(wanted))
    return torch.stack(losses)


def train(draw: Callable[[Generator], tuple[Floats, Targets]], steps: int) -> dict[str, Floats]:
    """``draw`` gives a batch, in whose arrays the frames come first and the clips second."""
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(0)
    weights = {
        name: tensor.requires_grad_() for name, tensor in initial_weights(draw(rng)[0].shape[3]).items()
    }
    inner = [name for name in weights if name.startswith(("time", "intervals")) and name.endswith("weight")]
    optimisers = [
        torch.optim.Muon([weights[name] for name in inner], _MATRIX_LEARNING_RATE, _WEIGHT_DECAY),
        torch.optim.AdamW([weights[name] for name in weights if name not in inner], _LEARNING_RATE),
    ]

    def rate_factor(step: int) -> float:
        return min((step + 1) / (_WARM_UP_SHARE * steps), 1 - step / steps)

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, rate_factor) for each in optimisers]
    report = LossReport(_LOSS_WEIGHTS, steps)
    for step in range(1, steps + 1):
        losses = _losses(*draw(rng), weights)
        (losses @ torch.tensor(list(_LOSS_WEIGHTS.values()))).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), _MAX_GRADIENT_NORM)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        report.add(step, losses.detach().numpy())
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}
