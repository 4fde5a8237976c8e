"""``make train MODEL=chance``: choose the background, score strangers, and write the chance model."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from earmark import EarmarkError, InputError
from earmark.extraction import extract
from earmark.io.source import Source
from earmark.search.chance.model import MODEL_FILE
from earmark.search.layers import LAYER_NAMES
from earmark.search.scope import StoredRecording
from earmark.store.feature_table import FeatureTable
from earmark_bench.published.sets import Sets
from earmark_bench.training.chance.background import EXCERPT_COUNT, is_long_enough, write_background
from earmark_bench.training.chance.fitting import fit
from earmark_bench.training.chance.trials import Piece, match_trial, stranger_pairs, versions_trial

_PAIRS = 1200  # for each question, kind of music and number of layers
_TRIALS = {"match": match_trial, "versions": versions_trial}


def _pieces(paths: Iterable[Path], family: Callable[[Path], str]) -> list[Piece]:
    paths = sorted(paths)
    table = FeatureTable.build({key: extract(Source(path), ["match"]) for key, path in enumerate(paths)})
    return [Piece(StoredRecording(table, row), family(path)) for row, path in enumerate(paths)]


def _kinds_of_music(data: Path) -> dict[str, list[Piece]]:
    if not (billboard := list((data / "billboard").glob("*.npz"))):
        raise InputError(
            f"{data / 'billboard'}: holds no chroma files; docs/models.md says where to get them"
        )
    sets = Sets(data, data / "sets")

    def folder(path: Path) -> str:
        return path.parent.name

    return {
        "Billboard": _pieces(billboard, lambda path: path.stem),
        "covers80": _pieces(sets["covers_tuning"].glob("*/*.mp3"), folder),
        "classical": _pieces(sets["recordings"].glob("*/*.npz"), folder),
        "piano": _pieces(sets["performances"].glob("*/*.wav"), folder),
        # The tracks of one game share themes.
        "games": _pieces(sets["music"].iterdir(), lambda path: path.name.partition("-")[0]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train MODEL=chance", description=__doc__)
    parser.add_argument("data", type=Path, help="the public data, as for 'make bench'")
    parser.add_argument("--pairs", type=int, default=_PAIRS, help="fewer make a quick trial")
    options = parser.parse_args()
    kinds, rng = _kinds_of_music(options.data), np.random.default_rng(0)
    songs = [song for song in kinds["Billboard"] if is_long_enough(song.stored.layers)]
    chosen = [songs[number] for number in rng.choice(len(songs), EXCERPT_COUNT, replace=False)]
    write_background([song.stored.layers for song in chosen])
    kinds["Billboard"] = [song for song in songs if song not in chosen]

    models: dict[str, dict[str, dict[str, float]]] = {question: {} for question in _TRIALS}
    for question, trial in _TRIALS.items():
        for depth, name in LAYER_NAMES.items():
            print(f"{question}, by {name}", flush=True)
            trials = {
                kind: [trial(*pair, rng) for pair in stranger_pairs(pieces, depth, options.pairs, rng)]
                for kind, pieces in kinds.items()
                if pieces[0].stored.layers.depth >= depth
            }
            models[question][name] = fit(question, trials)
    MODEL_FILE.write_text(json.dumps(models, indent=2) + "\n", "utf-8")


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
