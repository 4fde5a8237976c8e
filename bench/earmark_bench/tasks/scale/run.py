"""The three searches at each size, and how much each cost grows from the smallest size to the largest."""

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
from earmark_bench.data.works import TOP, KnownWorks, RetrievalQuery
from earmark_bench.measures.memory import peak_memory
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.measures.timing import timed
from earmark_bench.reports.report import Report, Settings
from earmark_bench.tasks.scale.costs import costs
from earmark_bench.tasks.scale.growth import grown, into_memory, needles_in
from earmark_bench.tasks.scale.realism import check_filler
from earmark_bench.tasks.scale.workers import one_against_two

_WARM_UP_QUERIES = 20
_PASSAGE_SECONDS = (10, 20)
_MAX_COST_REPEATS = 7
# The numbers of queries, as multiples of --count.
_PASSAGES_PER_COUNT = 4
_VERSIONS_PER_COUNT = 2
_CLUSTER_QUERIES_PER_COUNT = 2
_UNKNOWN_CLIPS_PER_COUNT = 4
_GROWING_COSTS = (
    "identify/p50_ms",
    "match/p50_ms",
    "versions/p50_ms",
    "open_ms",
    "add_one_ms",
    "duplicates_ms_per_recording",
)


class _Trial(NamedTuple):
    """One query, with the means to ask it of any collection and to score the answer."""

    search: str  # the name of the collection's method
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
        trials = [_identify_trial(clip, judge) for clip in clips]
        if works:
            known = KnownWorks(works, work_of, collection, settings.seed)
            trials += [
                _retrieval_trial("match", known, query)
                for query in known.passages(_PASSAGE_SECONDS, _PASSAGES_PER_COUNT * count)
            ]
            trials += [
                _retrieval_trial("versions", known, query)
                for query in known.whole(_VERSIONS_PER_COUNT * count)
            ]
        typical = min(
            collection.recordings(where={"path": split.known}),
            key=lambda recording: abs(recording.duration - filler.SECONDS),
        )
    clean = next((clip for clip in clips if clip.condition == "clean_5s"), clips[0])
    collections = grown(needles, sizes, report, settings)
    for size, db in collections.items():
        figures = _measure_trials(db, size, trials, report, settings)
        figures |= costs(db, typical.path, clean.path, repeats=min(count, _MAX_COST_REPEATS))
        report.measured |= {f"{size}/{name}": value for name, value in figures.items()}
    for name in _GROWING_COSTS:
        if (first := report.measured.get(f"{min(sizes)}/{name}")) and len(collections) > 1:
            report.measured[f"growth/{name}"] = report.measured[f"{max(sizes)}/{name}"] / first
    if cluster:
        asks = [trial.ask for trial in trials[:: max(1, len(trials) // (_CLUSTER_QUERIES_PER_COUNT * count))]]
        report.measured |= one_against_two(collections[max(sizes)], split.known, asks, settings.scratch)
    if unknown := [clip.path for clip in clips if not clip.reference][: _UNKNOWN_CLIPS_PER_COUNT * count]:
        check_filler(needles, unknown, report, settings)
    return report


def _identify_trial(clip: Clip, judge: Judge) -> _Trial:
    def judged(found: list[str]) -> tuple[float, dict[str, float]]:
        row, values = judge.verdict(clip, found[0] if found else None)
        return row["quality"], values

    return _Trial(
        "identify", clip.path.name, lambda collection: collection.identify(clip.path, top=1), judged
    )


def _retrieval_trial(search: str, works: KnownWorks, query: RetrievalQuery) -> _Trial:
    def ask(collection: Collection) -> Any:
        return getattr(collection, search)(
            query.recording, top=TOP, start=query.start, duration=query.duration
        )

    def judge(found: list[str]) -> tuple[float, dict[str, float]]:
        precision = ranking_measures(found, works.relevant_to(query.recording))["map"]
        return precision, {"map": precision} | ({f"map/{query.group}": precision} if query.group else {})

    return _Trial(search, query.name, ask, judge)


def _measure_trials(
    db: Path, size: int, trials: Sequence[_Trial], report: Report, settings: Settings
) -> dict[str, float]:
    times = defaultdict(list)
    into_memory(db)
    with Collection(db) as collection:
        with peak_memory() as peak:  # not while timing: the watcher competes for the interpreter
            for trial in trials[:: max(1, len(trials) // _WARM_UP_QUERIES)]:
                trial.ask(collection)
        for done, trial in enumerate(trials):
            settings.progress(done, len(trials))
            with timed() as spent:
                found = [match.path for match in trial.ask(collection).matches]
            times[trial.search].append(1000 * spent.wall)
            quality, values = trial.judge(found)
            row = {
                "query": trial.name,
                "system": f"{size}/{trial.search}",
                "said": found[:1],
                "quality": quality,
            }
            report.add(row, {f"{size}/{trial.search}/{name}": value for name, value in values.items()})
        info = collection.info()
    return {
        "recordings": info.recordings,
        "shards": info.shards,
        "mb_per_hour": info.size_bytes / 1e6 / (info.duration / 3600),
        "query_memory_mb": peak.mb,
        **{
            f"{name}/p{p}_ms": float(np.percentile(latencies, p))
            for name, latencies in times.items()
            for p in (50, 99)
        },
    }
