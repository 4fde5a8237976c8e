"""One network of the form in PyTorch, and its training. It computes the same function as ``predict``."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

from earmark.analysis.structure.form.cues import LINK_KINDS, Cues
from earmark.analysis.structure.form.frames import FormFrames
from earmark.analysis.structure.form.network import DILATIONS, LINKED_LAYERS, NORM_EPSILON, OUTPUT_SPLITS
from earmark.analysis.structure.form.repetition import Repetition
from earmark.arrays import Array, Floats
from earmark_bench.training.form.annotations import UNKNOWN, Song, Targets

_UNITS = 40
_EMBEDDING_DIMENSIONS = 12
_FIRST_BOUNDARY_ODDS = -2.0
_SAME_LETTER_ODDS = 2.0  # of two pairs at one point of the embedding
_SQUARED_DISTANCE_A_NAT = 4.0
_LETTER_STRIDE_PAIRS = 4

_BATCH_SONGS = 6
_LENGTH_JITTER = 0.07  # songs of about one length make a batch, so that little is padding
_LEARNING_RATE = 7e-3
_WARM_UP_SHARE = 0.15  # of the steps
_WEIGHT_DECAY = 0.2
_DROPOUT = 0.2  # of a cue or a unit, for a whole song
_LABEL_SMOOTHING = 0.05
_MAX_GRADIENT_NORM = 1.0
_LOSS_WEIGHTS = {"boundaries": 3.0, "functions": 0.6, "letters": 0.3}

Tensors = Mapping[str, Any]  # by the names that the engine uses


class Example(NamedTuple):
    """The cues are held in half precision, to save memory."""

    values: Array
    links: Array
    targets: Targets

    @classmethod
    def of(cls, song: Song, frames: FormFrames) -> "Example":
        cues = Cues.of(frames, Repetition.of(frames))
        return cls(cues.values.astype(np.float16), cues.links.astype(np.float16), song.targets(frames))


def initial_weights(cue_count: int) -> dict[str, Any]:
    shapes = {"input": (_UNITS, 2 * cue_count), "output": (OUTPUT_SPLITS[-1] + _EMBEDDING_DIMENSIONS, _UNITS)}
    shapes |= {f"time.{layer}": (_UNITS, 3 * _UNITS) for layer in range(len(DILATIONS))}
    shapes |= {f"links.{layer}": (_UNITS, (1 + len(LINK_KINDS)) * _UNITS) for layer in LINKED_LAYERS}
    weights = {}
    for name, (outputs, inputs) in shapes.items():
        weights[f"{name}.weight"] = (2 * torch.rand(outputs, inputs) - 1) / inputs**0.5
        weights[f"{name}.bias"] = torch.zeros(outputs)
    weights["output.bias"][: OUTPUT_SPLITS[0]] = _FIRST_BOUNDARY_ODDS
    return weights


def outputs(values: Any, links: Any, exists: Any, weights: Tensors, dropout: float = 0.0) -> Any:
    """For a padded batch. ``exists`` is (songs, pairs, 1), and is 0 in the padding."""

    def affine(name: str, *inputs: Any) -> Any:
        return functional.linear(torch.cat(inputs, 2), weights[f"{name}.weight"], weights[f"{name}.bias"])

    def thinned(units: Any) -> Any:
        return units * functional.dropout(torch.ones_like(units[:, :1]), dropout)

    def normalised(state: Any) -> Any:
        return functional.layer_norm(state, state.shape[2:], eps=NORM_EPSILON) * exists

    songs, pairs, _ = exists.shape
    state = affine("input", thinned(values).reshape(songs, pairs, -1))
    for layer, dilation in enumerate(DILATIONS):
        units = normalised(state)
        padded = functional.pad(units, (0, 0, dilation, dilation))
        sums = affine(f"time.{layer}", padded[:, :pairs], units, padded[:, 2 * dilation :])
        state = state + thinned(sums.relu())
        if layer in LINKED_LAYERS:
            units = normalised(state)
            mean = units.sum(1, keepdim=True) / exists.sum(1, keepdim=True)
            linked = (links.flatten(1, 2) @ units).unflatten(1, (-1, pairs)).unbind(1)
            state = state + thinned(affine(f"links.{layer}", units - mean, *linked).relu())
    return affine("output", normalised(state))


def _padded(arrays: Sequence[Array], padding: int = 0) -> Any:
    return pad_sequence([torch.from_numpy(array) for array in arrays], True, padding)


def _loss(batch: Sequence[Example], weights: Tensors, rng: np.random.Generator) -> Any:
    boundaries, functions, letters = (
        _padded(arrays, UNKNOWN) for arrays in zip(*(example.targets for example in batch), strict=True)
    )
    links = torch.zeros(len(batch), len(LINK_KINDS), letters.shape[1], letters.shape[1])
    for padded, example in zip(links, batch, strict=True):
        padded[:, : example.links.shape[1], : example.links.shape[1]] = torch.from_numpy(example.links)
    values, is_frame = _padded([example.values for example in batch]).float(), boundaries != UNKNOWN
    exists = is_frame[:, ::2, None].float()
    said = outputs(values, links, exists, weights, _DROPOUT)
    boundary_odds, function_odds, embedding = said.tensor_split(OUTPUT_SPLITS, 2)

    sampled = slice(rng.integers(_LETTER_STRIDE_PAIRS), None, _LETTER_STRIDE_PAIRS)
    embedding, letters = embedding[:, sampled], letters[:, sampled, None]
    squares = embedding.square().sum(2, keepdim=True)
    distances = squares + squares.mT - 2 * embedding @ embedding.mT
    are_known = (letters != UNKNOWN) & (letters.mT != UNKNOWN)
    losses = {
        "boundaries": functional.binary_cross_entropy_with_logits(
            boundary_odds.flatten(1)[is_frame], boundaries[is_frame]
        ),
        "functions": functional.cross_entropy(
            function_odds.flatten(0, 1),
            functions.flatten(),
            ignore_index=UNKNOWN,
            reduction="sum",
            label_smoothing=_LABEL_SMOOTHING,
        )
        / exists.sum(),
        "letters": functional.binary_cross_entropy_with_logits(
            _SAME_LETTER_ODDS - distances[are_known] / _SQUARED_DISTANCE_A_NAT,
            (letters == letters.mT)[are_known].float(),
        ),
    }
    return sum(weight * losses[name] for name, weight in _LOSS_WEIGHTS.items())


def train(songs: Sequence[Sequence[Example]], epochs: int, seed: int) -> dict[str, Floats]:
    """An epoch takes one of the examples of each song."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # the matrices are too small for more
    torch.set_flush_denormal(True)
    rng, weights = np.random.default_rng(seed), initial_weights(songs[0][0].values.shape[1])
    tensors = [tensor.requires_grad_() for tensor in weights.values()]
    optimiser = torch.optim.AdamW(tensors, weight_decay=_WEIGHT_DECAY, fused=True)
    firsts = range(0, len(songs), _BATCH_SONGS)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, epochs * len(firsts), pct_start=_WARM_UP_SHARE
    )
    for _ in range(epochs):
        examples = [variants[int(rng.integers(len(variants)))] for variants in songs]
        examples.sort(key=lambda example: len(example.values) * rng.normal(1, _LENGTH_JITTER / 2))
        for first in rng.permutation(firsts):
            optimiser.zero_grad()
            _loss(examples[first : first + _BATCH_SONGS], weights, rng).backward()
            torch.nn.utils.clip_grad_norm_(tensors, _MAX_GRADIENT_NORM, foreach=True)
            optimiser.step()
            schedule.step()
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}
