"""Indexing on a Dask cluster: workers extract features and build shards, and the writer commits them.

Features stay on the workers. If one dies, Dask makes again what it held.
"""

import queue
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from earmark.errors import ClusterError, cause_of
from earmark.extraction import Extracted
from earmark.runtime.clusters import worker_count
from earmark.store.head import ShardEntry
from earmark.writing.staging import stage_shard
from earmark.writing.writer import Writer
from earmark_indexer.plan import ReadTask
from earmark_indexer.report import Failure
from earmark_indexer.schedule import CommitSchedule
from earmark_indexer.tally import Tally
from earmark_indexer.work import read_file

_DaskFuture: TypeAlias = Any  # Dask is optional, so its types are not imported

# Both are set by hand.
_FILES_PER_WORKER = 8  # submitted at a time, so that the workers go on while the writer merges
_POLL_SECONDS = 2.0  # without a result, after which we check that the cluster is still there
_BEFORE_READING = 1  # a priority in Dask; reading a file has the default, 0


class _SubmittedFile(NamedTuple):
    task: ReadTask
    key: int
    result: _DaskFuture  # of ``read_file``; it is never fetched


class _StagedShard(NamedTuple):
    entry: ShardEntry | None  # None if all its files failed
    summaries: list[Extracted | Failure]


class ClusterIndexing:
    """Moves each file through three states: being read, ready for a shard, and in a shard being built."""

    def __init__(self, client: Any, root: Path, writer: Writer, tally: Tally, timeout: float) -> None:
        self._client, self._root, self._writer = client, root, writer
        self._tally, self._timeout = tally, timeout
        self._schedule = CommitSchedule()
        self._workers = worker_count(client)
        self._finished = queue.SimpleQueue[_DaskFuture]()
        self._reading: dict[_DaskFuture, _SubmittedFile] = {}  # by the future of its summary
        self._ready: list[_SubmittedFile] = []
        self._ready_seconds = 0.0
        self._building: dict[_DaskFuture, list[_SubmittedFile]] = {}  # by the future of their shard

    def run(self, tasks: Sequence[ReadTask]) -> None:
        waiting = zip(tasks, self._writer.new_keys(len(tasks)), strict=True)
        while True:
            self._submit_files(waiting)
            if self._ready and (not self._reading or self._schedule.is_due(self._ready_seconds)):
                self._submit_shard()
            if not (self._reading or self._building):
                return
            try:
                future = self._finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                self._workers = worker_count(self._client)
                continue
            if future in self._building:
                self._commit_shard(self._result(future), self._building.pop(future))
            else:
                self._count_file(self._result(future), self._reading.pop(future))

    def _submit_files(self, waiting: Iterator[tuple[ReadTask, int]]) -> None:
        room = max(0, _FILES_PER_WORKER * self._workers - len(self._reading))
        for task, key in islice(waiting, room):
            result = self._client.submit(read_file, task.job, self._timeout, pure=False)
            summary = self._client.submit(_summary, result, priority=_BEFORE_READING)
            self._reading[summary] = _SubmittedFile(task, key, result)
            summary.add_done_callback(self._finished.put)

    def _count_file(self, summary: Extracted | Failure, file: _SubmittedFile) -> None:
        if isinstance(summary, Extracted):
            self._ready.append(file)
            self._ready_seconds += summary.features.duration
        self._tally.count(file.task, summary)

    def _submit_shard(self) -> None:
        keys, results = [file.key for file in self._ready], [file.result for file in self._ready]
        shard = self._client.submit(_stage, self._root, keys, *results, pure=False, priority=_BEFORE_READING)
        self._building[shard] = self._ready
        shard.add_done_callback(self._finished.put)
        self._ready, self._ready_seconds = [], 0.0
        self._schedule.restart()
        self._workers = worker_count(self._client)

    def _commit_shard(self, shard: _StagedShard, files: Sequence[_SubmittedFile]) -> None:
        entries, replaced = [], []
        for (task, key, _), summary in zip(files, shard.summaries, strict=True):
            if isinstance(summary, Failure):
                self._tally.retract(task, summary)
                continue
            entries.append(self._writer.new_entry(key, task.job.path, summary, task.replaces, task.metadata))
            if task.replaces:
                replaced.append(task.replaces)
        if shard.entry:
            self._writer.adopt(shard.entry, entries, replaced)
            self._writer.commit()

    def _result(self, future: _DaskFuture) -> Any:
        """A file that kills its workers is one failure. Any other error ends the run."""
        from distributed import KilledWorker

        try:
            return future.result()
        except Exception as error:
            if isinstance(error, KilledWorker) and future in self._reading:
                job = self._reading[future].task.job
                return job.failure("the decoder crashed or hung, on several workers")
            raise ClusterError(f"{self._root}: a worker failed: {cause_of(error)}") from error


def _summary(result: Extracted | Failure) -> Extracted | Failure:
    """What the writer needs to know of a file. This runs on a worker."""
    return result if isinstance(result, Failure) else result.without_arrays()


def _stage(root: Path, keys: list[int], *results: Extracted | Failure) -> _StagedShard:
    """Build a shard, on a worker.

    The summaries are made anew: a file that Dask read again after a worker's death may have changed or gone.
    """
    features = {
        key: result.features
        for key, result in zip(keys, results, strict=True)
        if isinstance(result, Extracted)
    }
    return _StagedShard(stage_shard(root, features) if features else None, [*map(_summary, results)])
