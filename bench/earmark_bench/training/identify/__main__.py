"""Train the evidence model of identification and fit its threshold. Both are written into the engine."""

import argparse
import json
import multiprocessing
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from earmark import EarmarkError
from earmark.search.identify.evidence_model import WEIGHTS_PATH, EvidenceModel
from earmark.search.identify.score import CHANCE_PATH
from earmark.search.scope import Scope
from earmark_bench.training import corpus
from earmark_bench.training.identify import calibration
from earmark_bench.training.identify.clips import ClipMaker
from earmark_bench.training.identify.collection import indexed
from earmark_bench.training.identify.examples import Example, ExampleMaker
from earmark_bench.training.identify.pulsing import pulsing_tracks

_MADE_UP_PIECES = 6
_PULSING_TRACKS = 60
_CLIPS_PER_SEED = 250
# The seeds of each round's new clips, and its epochs. A round's model picks the wrong maps of the next.
_ROUNDS = ((range(6), 12), (range(6, 30), 10), (range(30, 70), 24))
_CALIBRATION_SEEDS = range(100, 140)

_Result = TypeVar("_Result")
_job: Callable[[int], list[Any]]  # forked workers inherit it, with the audio and the collection that it holds


def _run_job(seed: int) -> list[Any]:
    return _job(seed)


def _for_each_clip(make: Callable[[Generator], Callable[[], _Result]], seeds: range) -> list[_Result]:
    """On all cores. The results do not depend on how many there are."""

    def job(seed: int) -> list[_Result]:
        one_clip = make(np.random.default_rng(seed))
        return [one_clip() for _ in range(_CLIPS_PER_SEED)]

    global _job
    _job = job
    print(f"searching {len(seeds) * _CLIPS_PER_SEED} clips", flush=True)
    with multiprocessing.get_context("fork").Pool() as pool:
        return [result for results in pool.imap(_run_job, seeds) for result in results]


def _train(scope: Scope, tracks: list[corpus.Track], speech: corpus.Speech) -> None:
    from earmark_bench.training.identify.network import train

    examples: list[list[Example]] = []
    model: EvidenceModel | None = None

    def make(rng: Generator) -> Callable[[], list[Example]]:
        return partial(ExampleMaker(scope, ClipMaker(tracks, speech, rng), rng).examples, model)

    for seeds, epochs in _ROUNDS:
        examples += _for_each_clip(make, seeds)
        model = train(examples, epochs)
    assert model
    np.savez(WEIGHTS_PATH, **model._asdict())


def _calibrate(scope: Scope, unknown: list[corpus.Track], speech: corpus.Speech) -> None:
    def make(rng: Generator) -> Callable[[], calibration.Trial]:
        return partial(calibration.trial, scope, ClipMaker(unknown, speech, rng), rng)

    chance = calibration.fit(_for_each_clip(make, _CALIBRATION_SEEDS))
    CHANCE_PATH.write_text(json.dumps(chance._asdict(), indent=2) + "\n", "utf-8")
    print(chance)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder for the packages and their decoded audio")
    parser.add_argument(
        "--threshold-only", action="store_true", help="keep the model, after a change to the search"
    )
    options = parser.parse_args()
    tracks = corpus.music(options.data, corpus.MUSIC_TO_FIT)
    tracks += pulsing_tracks(tracks, _PULSING_TRACKS) + corpus.performances(_MADE_UP_PIECES)
    speech = corpus.Speech(options.data)
    with TemporaryDirectory() as folder:
        scope = indexed(tracks, Path(folder, "db"))
        if not options.threshold_only:
            _train(scope, tracks, speech)
        _calibrate(scope, corpus.music(options.data, corpus.MUSIC_TO_CALIBRATE), speech)


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
