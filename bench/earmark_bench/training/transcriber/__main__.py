"""``make train MODEL=transcriber``: make up songs, train on them, and write the weights into the engine."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from earmark import EarmarkError
from earmark.arrays import Floats
from earmark.features.transcription.transcriber import LOWEST_PITCH, WEIGHTS_FILE, transcribe
from earmark_bench.training import corpus
from earmark_bench.training.transcriber.instruments import Orchestra
from earmark_bench.training.transcriber.mixes import UNKNOWN, Example, Studio
from earmark_bench.training.transcriber.network import train

_TRAINING_CLIPS = 7000
_TEST_CLIPS = 300
_STEPS = 18_000
_PITCH_TOLERANCE_SEMITONES = 0.5


def _stacked(studio: Studio, seeds: range) -> Example:
    return Example._make(map(np.stack, zip(*map(studio.example, seeds), strict=True)))


def _print_accuracy(examples: Example, weights: Mapping[str, Floats]) -> None:
    """The engine's own code transcribes the clips, so this also checks that it computes what was trained."""
    heard = [transcribe(levels.astype(np.float32), 0.0, weights) for levels in examples.levels]
    melody, bass, chord_tones = map(np.stack, zip(*heard, strict=True))
    errors = np.abs(LOWEST_PITCH + melody.argmax(axis=2) - examples.melody)[~np.isnan(examples.melody)]
    true_bass, true_tones = examples.bass[:, ::2], examples.chord_tones[:, ::2]
    shares = {
        "melody pitch": errors <= _PITCH_TOLERANCE_SEMITONES,
        "bass": (bass.argmax(axis=2) == true_bass % 12)[true_bass > 0],
        "all chord tones": (chord_tones.round() == true_tones).all(axis=2)[true_tones[..., 0] != UNKNOWN],
    }
    print("right in unseen clips:", ", ".join(f"{name} {right.mean():.2f}" for name, right in shares.items()))


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train MODEL=transcriber", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder for downloads")
    parser.add_argument("--clips", type=int, default=_TRAINING_CLIPS, help="fewer make a quick trial")
    parser.add_argument("--steps", type=int, default=_STEPS, help="fewer make a quick trial")
    options = parser.parse_args()
    orchestra = Orchestra(options.data)
    studio = Studio(orchestra, corpus.music(options.data, corpus.MUSIC_TO_FIT))
    weights = train(_stacked(studio, range(options.clips)), options.steps)
    np.savez(WEIGHTS_FILE, allow_pickle=False, **weights)
    studio = Studio(orchestra, corpus.music(options.data, corpus.MUSIC_TO_CALIBRATE))
    _print_accuracy(_stacked(studio, range(options.clips, options.clips + _TEST_CLIPS)), weights)


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
