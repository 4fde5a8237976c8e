"""The transcriber in PyTorch, and its training. It computes the same function as ``transcribe``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from earmark.arrays import Floats
from earmark.features.transcription.pitch_spectra import BAND_COUNT, BANDS_PER_SEMITONE, WINDOW_COUNT
from earmark.features.transcription.transcriber import (
    CLASS_LAYERS,
    FIRST_PITCH_BAND,
    FOLD_PADDING,
    HARMONIC_BANDS,
    LOWEST_PITCH,
    PITCH_COUNT,
    PITCH_LAYERS,
    Layer,
)
from earmark_bench.training.loss_report import LossReport
from earmark_bench.training.transcriber.mixes import UNKNOWN, Example

_PITCH_UNITS = 16  # twice as many found covers no better, and cost three times as much
_CLASS_UNITS = 16
_FOLD_SCALE = 0.25  # of the first weights of the layer whose outputs are summed over octaves

_BATCH_CLIPS = 12
_BATCH_FRAMES = 64
_LEARNING_RATE = 6e-3
_WARM_UP_SHARE = 0.05  # of the steps
_WEIGHT_DECAY = 0.02
_MAX_GRADIENT_NORM = 2.0
_LOSS_WEIGHTS = {"melody": 1.0, "bass": 0.5, "chord tones": 4.0}

Weights = Mapping[str, Any]  # tensors, by the names that the engine uses


def _initial_weights() -> dict[str, Any]:
    def uniform(outputs: int, inputs: int) -> Any:
        return (2 * torch.rand(outputs, inputs) - 1) / inputs**0.5

    shapes = {
        "harmonics": (_PITCH_UNITS, len(HARMONIC_BANDS) * WINDOW_COUNT),
        "melody": (1, _PITCH_UNITS),
        "rest": (1, _PITCH_UNITS),
        "fold": (_CLASS_UNITS, _PITCH_UNITS),
        "classes": (2, _CLASS_UNITS),
    }
    weights = {}
    for layers, units in (PITCH_LAYERS, _PITCH_UNITS), (CLASS_LAYERS, _CLASS_UNITS):
        for layer in layers:
            shapes[layer.name] = units, units * len(layer.frames) * len(layer.semitones)
            if layer.sees_maximum:
                weights[f"{layer.name}.maximum"] = uniform(units, units)
    for name, (outputs, inputs) in shapes.items():
        weights |= {f"{name}.weight": uniform(outputs, inputs), f"{name}.bias": torch.zeros(outputs)}
    weights["harmonics.bias"] = torch.zeros(_PITCH_UNITS, PITCH_COUNT)
    weights["fold.weight"] *= _FOLD_SCALE
    return weights


def _at_harmonics(levels: Any) -> Any:
    bands = FIRST_PITCH_BAND + BANDS_PER_SEMITONE * torch.arange(PITCH_COUNT)[:, None]
    bands = bands + torch.tensor(HARMONIC_BANDS)
    bands[(bands < 0) | (bands >= BAND_COUNT)] = BAND_COUNT  # a band of zeros
    padded = functional.pad(levels, (0, 1)).transpose(2, 3).contiguous()
    return padded[:, :, bands.ravel()].reshape(*levels.shape[:2], PITCH_COUNT, -1)


def _maxima(units: Any) -> Any:
    return functional.max_pool2d(units.permute(0, 3, 1, 2), (1, PITCH_COUNT)).permute(0, 2, 3, 1)


def _through(layer: Layer, units: Any, weights: Weights) -> Any:
    count, bias = units.shape[-1], weights[f"{layer.name}.bias"]
    kernel = weights[f"{layer.name}.weight"].view(count, count, len(layer.frames), len(layer.semitones))
    if len(layer.semitones) == 12:  # a circulant matrix
        intervals = (torch.arange(12) - torch.arange(12)[:, None]) % 12
        matrix = kernel[:, :, 0, intervals].permute(2, 0, 3, 1).reshape(12 * count, -1)
        sums = functional.linear(units.flatten(2), matrix).view_as(units) + bias
    else:
        reach = layer.frames[-1], layer.semitones[-1]
        dilation = max(1, reach[0]), max(1, reach[1])
        sums = functional.conv2d(units.permute(0, 3, 1, 2), kernel, bias, 1, reach, dilation)
        sums = sums.permute(0, 2, 3, 1)
    if layer.sees_maximum:
        sums = sums + functional.linear(_maxima(units), weights[f"{layer.name}.maximum"])
    return units + sums.relu()


def logits(levels: Any, weights: Weights) -> tuple[Any, Any, Any]:
    """Of the melody with a rest as its last pitch, the bass and the chord tones, for a batch of clips.

    Hidden units are tensors of (clips, frames, pitches, units).
    """

    def affine(name: str, units: Any) -> Any:
        return functional.linear(units, weights[f"{name}.weight"], weights[f"{name}.bias"])

    sums = functional.linear(_at_harmonics(levels), weights["harmonics.weight"])
    units = (sums + weights["harmonics.bias"].T).relu()
    for layer in PITCH_LAYERS:
        units = _through(layer, units, weights)
    melody = torch.cat([affine("melody", units), affine("rest", _maxima(units))], 2)[..., 0]
    units = affine("fold", units.unflatten(1, (-1, 2)).sum(2)).relu()
    units = functional.pad(units, (0, 0, *FOLD_PADDING)).unflatten(2, (-1, 12)).sum(2)
    for layer in CLASS_LAYERS:
        units = _through(layer, units, weights)
    bass, chord_tones = affine("classes", units).unbind(-1)
    return melody, bass, chord_tones


def _mean(losses: Any) -> Any:
    return losses.sum() / max(1, losses.numel())


def _losses(batch: Example, weights: Weights) -> Any:
    """Cross entropies. A pitch between two semitones is shared between them."""
    levels, pitches, bass_pitches, tones = (torch.from_numpy(array).float() for array in batch)
    melody, bass, chord_tones = logits(levels, weights)
    places = (pitches - LOWEST_PITCH).nan_to_num(PITCH_COUNT)
    targets = (1 - (places[..., None] - torch.arange(PITCH_COUNT + 1)).abs()).relu()
    bass_pitches, tones = bass_pitches[:, ::2], tones[:, ::2]
    has_bass, has_chord = bass_pitches > 0, tones != UNKNOWN
    return torch.stack(
        [
            -(targets * melody.log_softmax(-1)).sum(-1).mean(),
            _mean(
                functional.cross_entropy(bass[has_bass], bass_pitches[has_bass].long() % 12, reduction="none")
            ),
            _mean(
                functional.binary_cross_entropy_with_logits(
                    chord_tones[has_chord], tones[has_chord], reduction="none"
                )
            ),
        ]
    )


def train(examples: Example, steps: int) -> dict[str, Floats]:
    """Each array of ``examples`` has the clips along its first axis."""
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng, weights = np.random.default_rng(0), _initial_weights()
    tensors = [tensor.requires_grad_() for tensor in weights.values()]
    optimiser = torch.optim.AdamW(tensors, weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, steps, pct_start=_WARM_UP_SHARE)
    clip_count, frame_count = examples.melody.shape
    report = LossReport(_LOSS_WEIGHTS, steps)
    for step in range(1, steps + 1):
        clips = rng.integers(clip_count, size=(_BATCH_CLIPS, 1))
        frames = rng.integers(frame_count - _BATCH_FRAMES + 1, size=clips.shape) + np.arange(_BATCH_FRAMES)
        losses = _losses(Example._make(array[clips, frames] for array in examples), weights)
        optimiser.zero_grad()
        (losses @ torch.tensor(list(_LOSS_WEIGHTS.values()))).backward()
        torch.nn.utils.clip_grad_norm_(tensors, _MAX_GRADIENT_NORM)
        optimiser.step()
        schedule.step()
        report.add(step, losses.detach().numpy())
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}
