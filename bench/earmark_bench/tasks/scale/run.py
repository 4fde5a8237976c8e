"""The three questions at each size, and each figure of the largest over that of the smallest."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from earmark import Answer, Collection
from earmark_bench.data import filler
from earmark_bench.data.clips import Clip
from earmark_bench.data.datasets import works_in
from earmark_bench.data.judging import Judge
from earmark_bench.data.split import Split
from earmark_bench.data.works import TOP, Query, Works
from earmark_bench.measures.memory import peak_memory
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.measures.timing import timed
from earmark_bench.reports.report import Report, Settings
from earmark_bench.tasks.scale.costs import costs
from earmark_bench.tasks.scale.growth import grown, into_memory, needles_in
from earmark_bench.tasks.scale.realism import check_filler
from earmark_bench.tasks.scale.workers import one_against_two

_WARM_UPS = 20
_LENGTHS = (10, 20)
_GROWTHS = (
    "identify/p50_ms",
    "match/p50_ms",
    "versions/p50_ms",
    "open_ms",
    "add_one_ms",
    "duplicates_ms_per_recording",
)


class _Trial(NamedTuple):
    question: str
    name: str
    ask: Callable[[Collection], Answer[Any]]
    judge: Callable[[list[str]], tuple[float, dict[str, float]]]  # the paths found, to a quality and values


def run(
    split: Split,
    settings: Settings,
    *,
    works: Path | None,
    sizes: Sequence[int],
    count: int,
    keep: Path | None,
    cluster: bool,
) -> Report:
    report, work_of = Report("scale", settings.seed), works_in(works) if works else {}
    needles = needles_in(keep or settings.scratch, sorted({*split.known, *work_of}), report)
    with Collection(needles) as collection:
        split = split.readable(collection, report)
        clips, judge = split.clips(count, settings), Judge(collection, split.known)
        trials = [_identifying(clip, judge) for clip in clips]
        if works:
            known = Works(works, work_of, collection, settings.seed)
            trials += [_retrieving("match", known, query) for query in known.passages(_LENGTHS, 4 * count)]
            trials += [_retrieving("versions", known, query) for query in known.whole(2 * count)]
        typical = min(
            collection.recordings(where={"path": split.known}), key=lambda r: abs(r.duration - filler.SECONDS)
        )
    clean = next((clip for clip in clips if clip.condition == "clean_5s"), clips[0])
    collections = grown(needles, sizes, report, settings)
    for size, db in collections.items():
        figures = _ask(db, size, trials, report, settings) | costs(
            db, typical.path, clean.path, min(count, 7)
        )
        report.measured |= {f"{size}/{name}": value for name, value in figures.items()}
    for name in _GROWTHS:
        if (first := report.measured.get(f"{min(sizes)}/{name}")) and len(collections) > 1:
            report.measured[f"growth/{name}"] = report.measured[f"{max(sizes)}/{name}"] / first
    if cluster:
        asks = [trial.ask for trial in trials[:: max(1, len(trials) // (2 * count))]]
        report.measured |= one_against_two(collections[max(sizes)], split.known, asks, settings.scratch)
    if unknown := [clip.path for clip in clips if not clip.reference][: 4 * count]:
        check_filler(needles, unknown, report, settings)
    return report


def _identifying(clip: Clip, judge: Judge) -> _Trial:
    def judged(found: list[str]) -> tuple[float, dict[str, float]]:
        row, values = judge.verdict(clip, found[0] if found else None)
        return row["quality"], values

    return _Trial(
        "identify", clip.path.name, lambda collection: collection.identify(clip.path, top=1), judged
    )


def _retrieving(question: str, works: Works, query: Query) -> _Trial:
    def ask(collection: Collection) -> Any:
        return getattr(collection, question)(
            query.recording, top=TOP, start=query.start, duration=query.duration
        )

    def judge(found: list[str]) -> tuple[float, dict[str, float]]:
        precision = ranking_measures(found, works.relevant_to(query.recording))["map"]
        return precision, {"map": precision} | ({f"map/{query.group}": precision} if query.group else {})

    return _Trial(question, query.name, ask, judge)


def _ask(
    db: Path, size: int, trials: Sequence[_Trial], report: Report, settings: Settings
) -> dict[str, float]:
    times = defaultdict(list)
    into_memory(db)
    with Collection(db) as collection:
        with peak_memory() as peak:  # not while timing: the watcher competes for the interpreter
            for trial in trials[:: max(1, len(trials) // _WARM_UPS)]:
                trial.ask(collection)
        for done, trial in enumerate(trials):
            settings.progress(done, len(trials))
            with timed() as spent:
                found = [match.path for match in trial.ask(collection).matches]
            times[trial.question].append(1000 * spent.wall)
            quality, values = trial.judge(found)
            row = {
                "query": trial.name,
                "system": f"{size}/{trial.question}",
                "said": found[:1],
                "quality": quality,
            }
            report.add(row, {f"{size}/{trial.question}/{name}": value for name, value in values.items()})
        info = collection.info()
    return {
        "recordings": info.recordings,
        "shards": info.shards,
        "mb_per_hour": info.size_bytes / 1e6 / (info.duration / 3600),
        "query_memory_mb": peak.mb,
        **{f"{name}/p{p}_ms": float(np.percentile(own, p)) for name, own in times.items() for p in (50, 99)},
    }
