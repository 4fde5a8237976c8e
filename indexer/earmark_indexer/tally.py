"""Counting a run's files as they finish, and reporting its progress."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from earmark.extraction import Extracted
from earmark_indexer.plan import ReadTask
from earmark_indexer.report import Failure, Notice, Progress


class Tally:
    def __init__(self, on_progress: Callable[[Progress], None] | None) -> None:
        self._on_progress = on_progress
        self._progress = Progress(files_done=0, files_total=0, bytes_done=0, bytes_total=0)
        self.added = 0
        self.updated = 0
        self.failures: list[Failure] = []
        self.warnings: list[Notice] = []

    def begin(self, tasks: Sequence[ReadTask]) -> None:
        """These are the files to read."""
        total_bytes = sum(task.job.size for task in tasks)
        self._progress = replace(self._progress, files_total=len(tasks), bytes_total=total_bytes)
        self._report()

    def count(self, task: ReadTask, result: Extracted | Failure) -> None:
        """One of them is finished."""
        self._progress = replace(
            self._progress,
            files_done=self._progress.files_done + 1,
            bytes_done=self._progress.bytes_done + task.job.size,
        )
        if isinstance(result, Failure):
            self.fail(result)
            return
        self._count_successes(task, 1)
        if result.warning:
            self.warnings.append(Notice(path=task.job.path, warning=f"{task.job.path}: {result.warning}"))
        self._report()

    def retract(self, task: ReadTask, failure: Failure) -> None:
        """A file that was counted as a success has failed after all."""
        self._count_successes(task, -1)
        self.fail(failure)

    def fail(self, failure: Failure) -> None:
        self.failures.append(failure)
        self._report(failure)

    def _count_successes(self, task: ReadTask, number: int) -> None:
        if task.replaces:
            self.updated += number
        else:
            self.added += number

    def _report(self, failure: Failure | None = None) -> None:
        if self._on_progress:
            self._on_progress(replace(self._progress, failure=failure))
