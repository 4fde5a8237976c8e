"""Indexing on this machine: workers extract features, and the writer builds the shards."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from earmark.writing.writer import Writer
from earmark_indexer.manifest import Manifest
from earmark_indexer.plan import Task
from earmark_indexer.pool import run_jobs
from earmark_indexer.report import Failure
from earmark_indexer.tally import Tally


def index_here(
    writer: Writer, tasks: Sequence[Task], manifest: Manifest, workers: int, timeout: float, tally: Tally
) -> None:
    keys = writer.new_keys(len(tasks))
    with closing(run_jobs([task.job for task in tasks], workers, timeout)) as results:
        for number, result in results:
            job, replaces = task = tasks[number]
            if not isinstance(result, Failure):
                entry = writer.entry_for(job.path, result, replaces, manifest.get(job.path))
                writer.add(replace(entry, key=keys[number]), result.features, replaces)
            if tally.is_due(writer.pending_seconds):
                writer.commit()
                tally.restart_clock()
            tally.count(task, result)
