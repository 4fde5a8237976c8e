"""How well, how fast and how small identification is on a folder of music."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from earmark import Collection, InputError
from earmark.arrays import Floats
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_bench.data.clips import Clip
from earmark_bench.data.judging import Judge
from earmark_bench.data.split import Split
from earmark_bench.measures.timing import timed
from earmark_bench.peers import audfprint
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_WARM_UP_QUERIES = 20


def run(
    folder: Path, settings: Settings, *, unknown: Path | None, queries: Path | None, count: int, monitor: bool
) -> Report:
    """Without ``unknown`` and ``queries``, a fifth of the files are kept out of the collection."""
    report, split = Report("identify", settings.seed), Split.of(folder, unknown, queries, settings.seed)
    with _indexed(split.known, settings.scratch / "db", report) as collection:
        split = split.readable(collection, report)
        clips, report.documents = split.clips(count, settings), split.known
        _measure_queries(collection, clips, judge := Judge(collection), report, settings)
        if split.listed:
            _measure_without_the_answer(collection, clips, judge, report)
        if settings.peers:
            audfprint.compare(split.known, clips, judge, report, settings.scratch)
        if split.others and monitor:
            _measure_false_alarms(collection, split.others, report, settings)
    return report


def _indexed(files: Sequence[str], db: Path, report: Report) -> Collection:
    """Index the files, and add the speed and the size to the report."""
    index(files[:1], db.with_suffix(".warm"))  # compiles the kernels, if this is a first run
    with timed() as decoding:
        for file in files:
            with suppress(InputError):
                for _ in read_mono(Source(file), SAMPLE_RATE):
                    pass
    with timed() as indexing:
        failures = index(files, db, only="identify").failures
    with timed() as full_indexing:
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
        "full_index_cpu_over_decoding": full_indexing.cpu / decoding.cpu,
        "full_mb_per_hour": Collection(db.with_suffix(".full")).info().size_bytes
        / 1e6
        / (info.duration / 3600),
        "index_cores_used": indexing.cpu / indexing.wall,
    }
    return collection


def _measure_queries(
    collection: Collection, clips: Sequence[Clip], judge: Judge, report: Report, settings: Settings
) -> None:
    for clip in clips[:: max(1, len(clips) // _WARM_UP_QUERIES)]:
        collection.identify(clip.path)  # loads the kernels
    for done, clip in enumerate(clips):
        settings.progress(done, len(clips))
        with timed() as spent:
            best = collection.identify(clip.path, top=1).best
        row, values = judge.verdict(clip, best.path if best else None)
        values["query_cpu_ms"] = 1000 * spent.cpu
        if clip.condition == "clean_5s":
            values["query_cpu_ms/clean_5s"] = 1000 * spent.cpu
        row |= {"score": best and best.score, "ranked": [best.path] if best else []}
        report.add(row | {"relevant": judge.relevant(clip)}, values)


def _measure_without_the_answer(
    collection: Collection, clips: Sequence[Clip], judge: Judge, report: Report
) -> None:
    """Ask each clip again among the other recordings, where any match is false."""
    paths = {recording.path for recording in collection.recordings()}
    matched = [
        collection.identify(clip.path, top=1, where={"path": sorted(others)}).best is not None
        for clip in clips
        if clip.reference and (others := paths - set(judge.relevant(clip)))
    ]
    if matched:
        report.measured["false_positives/answer_left_out"] = sum(matched) / len(matched)


def _measure_false_alarms(
    collection: Collection, files: Sequence[str], report: Report, settings: Settings
) -> None:
    """Monitor music that is not in the collection, so that every detection is a false alarm."""
    alarms, block_lengths, cpu = 0, list[int](), 0.0

    def counted(file: str) -> Iterator[Floats]:
        for block in read_mono(Source(file), SAMPLE_RATE):
            block_lengths.append(len(block))
            yield block

    for done, file in enumerate(files):
        settings.progress(done, len(files))
        with timed() as spent:
            for detection in collection.monitor(counted(file), sample_rate=SAMPLE_RATE):
                alarms += 1
                place = f"{detection.query_start:.0f} to {detection.query_end:.0f} s"
                report.notes.append(f"{file}, {place}: detected as {detection.path}, score {detection.score}")
        cpu += spent.cpu
    seconds = sum(block_lengths) / SAMPLE_RATE
    report.measured |= {
        "monitored_hours": seconds / 3600,
        "false_alarms_per_hour": alarms * 3600 / seconds,
        "monitor_x_real_time_per_cpu": seconds / cpu,
    }
