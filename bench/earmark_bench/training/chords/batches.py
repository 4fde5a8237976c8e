"""Batches of examples, each varied at random. A pair of numbers is the range of a uniform draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from earmark.analysis.harmony.inputs import chroma_inputs
from earmark.arrays import Array, Floats
from earmark.features.note_fit import BASS, TREBLE
from earmark.frames import moving_mean, unit_rows
from earmark_bench.training.chords.targets import Targets

# These are set by hand.
_CHROMA_CLIPS = 8
_CHROMA_FRAMES = 300
_LAYER_CLIPS = 15
_LAYER_FRAMES = 160
_SPEED_OCTAVES = (-0.45, 0.45)
_EXPONENTS = (0.7, 1.4)
_INTRUDER_SHARE = 0.4  # of the clips, into which another song is mixed
_INTRUDER_GAINS = (0.0, 0.45)
_NO_BASS_SHARE = 0.15
# Chroma files from other programs mix the bass into the treble, are smooth, or have frames of one length.
_FOREIGN_SHARE = 0.6  # of the clips without a bass
_FOREIGN_BASS_GAINS = (0.0, 1.5)
_FOREIGN_SMOOTHING_FRAMES = (1, 1, 3, 5, 11, 31)


class Examples(NamedTuple):
    """Frames of registers or of layers, and their targets."""

    frames: Array
    targets: Targets

    @classmethod
    def join(cls, parts: Sequence["Examples"]) -> "Examples":
        columns = zip(*(part.targets for part in parts), strict=True)
        return cls(
            np.concatenate([part.frames for part in parts]), Targets._make(map(np.concatenate, columns))
        )

    def at(self, indexes: Array) -> "Examples":
        return Examples(self.frames[indexes], Targets._make(column[indexes] for column in self.targets))


def chroma_batch(sets: Sequence[Examples], shares: Sequence[float], rng: Generator) -> tuple[Floats, Targets]:
    """Passages of registers, from sets that are chosen with these probabilities."""
    inputs, targets = [], []
    for number in rng.choice(len(sets), _CHROMA_CLIPS, p=shares):
        passage = _passage(sets[number], rng)
        registers = passage.frames
        if rng.random() < _INTRUDER_SHARE:
            intruder = np.roll(_passage(sets[number], rng).frames, rng.integers(12), axis=2)
            registers = registers + np.float32(rng.uniform(*_INTRUDER_GAINS)) * intruder
        registers = registers ** np.float32(rng.uniform(*_EXPONENTS))
        if rng.random() < _NO_BASS_SHARE:
            if rng.random() < _FOREIGN_SHARE:
                mixed = registers[:, TREBLE] + rng.uniform(*_FOREIGN_BASS_GAINS) * registers[:, BASS]
                registers[:, TREBLE] = unit_rows(moving_mean(mixed, rng.choice(_FOREIGN_SMOOTHING_FRAMES)))
            registers[:, BASS] = 0
        inputs.append(chroma_inputs(registers))
        targets.append(passage.targets)
    return np.stack(inputs, axis=1), Targets._make(
        np.stack(column, 1) for column in zip(*targets, strict=True)
    )


def layer_batch(clips: Examples, rng: Generator) -> tuple[Floats, Targets]:
    """Passages that may run from one clip into the next, as music may stop or change at any time."""
    firsts = rng.integers(len(clips.frames) - _LAYER_FRAMES, size=_LAYER_CLIPS)
    layers, targets = clips.at(np.arange(_LAYER_FRAMES)[:, None] + firsts)
    return layers.astype(np.float32), targets


def _passage(examples: Examples, rng: Generator) -> Examples:
    offsets = (np.arange(_CHROMA_FRAMES) * 2 ** rng.uniform(*_SPEED_OCTAVES)).round().astype(np.int64)
    return examples.at(rng.integers(len(examples.frames) - offsets[-1]) + offsets)
