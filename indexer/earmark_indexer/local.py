"""Indexing on this machine: workers extract features, and the writer builds the shards."""

from collections.abc import Sequence
from contextlib import closing

from earmark.writing.writer import Writer
from earmark_indexer.plan import ReadTask
from earmark_indexer.pool import run_jobs
from earmark_indexer.report import Failure
from earmark_indexer.schedule import CommitSchedule
from earmark_indexer.tally import Tally
from earmark_indexer.work import read_file


def index_locally(
    writer: Writer, tasks: Sequence[ReadTask], tally: Tally, workers: int, timeout: float
) -> None:
    """The caller commits what is still pending at the end."""
    keys, schedule = writer.new_keys(len(tasks)), CommitSchedule()
    with closing(run_jobs(read_file, [task.job for task in tasks], workers, timeout)) as results:
        for number, result in results:
            task = tasks[number]
            if not isinstance(result, Failure):
                entry = writer.new_entry(keys[number], task.job.path, result, task.replaces, task.metadata)
                writer.add(entry, result.features, task.replaces)
            if schedule.is_due(writer.pending_seconds):
                writer.commit()
                schedule.restart()
            tally.count(task, result)
