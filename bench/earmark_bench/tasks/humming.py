"""How well and how fast sung, hummed or whistled queries find their tunes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from earmark import Collection, InputError, PassageMatch
from earmark.arrays import Array, Floats
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_bench.data import degradations
from earmark_bench.data.clips import listed_clips
from earmark_bench.data.datasets import files_in
from earmark_bench.data.degradations import RATE
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.measures.timing import timed
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_TOP = 10  # as by default, so that the time is what a user sees
_CHANCE_SCORE = 0.5
_CUT_SECONDS = 2
_TEMPO_RATIO = 1.5
_NOISE_SNR_DB = 5

# What --alter does to each query.
_ALTERATIONS: dict[str, Callable[[Floats, np.random.Generator], Array]] = {
    "start_cut_off": lambda samples, _: samples[_CUT_SECONDS * RATE :],
    "faster": lambda samples, _: degradations.at_tempo(samples, _TEMPO_RATIO),
    "slower": lambda samples, _: degradations.at_tempo(samples, 1 / _TEMPO_RATIO),
    "noise": degradations.pink_noise(_NOISE_SNR_DB),
}


def run(folder: Path, settings: Settings, queries: Path, alter: bool) -> Report:
    """A query that several files answer has a row in the table for each."""
    report, rng = Report("humming", settings.seed), np.random.default_rng(settings.seed)
    report.documents = files_in(folder)
    relevant_to: dict[tuple[Path, str], list[str]] = defaultdict(list)
    for path, condition, reference in listed_clips(queries, report.documents):
        if not reference:
            raise InputError(f"{queries}: names no reference for {path}")
        relevant_to[path, condition].append(reference)
    indexed = index(report.documents, db := settings.scratch / "db", only="match")
    report.notes += [f"left out: {failure.error}" for failure in indexed.failures]
    with Collection(db) as collection:
        report.measured["hours"] = collection.info().duration / 3600
        _matches(collection, next(iter(relevant_to))[0])  # loads the kernels
        for done, ((path, condition), relevant) in enumerate(relevant_to.items()):
            settings.progress(done, len(relevant_to))
            with timed() as spent:
                matches = _matches(collection, path)
            values = _measures(matches, relevant)
            by_condition = {
                f"{name}/{condition}": value for name, value in values.items() if condition != "all"
            }
            values |= by_condition | {"query_cpu_ms": 1000 * spent.cpu}
            if alter:
                values |= _altered_measures(collection, path, relevant, rng)
            row = {"query": str(path), "quality": values["mrr"], "relevant": relevant}
            report.add(row | {"ranked": [match.path for match in matches]}, values)
    return report


def _matches(collection: Collection, query: Path | Array, **options: Any) -> Sequence[PassageMatch]:
    """A query in which no melody is heard finds nothing, and neither does one that cannot be read."""
    with suppress(InputError):
        return collection.match(query, method="melody", top=_TOP, **options).matches
    return ()


def _measures(matches: Sequence[PassageMatch], relevant: list[str]) -> dict[str, float]:
    ranking = ranking_measures([match.path for match in matches], relevant)
    above_chance = [match.path in relevant for match in matches if match.score >= _CHANCE_SCORE]
    found, wrong_first = float(any(above_chance)), float(above_chance[:1] == [False])
    return {name: ranking[name] for name in ("mrr", "top1", "top10")} | {"found": found, "wrong": wrong_first}


def _altered_measures(
    collection: Collection, path: Path, relevant: list[str], rng: np.random.Generator
) -> dict[str, float]:
    samples, values = np.concatenate(list(read_mono(Source(path), RATE))), dict[str, float]()
    for alteration, effect in _ALTERATIONS.items():
        measures = _measures(_matches(collection, effect(samples, rng), sample_rate=RATE), relevant)
        values |= {f"{name}/{alteration}": value for name, value in measures.items()}
    return values
