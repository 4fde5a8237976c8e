"""The command index."""

import signal
from collections.abc import Sequence
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark_cli.options import DEFAULT_DB, Cluster, Db, Json, Track
from earmark_cli.output import print_json, say, warn
from earmark_cli.progress import progress_display

if TYPE_CHECKING:
    from earmark_indexer import IndexReport, Progress


class IndexChoice(StrEnum):
    identify = "identify"
    match = "match"
    versions = "versions"


def index(
    paths: Annotated[list[str] | None, typer.Argument(metavar="PATH...", help="Files and folders.")] = None,
    only: Annotated[
        list[IndexChoice] | None, typer.Option(help="Build just this index. May be repeated.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Worker processes [default: all cores]")
    ] = None,
    manifest: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Files with their ids, titles, works and other columns."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Of the manifest, as cp1251.")] = None,
    prune: Annotated[
        bool, typer.Option("--prune", help="Remove what was deleted from these folders.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(min=1, max=86_400, metavar="SECONDS", help="That a decoder may make no progress.")
    ] = 120.0,
    track: Track = None,
    reread: Annotated[
        bool, typer.Option("--reread", help="Read every file again, also those that are unchanged.")
    ] = False,
    cluster: Cluster = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Add files to the collection, or bring it up to date with them."""
    if not (paths or manifest):
        raise typer.BadParameter("give files or folders, or --manifest")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # keeps the finished work, as Ctrl-C does
    options = {
        "manifest": manifest,
        "encoding": encoding,
        "prune": prune,
        "timeout": timeout,
        "jobs": jobs,
        "track": track,
        "reread": reread,
        "cluster": cluster,
    }
    report = index_with_progress(
        paths or [], db, only=[choice.value for choice in only] if only else None, **options
    )
    if as_json:
        print_json(asdict(report))
    else:
        for recording in report.pruned:
            say(f"pruned {recording.id}  {recording.path}")
        say(summary(report))
    raise typer.Exit(int(report.failed > 0))


def index_with_progress(paths: Sequence[str | Path], db: Path, **options: Any) -> "IndexReport":
    """Index, and show the progress, each failure as it happens, and the warnings at the end."""
    import earmark_indexer

    with progress_display("indexing") as display:

        def show(progress: "Progress") -> None:
            if progress.failure:
                warn(progress.failure.error)
            files = f"{progress.files_done}/{progress.files_total} files"
            display.update(progress.bytes_done, progress.bytes_total, files)

        report = earmark_indexer.index(paths, db, progress=show, **options)
    for notice in report.warnings:
        warn(notice.warning)
    return report


def summary(report: "IndexReport") -> str:
    moved = f" ({report.moved} moved)" if report.moved else ""
    changed = f"{report.added} added, {report.updated} updated{moved}"
    pruned = f", {len(report.pruned)} pruned" if report.pruned else ""
    return f"{changed}, {report.unchanged} unchanged, {report.failed} failed{pruned}"
