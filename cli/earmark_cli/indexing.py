"""The command index."""

from collections.abc import Sequence
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earmark_cli.options import DEFAULT_DB, Db, Json
from earmark_cli.output import print_json, say, warn
from earmark_cli.progress import progress_display

if TYPE_CHECKING:
    from earmark_indexer import IndexReport, Progress


class Index(StrEnum):
    identify = "identify"
    match = "match"
    versions = "versions"


def index(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files and folders.")],
    only: Annotated[list[Index] | None, typer.Option(help="Build just this index. May be repeated.")] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Worker processes [default: all cores]")
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Add files to the collection, or bring it up to date with them."""
    report = index_with_progress(paths, db, [name.value for name in only] if only else None, jobs)
    if as_json:
        print_json(asdict(report))
    else:
        say(summary(report))
    raise typer.Exit(int(report.failed > 0))


def index_with_progress(
    paths: Sequence[str | Path], db: Path, only: list[str] | None = None, jobs: int | None = None
) -> "IndexReport":
    import earmark_indexer

    with progress_display("indexing") as display:

        def show(progress: "Progress") -> None:
            if progress.failure:
                warn(progress.failure.error)
            files = f"{progress.files_done}/{progress.files_total} files"
            display.update(progress.bytes_done, progress.bytes_total, files)

        return earmark_indexer.index(paths, db, only=only, jobs=jobs, progress=show)


def summary(report: "IndexReport") -> str:
    moved = f" ({report.moved} moved)" if report.moved else ""
    changed = f"{report.added} added, {report.updated} updated{moved}"
    return f"{changed}, {report.unchanged} unchanged, {report.failed} failed"
