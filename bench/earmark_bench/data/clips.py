"""The queries of the identification benchmark: cut and degraded here, or listed in a table."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from earmark import InputError
from earmark.arrays import Floats
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark.io.table import read_table
from earmark_bench.data.datasets import FileFinder, listed_file
from earmark_bench.data.degradations import PEAK_LEVEL, RATE, ClipCondition

_HEAD_SECONDS = 900  # clips come from this much of a file, which is held in memory
_MIN_LEVEL = 10 ** (-50 / 20)  # -50 dBFS, which each second of a clip must exceed
_TRIES = 30  # to find a place that is loud enough


class Clip(NamedTuple):
    path: Path
    condition: str  # the name of a ``ClipCondition``, or the table's own word
    reference: str | None  # None for audio that is not in the collection


def listed_clips(table: Path, references: Sequence[str]) -> list[Clip]:
    finder, clips = FileFinder(references), []
    for line, cells in read_table(Source(table), ["query", "reference"]):
        path = listed_file(table, line, cells["query"])
        reference = finder.find(cells["reference"], f"{table}: line {line}") if cells["reference"] else None
        clips.append(Clip(path, cells.get("condition") or "all", reference))
    if not clips:
        raise InputError(f"{table}: lists no queries")
    return clips


def made_clips(
    files: Sequence[str],
    conditions: Sequence[ClipCondition],
    count: int,
    seed: int,
    folder: Path,
    known: bool,
) -> Iterator[Clip]:
    """Write ``count`` clips for each condition, less those whose file is too short or too quiet."""
    rng = np.random.default_rng([seed, known])
    drawn_files = rng.integers(len(files), size=(len(conditions), count))
    folder.mkdir(parents=True, exist_ok=True)
    # In the order of the files, so that each is decoded once.
    for place in np.argsort(drawn_files, axis=None, kind="stable").tolist():
        condition, number = divmod(place, count)
        file, (name, seconds, effect) = files[drawn_files[condition, number]], conditions[condition]
        if (samples := _loud_excerpt(_head(file), seconds, rng)) is not None:
            degraded = effect(samples, rng)
            path = folder / f"{name}-{number:03d}.wav"
            soundfile.write(path, PEAK_LEVEL * degraded / np.abs(degraded).max(), RATE)
            yield Clip(path, name, file if known else None)
    _head.cache_clear()


@lru_cache(1)
def _head(file: str) -> Floats:
    return np.concatenate(list(read_mono(Source(file, duration=_HEAD_SECONDS), RATE)))


def _loud_excerpt(samples: Floats, seconds: float, rng: np.random.Generator) -> Floats | None:
    length = round(seconds * RATE)
    if len(samples) < length:
        return None
    for first in rng.integers(len(samples) - length + 1, size=_TRIES):
        clip = samples[first : first + length]
        if min(part.std() for part in np.array_split(clip, max(1, int(seconds)))) > _MIN_LEVEL:
            return clip
    return None
