"""Whether ``monitor`` logs each airing of a made broadcast once, with its true start and end."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from earmark import Collection, Detection, InputError
from earmark_bench.data.broadcast import Programme, TrueAiring, made_programme
from earmark_bench.data.datasets import audio_in
from earmark_bench.data.degradations import RATE
from earmark_bench.data.split import Split
from earmark_bench.measures.timing import timed
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_TOLERANCE_SECONDS = 1.0
_AIRINGS_PER_PROGRAMME = 10  # a programme is held in memory
_WARM_UP_SECONDS = 30


def run(folder: Path, settings: Settings, *, unknown: Path | None, speech: Path | None, count: int) -> Report:
    """Without ``unknown``, a fifth of the files are kept out of the collection."""
    report, split = Report("monitor", settings.seed), Split.of(folder, unknown, None, settings.seed)
    phrases = audio_in(speech) if speech else []
    failures = index(split.known, settings.scratch / "db", only="identify").failures
    report.notes += [f"left out: {failure.error}" for failure in failures]
    false_airings, seconds, cpu = 0, 0.0, 0.0
    with Collection(settings.scratch / "db") as collection:
        split = split.readable(collection, report)
        if not split.known:
            raise InputError(failures[0].error if failures else f"{folder}: no file is left to index")
        for number, (samples, airings) in enumerate(programmes(split, phrases, count, settings.seed)):
            settings.progress(len(report.rows), count)
            if not number:  # loads the kernels
                list(collection.monitor(samples[: _WARM_UP_SECONDS * RATE], sample_rate=RATE))
            with timed() as spent:
                detections = list(collection.monitor(samples, sample_rate=RATE))
            false_airings += judge(airings, detections, f"programme {number + 1}", report)
            seconds, cpu = seconds + len(samples) / RATE, cpu + spent.cpu
    report.measured |= {
        "airings": len(report.rows),
        "false_airings": false_airings,
        "hours": seconds / 3600,
        "x_real_time_per_cpu": seconds / cpu,
    }
    return report


def programmes(split: Split, speech: Sequence[str], count: int, seed: int) -> Iterator[Programme]:
    """Programmes with ``count`` airings in all. No song airs twice in one of them."""
    rng = np.random.default_rng(seed)
    songs = cycle(rng.permutation(split.known).tolist())
    size = min(_AIRINGS_PER_PROGRAMME, len(split.known))
    for done in range(0, count, size):
        yield made_programme(list(islice(songs, min(size, count - done))), split.others, speech, rng)


def judge(airings: Sequence[TrueAiring], detections: Sequence[Detection], name: str, report: Report) -> int:
    """Add a row for each true airing, and a note for each false one. Return how many are false."""
    for airing in airings:
        found = [detection for detection in detections if _belongs_to(detection, airing)]
        _add_row(airing, found, name, report)
    false = [found for found in detections if not any(_belongs_to(found, airing) for airing in airings)]
    report.notes += [
        f"{name}, {found.query_start:.0f} to {found.query_end:.0f} s: {found.path} was logged but did not air"
        for found in false
    ]
    return len(false)


def _add_row(airing: TrueAiring, found: Sequence[Detection], name: str, report: Report) -> None:
    row = {"query": f"{name} at {airing.on_air[0]:.0f} s", **airing._asdict()}
    starts_right = ends_right = is_as_audible = False
    if found:
        logged = np.array([min(each.query_start for each in found), max(each.query_end for each in found)])
        earliest, latest = np.sort([airing.on_air, airing.audible], axis=0)
        errors = logged - logged.clip(earliest, latest)
        row |= dict(zip(("start_error", "end_error"), errors.round(2).tolist(), strict=True))
        starts_right, ends_right = np.abs(errors) <= _TOLERANCE_SECONDS
        is_as_audible = all(np.abs(logged - airing.audible) <= _TOLERANCE_SECONDS)
    is_right = len(found) == 1 and starts_right and ends_right
    values = {
        "within_1s": is_right,
        "within_1s/of_audible": len(found) == 1 and is_as_audible,
        "missed": not found,
        "split": len(found) > 1,
        f"start_within_1s/{airing.join_before}": starts_right,
        f"end_within_1s/{airing.join_after}": ends_right,
    }
    report.add(row | {"quality": float(is_right)}, {figure: float(met) for figure, met in values.items()})


def _belongs_to(detection: Detection, airing: TrueAiring) -> bool:
    start, end = airing.on_air
    return detection.path == airing.path and detection.query_start < end and start < detection.query_end
