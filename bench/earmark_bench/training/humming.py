"""``make train MODEL=humming``: fit the cost that a hummed query reaches by chance.

The tuning half of MIR-QBSH is searched for among the Essen folk songs, where its tunes are strangers. Sung
queries of other lengths are cut from several in a row, and exact ones from the set's MIDI files.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.random import Generator

from earmark import EarmarkError, InputError
from earmark.features.voice_pitch import VOICE_SAMPLE_RATE
from earmark.io.audio import read_mono
from earmark.io.midi import read_midi
from earmark.io.source import Source
from earmark.search.melody.candidates import proposed_recordings
from earmark.search.melody.contour import Contour, ContourSet
from earmark.search.melody.rigid import sweep
from earmark.search.melody.score import CHANCE_FILE, LEAST_COST, chance_predictors
from earmark.search.melody.tune import Tune, read_tune
from earmark.search.melody.warping import warp
from earmark.search.scope import Scope
from earmark.store.snapshot import latest_snapshot
from earmark.store.stored_features import MELODY
from earmark_bench.published import mir_qbsh
from earmark_bench.published.sets import Sets
from earmark_indexer import index

_CHANCE_SHARE = 0.1  # of the queries, for which the best stranger scores above 0.5
_QUERY_SECONDS = (4.0, 20.0)  # the range of a uniform draw
_CUTS_PER_SINGER = 16
_CUTS_PER_TUNE = 4
_FINALISTS = 10
_SEED = 0


def _queries(clone: Path, rng: Generator) -> Iterator[Tune]:
    for _, paths in groupby(mir_qbsh.recordings(clone, held_out=False), lambda path: path.parent):
        sung = [np.concatenate(list(read_mono(Source(path), VOICE_SAMPLE_RATE))) for path in paths]
        yield from (read_tune(Source(samples, VOICE_SAMPLE_RATE)) for samples in sung)
        in_a_row = np.concatenate(sung)
        for _ in range(_CUTS_PER_SINGER):
            part = _random_part(len(in_a_row) / VOICE_SAMPLE_RATE, rng)
            yield read_tune(Source(in_a_row, VOICE_SAMPLE_RATE, *part))
    for path in mir_qbsh.tunes(clone) * _CUTS_PER_TUNE:
        yield read_tune(Source(path, None, *_random_part(read_midi(Source(path)).duration, rng)))


def _random_part(seconds: float, rng: Generator) -> tuple[float, float]:
    """Its start and its duration."""
    duration = min(seconds, rng.uniform(*_QUERY_SECONDS))
    return rng.uniform(0, seconds - duration), duration


def _least_cost(scope: Scope, tune: Tune) -> float:
    finalists = proposed_recordings(scope, tune, _FINALISTS, "faiss")
    contours = ContourSet.of([Contour.of(table.get(MELODY, row)).codes for table, row in finalists])
    return float(warp(tune, contours, sweep(tune, contours)).costs.min())


def fit(strangers: Scope, tunes: list[Tune]) -> dict[str, float]:
    """Least squares on the logarithm of the best stranger's cost, moved down to ``_CHANCE_SHARE``."""
    named = [chance_predictors(tune) for tune in tunes]
    predictors = np.array([list(row.values()) for row in named])
    log_costs = np.log([LEAST_COST + _least_cost(strangers, tune) for tune in tunes])
    slopes = np.linalg.lstsq(predictors, log_costs, rcond=None)[0]
    weights = dict(zip(named[0], slopes.tolist(), strict=True))
    weights["constant"] += float(np.quantile(log_costs - predictors @ slopes, _CHANCE_SHARE))
    return {name: round(weight, 3) for name, weight in weights.items()}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train MODEL=humming", description=__doc__)
    parser.add_argument("data", type=Path, help="the public data, as for make bench")
    data = parser.parse_args().data
    sets = Sets(data, data / "sets")
    if not (tunes := list(_queries(data / mir_qbsh.CLONE, np.random.default_rng(_SEED)))):
        raise InputError(f"{data / mir_qbsh.CLONE}: is missing; docs/benchmarks.md says where to get it")
    with TemporaryDirectory(prefix="earmark-train-") as scratch:
        index(sets["folk_songs"], db := Path(scratch, "db"), only="match")
        weights = fit(Scope.of(latest_snapshot(db), "match"), tunes)
    CHANCE_FILE.write_text(json.dumps(weights, indent=1) + "\n", "utf-8")
    print(f"{CHANCE_FILE}: fitted to {len(tunes)} queries")


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
