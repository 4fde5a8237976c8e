"""One run of the indexer: scan, plan, read the files while committing them, and prune."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path

from earmark.errors import ClusterError, InputError
from earmark.io.source import check_track
from earmark.paths import absolute
from earmark.results import Recording, index_names
from earmark.runtime.clusters import cluster_client
from earmark.runtime.processes import uninterrupted
from earmark.writing.writer import Writer, open_writer
from earmark_indexer.cluster import ClusterIndexing
from earmark_indexer.local import index_locally
from earmark_indexer.manifest import read_manifest
from earmark_indexer.plan import ReadOptions, make_plan
from earmark_indexer.pool import core_count
from earmark_indexer.prune import find_deleted
from earmark_indexer.report import IndexReport, Notice, Progress
from earmark_indexer.scan import scan
from earmark_indexer.tally import Tally

_MAX_TIMEOUT_SECONDS = 86_400  # a day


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
    """Bring a collection up to date with these files and folders.

    Changed and moved files keep their ids. An unchanged file is decoded only if its recording lacks an
    index or a feature, or if an older release may have misread it. A bad file is reported and skipped. The
    work is committed as it goes on, so a run that is stopped can simply be started again.

    Parameters
    ----------
    paths : path or iterable of paths
        Audio, video, MIDI and chroma files, and folders to search for them. The files are never changed.
    db : path
        The collection's folder. It is made if need be.
    only : str or iterable of str, optional
        The indexes to put the files in, of "identify", "match" and "versions". By default, all. A recording
        stays in the indexes that it is already in.
    jobs : int, optional
        The number of worker processes. By default, one for each core.
    manifest : path, optional
        A CSV table with a column ``path``. Its files are indexed too, and its other columns become their
        metadata.
    encoding : str, optional
        The manifest's text encoding, such as "cp1252".
    prune : bool
        Also remove the recordings whose files were deleted from ``paths``. Without it, nothing is removed.
    timeout : float
        Give up on a file after this many seconds without progress.
    cluster : str, optional
        The address of a Dask scheduler whose workers read the files, or "local" to start one.
    progress : callable, optional
        Called with a ``Progress`` when decoding begins, and after each file.
    track : int, optional
        The sound track to read of each file, counted from 1. A recording keeps its track in later runs.
    reread : bool
        Decode every file again, even if it is unchanged.

    Returns
    -------
    IndexReport
        The numbers of files by outcome, and the failures and warnings.

    Raises
    ------
    InputError
        If an option or the manifest cannot be used.
    CollectionError
        If another writer is at work, or the collection cannot be written.
    ClusterError
        If the cluster cannot be reached, or is lost. What was finished by then is kept.

    Examples
    --------
    >>> import earmark_indexer
    >>> earmark_indexer.index("tapes", "tapes.db", only="identify").added
    1
    >>> earmark_indexer.index("tapes", "tapes.db", only="identify").unchanged
    1
    """
    options = ReadOptions(index_names(only), track, reread)
    _check_options(track, jobs, timeout)
    root, scanned = absolute(db), _absolute_paths(paths)
    metadata = read_manifest(Path(manifest), scanned, encoding) if manifest else {}
    with open_writer(root, create=True) as writer:
        tally = Tally(progress)
        files, failures = scan([*scanned, *metadata], root)
        for failure in failures:
            tally.fail(failure)
        plan = make_plan(writer.catalogue, writer.shards, files, metadata, options)
        with uninterrupted():  # files that swapped names must not be left with one path for both
            for entry in plan.changed_entries:
                writer.update(entry)
        tally.begin(plan.tasks)
        try:
            if cluster and plan.tasks:
                with cluster_client(cluster, jobs) as client:
                    ClusterIndexing(client, root, writer, tally, timeout).run(plan.tasks)
            else:
                index_locally(writer, plan.tasks, tally, jobs or core_count(), timeout)
        except (KeyboardInterrupt, ClusterError):
            writer.commit()
            raise
        writer.commit()
        pruned, not_pruned = _prune(writer, scanned, plan.keys_with_files) if prune else ([], [])
    return IndexReport(
        added=tally.added,
        updated=tally.updated + plan.moved + plan.retagged,
        unchanged=plan.unchanged,
        failed=len(tally.failures),
        moved=plan.moved,
        failures=tuple(sorted(tally.failures, key=lambda failure: failure.path)),
        warnings=tuple(sorted(tally.warnings + not_pruned, key=lambda notice: notice.path)),
        pruned=tuple(pruned),
    )


def _check_options(track: int | None, jobs: int | None, timeout: float) -> None:
    check_track(track)
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    if not 0 < timeout <= _MAX_TIMEOUT_SECONDS:
        raise InputError(
            f"timeout must be more than 0 and at most {_MAX_TIMEOUT_SECONDS} seconds, not {timeout}"
        )


def _absolute_paths(paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> list[Path]:
    names = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not all(map(os.fspath, names)):  # as from an unset shell variable
        raise InputError("an empty path names no folder; the current one is '.'")
    return [absolute(name) for name in names]


def _prune(
    writer: Writer, scanned: Sequence[Path], keys_with_files: Collection[int]
) -> tuple[list[Recording], list[Notice]]:
    """Gives the recordings that were removed, and notices of those that were spared."""
    entries = writer.catalogue.entries({"path": [*map(str, scanned)]})
    deleted, notices = find_deleted([entry for entry in entries if entry.key not in keys_with_files], scanned)
    for entry in deleted:
        writer.remove(entry)
    writer.commit()
    return [entry.recording for entry in deleted], notices
