"""One run of the indexer: scan, plan, extract, commit as we go."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

from earmark.errors import InputError
from earmark.paths import absolute
from earmark.results import INDEX_NAMES
from earmark.writer import Writer, open_writer
from earmark_indexer.plan import Task, make_plan
from earmark_indexer.pool import core_count, run_jobs
from earmark_indexer.report import Failure, IndexReport, Progress
from earmark_indexer.scan import scan

# A commit is due after this much time, which a crash may lose, or this much audio, which sits in memory.
_COMMIT_SECONDS = 30.0
_COMMIT_AUDIO_SECONDS = 40 * 3600


def index(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    db: str | os.PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> IndexReport:
    """Bring the collection ``db``, which is made if need be, up to date with these files and folders.

    Unchanged files are not decoded; changed and moved ones keep their ids; nothing is ever removed.
    A bad file is reported and skipped. ``only`` names the indexes to build, of "identify", "match"
    and "versions"; ``jobs`` is the number of worker processes, by default one for each core.
    """
    indexes = INDEX_NAMES if only is None else [only] if isinstance(only, str) else list(only)
    if not indexes or set(indexes) - set(INDEX_NAMES):
        raise InputError(f"only must name some of {', '.join(INDEX_NAMES)}, not {only!r}")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    report = progress or (lambda _: None)
    with open_writer(absolute(db), create=True) as writer:
        files, failures = scan([paths] if isinstance(paths, str | os.PathLike) else paths)
        for failure in failures:
            report(Progress(files_done=0, files_total=0, bytes_done=0, bytes_total=0, failure=failure))
        plan = make_plan(writer.catalogue, files, indexes)
        for entry in plan.restated:
            writer.update(entry)
        counts = _extract_all(writer, plan.tasks, jobs or core_count(), failures, report)
    return IndexReport(
        added=counts["added"],
        updated=counts["updated"] + plan.moved,
        unchanged=plan.unchanged,
        failed=len(failures),
        moved=plan.moved,
        failures=tuple(sorted(failures, key=lambda failure: failure.path)),
    )


def _extract_all(
    writer: Writer,
    tasks: Sequence[Task],
    workers: int,
    failures: list[Failure],
    report: Callable[[Progress], None],
) -> Counter[str]:
    counts, bytes_done, committed_at = Counter[str](), 0, time.monotonic()
    totals = {"files_total": len(tasks), "bytes_total": sum(task.job.size for task in tasks)}
    report(Progress(files_done=0, bytes_done=0, failure=None, **totals))
    try:
        with closing(run_jobs([task.job for task in tasks], workers)) as results:
            for files_done, (number, result) in enumerate(results, 1):
                job, replaces = tasks[number]
                if isinstance(result, Failure):
                    failures.append(result)
                else:
                    writer.add_extracted(job.path, result, replaces)
                    counts["updated" if replaces else "added"] += 1
                overdue = time.monotonic() - committed_at >= _COMMIT_SECONDS
                if overdue or writer.pending_seconds >= _COMMIT_AUDIO_SECONDS:
                    writer.commit()
                    committed_at = time.monotonic()
                bytes_done += job.size
                failure = result if isinstance(result, Failure) else None
                report(Progress(files_done=files_done, bytes_done=bytes_done, failure=failure, **totals))
    except KeyboardInterrupt:
        writer.commit()
        raise
    writer.commit()
    return counts
