"""``make train MODEL=beats``: make the clips, train in rounds, and write the weights into the engine."""

import argparse
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark import EarmarkError
from earmark.analysis.rhythm.activations import WEIGHTS_FILE
from earmark_bench.training.beats import real_music, sources
from earmark_bench.training.beats.batches import Batches
from earmark_bench.training.beats.network import initial_weights, train


class _Round(NamedTuple):
    steps: int
    shares: Mapping[str, float]  # the odds of each kind of clip


_REAL = "real_music"  # it is labelled by the network of the round before
_ROUNDS = (
    _Round(
        3500,
        {
            "bands": 45,
            "scores": 27,
            "tracker_modules": 12,
            "midi_files": 8,
            "speech": 3,
            "drones": 2,
            "metronomes": 2,
        },
    ),
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train MODEL=beats", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder for downloads, with the two clones of OpenScore")
    data = parser.parse_args().data
    clips = {name: sources.kept(data, name, partial(make, data)) for name, make in sources.MAKERS.items()}
    tracks = sources.kept(data, "unlabelled", partial(real_music.unlabelled, data))
    weights = initial_weights(*Batches(clips, _ROUNDS[0].shares, 0).draw(1).inputs.shape[2:])
    for seed, (steps, shares) in enumerate(_ROUNDS):
        if _REAL in shares:
            clips[_REAL] = list(real_music.labelled(tracks, weights))
        print(f"round {seed + 1}:", ", ".join(f"{len(clips[kind])} clips of {kind}" for kind in shares))
        weights = train(weights, Batches(clips, shares, seed), steps)
    np.savez(WEIGHTS_FILE, allow_pickle=False, **{name: w.astype(np.float16) for name, w in weights.items()})


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
