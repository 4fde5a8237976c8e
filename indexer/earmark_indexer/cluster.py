"""Indexing on a Dask cluster: workers extract features and build shards, and the writer commits them.

Features stay on the workers. If one dies, Dask makes again what it held.
"""

import queue
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from earmark.errors import ClusterError, cause_of
from earmark.extraction import Extracted
from earmark.runtime.clusters import worker_count
from earmark.store.head import ShardEntry
from earmark.writing.staging import stage_shard
from earmark.writing.writer import Writer
from earmark_indexer.manifest import Manifest
from earmark_indexer.plan import Task
from earmark_indexer.report import Failure
from earmark_indexer.tally import Tally
from earmark_indexer.work import process

_FILES_PER_WORKER = 8  # in flight, so that they go on while the writer merges
_POLL_SECONDS = 2.0


class _Ready(NamedTuple):
    task: Task
    key: int
    features: Any  # a future
    brief: Extracted


def _in_brief(result: Extracted | Failure) -> Extracted | Failure:
    return result if isinstance(result, Failure) else result.in_brief()


def _stage(
    root: Path, keys: list[int], *results: Extracted | Failure
) -> tuple[ShardEntry, list[Extracted | Failure]]:
    """A file that was read again after a worker's death may have changed or gone, so its brief comes anew."""
    features = {
        key: own.features for key, own in zip(keys, results, strict=True) if isinstance(own, Extracted)
    }
    return stage_shard(root, features) if features else ShardEntry(""), [*map(_in_brief, results)]


def index_on_cluster(
    client: Any,
    root: Path,
    writer: Writer,
    tasks: Sequence[Task],
    manifest: Manifest,
    timeout: float,
    tally: Tally,
) -> None:
    from distributed import KilledWorker

    waiting = zip(tasks, writer.new_keys(len(tasks)), strict=True)
    finished, ready = queue.SimpleQueue[Any](), list[_Ready]()
    reading: dict[Any, tuple[Task, int, Any]] = {}
    building: dict[Any, list[_Ready]] = {}
    workers = worker_count(client)

    def watched(future: Any) -> Any:
        future.add_done_callback(finished.put)
        return future

    def commit(staged: ShardEntry, briefs: list[Extracted | Failure], group: list[_Ready]) -> None:
        entries, replaced = [], []
        for ((job, old), key, *_), brief in zip(group, briefs, strict=True):
            if isinstance(brief, Failure):
                tally.retract(Task(job, old), brief)
                continue
            entries.append(replace(writer.entry_for(job.path, brief, old, manifest.get(job.path)), key=key))
            replaced += [old] if old else []
        if entries:
            writer.adopt(staged, entries, replaced)
            writer.commit()

    while True:
        for task, key in islice(waiting, max(0, _FILES_PER_WORKER * workers - len(reading))):
            features = client.submit(process, task.job, timeout, pure=False)
            reading[watched(client.submit(_in_brief, features, priority=1))] = task, key, features
        if ready and (not reading or tally.is_due(sum(own.brief.features.duration for own in ready))):
            keys = [own.key for own in ready]
            future = client.submit(
                _stage, root, keys, *(own.features for own in ready), pure=False, priority=1
            )
            building[watched(future)], ready = ready, []
            tally.restart_clock()
            workers = worker_count(client)
        if not (reading or building):
            return
        try:
            future = finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            workers = worker_count(client)
            continue
        try:
            result = future.result()
        except Exception as error:
            if not (isinstance(error, KilledWorker) and future in reading):
                raise ClusterError(f"{root}: a worker failed: {cause_of(error)}") from error
            result = reading[future][0].job.failure("the decoder crashed or hung, on several workers")
        if future in building:
            staged, briefs = result
            commit(staged, briefs, building.pop(future))
        else:
            task, key, features = reading.pop(future)
            ready += [] if isinstance(result, Failure) else [_Ready(task, key, features, result)]
            tally.count(task, result)
