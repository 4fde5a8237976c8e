"""``make train MODEL=beats``: make the clips, train in rounds, and write the weights into the engine."""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

from earmark import EarmarkError
from earmark.analysis.rhythm.activations import WEIGHTS_FILE, network_input
from earmark_bench.training.beats import real_music, sources
from earmark_bench.training.beats.batches import Batches
from earmark_bench.training.beats.network import initial_weights, train

_ROUNDS = ((3500, 3e-3), (9000, 3e-3), (14_000, 3e-3), (4500, 1e-3))  # steps, and the highest learning rate
_REAL = "real_music"
_LABELLING_ROUNDS = (1, 2)  # counted from 0; before these, the network labels the real music anew
# The odds of each kind of clip in each round.
_SHARES = {
    "bands": (45, 35, 33, 30),
    "fast_bands": (0, 0, 0, 6),
    "block_chords": (0, 0, 0, 2),
    "scores": (27, 23, 17, 15),
    "piano": (0, 0, 10, 10),
    _REAL: (0, 22, 21, 20),
    "tracker_modules": (12, 8, 7, 6),
    "midi_files": (8, 5, 5, 4),
    "speech": (3, 2, 2, 2),
    "drones": (2, 4, 4, 4),
    "metronomes": (2, 1, 1, 1),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train MODEL=beats", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder for downloads, with the two clones of OpenScore")
    data = parser.parse_args().data
    clips = {name: sources.kept(data, name, partial(make, data)) for name, make in sources.MAKERS.items()}
    tracks = sources.kept(data, "unlabelled", partial(real_music.unlabelled, data))
    weights = initial_weights(*network_input(tracks[0].bands.astype(np.float32)).shape[1:])
    for number, (steps, learning_rate) in enumerate(_ROUNDS):
        shares = {kind: odds[number] for kind, odds in _SHARES.items() if odds[number]}
        if number in _LABELLING_ROUNDS:
            clips[_REAL] = list(real_music.labelled(tracks, weights))
        print(f"round {number + 1}:", ", ".join(f"{len(clips[kind])} clips of {kind}" for kind in shares))
        weights = train(weights, Batches(clips, shares, seed=number), steps, learning_rate)
    np.savez(WEIGHTS_FILE, allow_pickle=False, **{name: w.astype(np.float16) for name, w in weights.items()})


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
