"""One run of the indexer: scan, plan, extract, commit as we go."""

import os
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from pathlib import Path

from earmark.errors import InputError
from earmark.extraction import Extracted
from earmark.paths import absolute
from earmark.processes import uninterrupted
from earmark.results import INDEX_NAMES
from earmark.writer import Writer, open_writer
from earmark_indexer.manifest import Manifest, read_manifest
from earmark_indexer.plan import Task, make_plan
from earmark_indexer.pool import core_count, run_jobs
from earmark_indexer.prune import deleted
from earmark_indexer.report import Failure, IndexReport, Notice, Progress
from earmark_indexer.scan import scan

# A commit is due after this much time, which a crash may lose, or this much audio, which sits in memory.
_COMMIT_SECONDS = 30.0
_COMMIT_AUDIO_SECONDS = 40 * 3600
_MAX_TIMEOUT = 86_400


def index(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    db: str | os.PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    jobs: int | None = None,
    manifest: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    prune: bool = False,
    timeout: float = 120.0,
    progress: Callable[[Progress], None] | None = None,
) -> IndexReport:
    """Bring the collection ``db``, which is made if need be, up to date with these files and folders.

    Unchanged files are not decoded; changed and moved ones keep their ids. A bad file is reported and
    skipped, as is one whose decoder makes no progress for ``timeout`` seconds. ``only`` names the indexes
    to build, of "identify", "match" and "versions"; ``jobs`` is the number of worker processes, by default
    one for each core. ``manifest`` is a table, in this ``encoding``, of further files and of metadata.
    Nothing is removed but with ``prune``, and then only what was deleted from these folders.
    """
    indexes = INDEX_NAMES if only is None else [only] if isinstance(only, str) else list(only)
    if not indexes or set(indexes) - set(INDEX_NAMES):
        raise InputError(f"only must name some of {', '.join(INDEX_NAMES)}, not {only!r}")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    if not 0 < timeout <= _MAX_TIMEOUT:
        raise InputError(f"timeout must be more than 0 and at most {_MAX_TIMEOUT} seconds, not {timeout}")
    names = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not all(map(os.fspath, names)):  # as from an unset shell variable
        raise InputError("an empty path names no folder; the current one is '.'")
    roots, report = [absolute(name) for name in names], progress or (lambda _: None)
    rows = read_manifest(Path(manifest), roots, encoding) if manifest else {}
    with open_writer(absolute(db), create=True) as writer:
        files, failures = scan([*roots, *rows])
        for failure in failures:
            report(Progress(files_done=0, files_total=0, bytes_done=0, bytes_total=0, failure=failure))
        plan = make_plan(writer.catalogue, files, indexes, rows)
        with uninterrupted():
            for entry in plan.restated:
                writer.update(entry)
        results = run_jobs([task.job for task in plan.tasks], jobs or core_count(), timeout)
        counts, warnings = _store_all(writer, plan.tasks, results, rows, failures, report)
        within = writer.catalogue.entries({"path": [*map(str, roots)]}) if prune else []
        gone, doubts = deleted([entry for entry in within if entry.key not in plan.kept], roots)
        for entry in gone:
            writer.remove(entry)
        writer.commit()
    return IndexReport(
        added=counts["added"],
        updated=counts["updated"] + plan.moved + plan.described,
        unchanged=plan.unchanged,
        failed=len(failures),
        moved=plan.moved,
        failures=tuple(sorted(failures, key=lambda failure: failure.path)),
        warnings=tuple(sorted(warnings + doubts, key=lambda notice: notice.path)),
        pruned=tuple(entry.recording for entry in gone),
    )


def _store_all(
    writer: Writer,
    tasks: Sequence[Task],
    results: Generator[tuple[int, Extracted | Failure], None, None],
    manifest: Manifest,
    failures: list[Failure],
    report: Callable[[Progress], None],
) -> tuple[Counter[str], list[Notice]]:
    counts, warnings, bytes_done, committed_at = Counter[str](), [], 0, time.monotonic()
    totals = {"files_total": len(tasks), "bytes_total": sum(task.job.size for task in tasks)}
    report(Progress(files_done=0, bytes_done=0, failure=None, **totals))
    try:
        with closing(results):
            for files_done, (number, result) in enumerate(results, 1):
                job, replaces = tasks[number]
                if isinstance(result, Failure):
                    failures.append(result)
                else:
                    writer.add_extracted(job.path, result, replaces, manifest.get(job.path))
                    counts["updated" if replaces else "added"] += 1
                    if result.warning:
                        warnings.append(Notice(path=job.path, warning=f"{job.path}: {result.warning}"))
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
    return counts, warnings
