"""The options that all benchmarks take, and how they report."""

import json
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from earmark_cli.export import writing
from earmark_cli.output import print_json, print_table, warn
from earmark_cli.progress import progress_display

if TYPE_CHECKING:
    from earmark_bench.report import Report, Settings

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", exists=True)]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same queries.")]
ReportFolder = Annotated[
    Path | None, typer.Option("--report", metavar="DIR", help="Write the full report into this folder.")
]
Peers = Annotated[bool, typer.Option("--peers", help="Also run the other programs that are installed.")]


def measure(
    task: Callable[["Settings"], "Report"], seed: int, peers: bool, folder: Path | None, as_json: bool
) -> None:
    from earmark_bench.report import Settings

    if folder:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="earmark-bench-") as scratch, progress_display("measuring") as display:
        report = task(Settings(Path(scratch), seed, peers, display.count))
    if folder:
        with writing(folder):
            (folder / f"{report.task}.json").write_text(json.dumps(report.in_full(), indent=1))
    if as_json:
        print_json(report.summary())
        return
    intervals = {name: f"{low:.4g} to {high:.4g}" for name, (low, high) in report.intervals.items()}
    figures = report.figures
    columns: dict[str, Callable[[str], str]] = {
        "figure": str,
        "value": lambda name: f"{figures[name]:.4g}",
        "95% interval": lambda name: intervals.get(name, ""),
    }
    print_table(figures, columns)
    for note in report.notes:
        warn(note)
