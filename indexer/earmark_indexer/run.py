"""One run of the indexer: scan, plan, extract, commit as we go."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from earmark.errors import ClusterError, InputError
from earmark.io.source import check_track
from earmark.paths import absolute
from earmark.results import index_names
from earmark.runtime.clusters import cluster_client
from earmark.runtime.processes import uninterrupted
from earmark.writing.writer import open_writer
from earmark_indexer.cluster import index_on_cluster
from earmark_indexer.local import index_here
from earmark_indexer.manifest import read_manifest
from earmark_indexer.plan import make_plan
from earmark_indexer.pool import core_count
from earmark_indexer.prune import deleted
from earmark_indexer.report import IndexReport, Progress
from earmark_indexer.scan import scan
from earmark_indexer.tally import Tally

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
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    track: int | None = None,
    reread: bool = False,
) -> IndexReport:
    """Bring the collection ``db``, which is made if need be, up to date with these files and folders.

    Unchanged files are not decoded; changed and moved ones keep their ids. A bad file is reported and
    skipped, as is one whose decoder makes no progress for ``timeout`` seconds. ``only`` names the indexes
    to build, of "identify", "match" and "versions"; ``jobs`` is the number of worker processes, by default
    one for each core. ``manifest`` is a table, in this ``encoding``, of further files and of metadata.
    Nothing is removed but with ``prune``, and then only what was deleted from these folders.
    ``cluster`` is the address of a Dask scheduler whose workers do the work, or "local" to start one.
    ``track`` chooses each file's sound track, from 1; a recording keeps its track in later runs.
    Unchanged files that an older release may have misread are read again, and with ``reread`` all are.
    """
    indexes = index_names(only)
    check_track(track)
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
        files, failures = scan([*roots, *rows], absolute(db))
        for failure in failures:
            report(Progress(files_done=0, files_total=0, bytes_done=0, bytes_total=0, failure=failure))
        plan = make_plan(writer.catalogue, files, indexes, rows, track, reread)
        with uninterrupted():
            for entry in plan.restated:
                writer.update(entry)
        tally = Tally(plan.tasks, failures, report)
        try:
            if cluster and plan.tasks:
                with cluster_client(cluster, jobs) as client:
                    index_on_cluster(client, absolute(db), writer, plan.tasks, rows, timeout, tally)
            else:
                index_here(writer, plan.tasks, rows, jobs or core_count(), timeout, tally)
        except (KeyboardInterrupt, ClusterError):
            writer.commit()
            raise
        writer.commit()
        within = writer.catalogue.entries({"path": [*map(str, roots)]}) if prune else []
        gone, doubts = deleted([entry for entry in within if entry.key not in plan.kept], roots)
        for entry in gone:
            writer.remove(entry)
        writer.commit()
    return IndexReport(
        added=tally.added,
        updated=tally.updated + plan.moved + plan.described,
        unchanged=plan.unchanged,
        failed=len(failures),
        moved=plan.moved,
        failures=tuple(sorted(failures, key=lambda failure: failure.path)),
        warnings=tuple(sorted(tally.warnings + doubts, key=lambda notice: notice.path)),
        pruned=tuple(entry.recording for entry in gone),
    )
