"""Counting a run's files as they finish, and telling when a commit is due."""

import time
from collections.abc import Callable, Sequence

from earmark.extraction import Extracted
from earmark_indexer.plan import Task
from earmark_indexer.report import Failure, Notice, Progress

# A commit is due after this much time, which a crash may lose, or this much audio, which sits in memory.
_COMMIT_SECONDS = 30.0
_COMMIT_AUDIO_SECONDS = 40 * 3600


class Tally:
    def __init__(
        self, tasks: Sequence[Task], failures: list[Failure], report: Callable[[Progress], None]
    ) -> None:
        self._totals = {"files_total": len(tasks), "bytes_total": sum(task.job.size for task in tasks)}
        self._failures, self._report, self._since = failures, report, time.monotonic()
        self._files = self._bytes = self.added = self.updated = 0
        self.warnings: list[Notice] = []
        report(Progress(files_done=0, bytes_done=0, failure=None, **self._totals))

    def count(self, task: Task, result: Extracted | Failure) -> None:
        failure, path = result if isinstance(result, Failure) else None, task.job.path
        if isinstance(result, Failure):
            self._failures.append(result)
        else:
            self.updated += task.replaces is not None
            self.added += task.replaces is None
            self.warnings += (
                [Notice(path=path, warning=f"{path}: {result.warning}")] if result.warning else []
            )
        self._files, self._bytes = self._files + 1, self._bytes + task.job.size
        self._report(
            Progress(files_done=self._files, bytes_done=self._bytes, failure=failure, **self._totals)
        )

    def retract(self, task: Task, failure: Failure) -> None:
        """A file that was counted has failed after all."""
        self.updated -= task.replaces is not None
        self.added -= task.replaces is None
        self._failures.append(failure)
        self._report(
            Progress(files_done=self._files, bytes_done=self._bytes, failure=failure, **self._totals)
        )

    def is_due(self, audio_seconds: float) -> bool:
        return time.monotonic() - self._since >= _COMMIT_SECONDS or audio_seconds >= _COMMIT_AUDIO_SECONDS

    def restart_clock(self) -> None:
        self._since = time.monotonic()
