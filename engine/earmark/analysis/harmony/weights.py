"""The trained numbers of the recogniser "context". ``make train MODEL=chords`` writes them."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats

WEIGHTS_FILE = Path(__file__).with_name("context.npz")

Weights = Mapping[str, Floats]


class ContextWeights(NamedTuple):
    chroma: Weights  # of the network that hears the treble and the bass of any input
    audio: Weights  # of the network that hears octave layers
    key: Weights

    def save(self, path: Path) -> None:
        arrays = {
            f"{part}/{name}": array
            for part, weights in self._asdict().items()
            for name, array in weights.items()
        }
        np.savez(path, allow_pickle=False, **arrays)


@cache
def shipped_weights() -> ContextWeights:
    parts: dict[str, dict[str, Floats]] = {part: {} for part in ContextWeights._fields}
    with np.load(WEIGHTS_FILE) as file:
        for path, array in file.items():
            part, name = path.split("/")
            parts[part][name] = array
    return ContextWeights(**parts)
