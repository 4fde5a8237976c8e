"""How well, how fast and how small identification is on a folder of music."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from earmark import Collection, InputError
from earmark.arrays import Floats
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_bench.clips import Clip, listed_clips, made_clips
from earmark_bench.datasets import files_in
from earmark_bench.degradations import CONDITIONS, Condition
from earmark_bench.peers import audfprint
from earmark_bench.report import Report, Settings
from earmark_bench.timing import timed
from earmark_indexer import index

_HELD_OUT = 0.2
_UNKNOWN = (Condition("unknown_5s", 5), Condition("unknown_10s", 10))
_UNKNOWN_PER_KNOWN = 3


def run(
    folder: Path, settings: Settings, *, unknown: Path | None, queries: Path | None, count: int, monitor: bool
) -> Report:
    """Without ``unknown`` and ``queries``, a fifth of the files are kept out of the collection."""
    report, files = Report("identify", settings.seed), _audio_in(folder)
    others = _audio_in(unknown) if unknown else []
    if not (unknown or queries) and len(files) > 1:
        held_out = max(1, round(_HELD_OUT * len(files)))
        others = sorted(np.random.default_rng(settings.seed).choice(files, held_out, replace=False).tolist())
    files = sorted(set(files) - set(others))
    clips = listed_clips(queries, files) if queries else []
    with _indexed(files, settings.scratch / "db", report) as collection:
        files = [recording.path for recording in collection.recordings()]
        others = _decodable(others, report)
        if not queries:
            clips += made_clips(files, CONDITIONS, count, settings.seed, settings.scratch / "clips", True)
        if others and not queries:
            more = _UNKNOWN_PER_KNOWN * count
            clips += made_clips(others, _UNKNOWN, more, settings.seed, settings.scratch / "clips", False)
        if not clips:
            raise InputError(f"{folder}: its files are too short or too quiet to cut queries from")
        names = [condition.name for condition in (*CONDITIONS, *_UNKNOWN)]
        if not queries:
            clips.sort(key=lambda clip: (names.index(clip.condition), clip.path))
        _ask(collection, clips, report, settings)
        if settings.peers:
            audfprint.compare(files, clips, report, settings.scratch)
        if others and monitor:
            _monitor(collection, others, report, settings)
    return report


def _audio_in(folder: Path) -> list[str]:
    if files := [
        file for file in files_in(folder) if Path(file).suffix.lower() not in (".npz", ".mid", ".midi")
    ]:
        return files
    raise InputError(f"{folder}: holds no audio")


def _decodable(files: Sequence[str], report: Report) -> list[str]:
    good = []
    for file in files:
        try:
            next(read_mono(Source(file), SAMPLE_RATE))
            good.append(file)
        except InputError as error:
            report.notes.append(f"left out: {error}")
    return good


def _indexed(files: Sequence[str], db: Path, report: Report) -> Collection:
    index(files[:1], db.with_suffix(".warm"))  # compiles the kernels, if this is a first run
    with timed() as decoding:
        for file in files:
            with suppress(InputError):
                for _ in read_mono(Source(file), SAMPLE_RATE):
                    pass
    with timed() as indexing:
        failures = index(files, db, only="identify").failures
    with timed() as fully:
        index(files, db.with_suffix(".full"))
    report.notes += [f"left out: {failure.error}" for failure in failures]
    collection = Collection(db)
    if not (info := collection.info()).duration:
        raise InputError(failures[0].error if failures else "no file is left to index")
    report.measured |= {
        "hours": info.duration / 3600,
        "mb_per_hour": info.size_bytes / 1e6 / (info.duration / 3600),
        "index_x_real_time_per_cpu": info.duration / indexing.cpu,
        "index_cpu_over_decoding": indexing.cpu / decoding.cpu,
        "full_index_cpu_over_decoding": fully.cpu / decoding.cpu,
        "index_cores_used": indexing.cpu / indexing.wall,
    }
    return collection


def _ask(collection: Collection, clips: Sequence[Clip], report: Report, settings: Settings) -> None:
    """A recording that holds the same audio as the right one is right too."""
    copies = defaultdict[str, set[str]](set)
    for group in collection.duplicates():
        for recording in group.recordings:
            copies[recording.path] |= {other.path for other in group.recordings}
    for clip in clips[:: max(1, len(clips) // 20)]:
        collection.identify(clip.path)  # loads the kernels
    for done, (path, condition, reference) in enumerate(clips):
        settings.progress(done, len(clips))
        with timed() as spent:
            best = collection.identify(path, top=1).best
        said = best.path if best else None
        if reference:
            right = said == reference or said in copies[reference]
            values = {"top1": float(right), f"recall/{condition}": float(right)}
        else:
            right, values = not best, {"false_positives": float(bool(best))}
        values["query_cpu_ms"] = 1000 * spent.cpu
        if condition == "clean_5s":
            values["query_cpu_ms/clean_5s"] = 1000 * spent.cpu
        row = {"query": path.name, "expected": reference, "said": said, "score": best and best.score}
        report.add(row | {"quality": float(right)}, values)


def _monitor(collection: Collection, files: Sequence[str], report: Report, settings: Settings) -> None:
    alarms, samples, cpu = 0, list[int](), 0.0

    def counted(file: str) -> Iterator[Floats]:
        for block in read_mono(Source(file), SAMPLE_RATE):
            samples.append(len(block))
            yield block

    for done, file in enumerate(files):
        settings.progress(done, len(files))
        with timed() as spent:
            for found in collection.monitor(counted(file), sample_rate=SAMPLE_RATE):
                alarms += 1
                place = f"{found.query_start:.0f} to {found.query_end:.0f} s"
                report.notes.append(f"{file}, {place}: detected as {found.path}, score {found.score}")
        cpu += spent.cpu
    seconds = sum(samples) / SAMPLE_RATE
    report.measured |= {
        "monitored_hours": seconds / 3600,
        "false_alarms_per_hour": alarms * 3600 / seconds,
        "monitor_x_real_time_per_cpu": seconds / cpu,
    }
