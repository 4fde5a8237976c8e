"""``make train MODEL=chords``: train the recogniser "context", and write its weights into the engine."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import torch

from earmark import EarmarkError
from earmark.analysis.harmony.weights import WEIGHTS_FILE, ContextWeights, Weights
from earmark_bench.training import corpus
from earmark_bench.training.chords.batches import Examples, chroma_batch, layer_batch
from earmark_bench.training.chords.clips import ClipMaker
from earmark_bench.training.chords.key_profiles import fit_keys
from earmark_bench.training.chords.network import train
from earmark_bench.training.chords.real_music import model_labelled
from earmark_bench.training.chords.songs import LabelledSong, billboard, pop_arrangements
from earmark_bench.training.transcriber.instruments import Orchestra

_VALIDATION_STRIDE = 7  # one in so many of Billboard's training songs is held out
_SET_SHARES = (0.92, 0.08)  # of Billboard and of the arrangements, in the batches of chroma
_CHROMA_STEPS = 4000
_AUDIO_STEPS = 2500  # twice as many did no better on real songs
_CLIPS = 4500


def _chroma_network(sets: Sequence[Sequence[LabelledSong]], steps: int) -> Weights:
    examples = [Examples.join([Examples(song.registers, song.targets) for song in songs]) for songs in sets]
    return train(partial(chroma_batch, examples, _SET_SHARES), steps)


def _audio_network(maker: ClipMaker, clips: int, steps: int) -> Weights:
    return train(partial(layer_batch, Examples.join([maker.example(seed) for seed in range(clips)])), steps)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train MODEL=chords", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder for downloads")
    parser.add_argument(
        "--share", type=float, default=1.0, help="of the clips and steps; less makes a quick trial"
    )
    options = parser.parse_args()
    torch.set_num_threads(1)  # so that the weights do not depend on the number of cores
    chroma_steps, audio_steps, clips = (
        round(options.share * n) for n in (_CHROMA_STEPS, _AUDIO_STEPS, _CLIPS)
    )
    training, arrangements = billboard(options.data, "train"), pop_arrangements(options.data)
    validation = training[::_VALIDATION_STRIDE]
    del training[::_VALIDATION_STRIDE]
    chroma = _chroma_network([training, arrangements], chroma_steps)
    real_music = model_labelled(
        corpus.music(options.data, corpus.MUSIC_TO_FIT + corpus.MUSIC_TO_CALIBRATE), chroma
    )
    maker = ClipMaker(
        Orchestra(options.data), corpus.Speech(options.data), training, arrangements, real_music
    )
    audio = _audio_network(maker, clips, audio_steps)
    ContextWeights(chroma, audio, fit_keys(training, validation, chroma)).save(WEIGHTS_FILE)


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
