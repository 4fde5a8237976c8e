"""The options that all benchmarks take, and how they report."""

import inspect
import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark.errors import writing
from earmark_cli.options import Json
from earmark_cli.output import print_json, print_table, warn
from earmark_cli.progress import progress_display

if TYPE_CHECKING:
    from earmark_bench.reports.report import Report

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", exists=True)]
Count = Annotated[int, typer.Option(min=1, metavar="N", help="Queries of each kind.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same queries.")]
ReportFolder = Annotated[
    Path | None, typer.Option("--report", metavar="DIR", help="Write JSON and an HTML page here.")
]
_Peers = Annotated[bool, typer.Option("--peers", help="Also run the other programs that are installed.")]
_TrecRun = Annotated[Path | None, typer.Option(metavar="FILE", help="Also score another system's TREC run.")]


def command(
    task: Callable[..., "Report"], *, ranks: bool = False, has_peers: bool = False
) -> Callable[..., None]:
    """Make a command of a ``task``, which takes ``Settings`` and then options, and returns a report.

    The command has the task's options and the shared ones. Only a task that ``ranks`` recordings takes --run.
    """

    def measure(
        *,
        seed: Seed = 0,
        peers: _Peers = False,
        run: _TrecRun = None,
        report: ReportFolder = None,
        as_json: Json = False,
        **options: Any,
    ) -> None:
        from earmark_bench.reports import trec
        from earmark_bench.reports.report import Settings

        _make_folder(report)
        ranking = trec.read_run(run) if run else []
        with TemporaryDirectory(prefix="earmark-bench-") as scratch, progress_display("measuring") as display:
            result = task(Settings(Path(scratch), seed, peers, display.count), **options)
        if run:
            trec.score_run(result, run, ranking)
        if peers and not has_peers:
            result.notes.append("no peer does this task")
        _print(result, as_json)
        if report:
            _write(result, options | {"peers": peers} | ({"run": run} if run else {}), report)

    # Typer reads a command's options from its signature, so the two signatures are joined.
    _settings, *task_options = inspect.signature(task).parameters.values()
    *shared_options, _other_keywords = inspect.signature(measure).parameters.values()
    parameters = task_options + [option for option in shared_options if ranks or option.name != "run"]
    vars(measure)["__signature__"] = inspect.Signature(parameters)
    measure.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    measure.__name__, measure.__doc__ = task.__name__, task.__doc__
    return measure


def _make_folder(folder: Path | None) -> None:
    """Called before the work, so that a bad folder does not cost an hour of measuring."""
    if folder:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)


def _print(report: "Report", as_json: bool) -> None:
    from earmark_bench.reports.pages import interval, number

    if as_json:
        print_json(report.summary())
        return
    figures, intervals = report.figures, report.intervals
    print_table(
        figures,
        {
            "figure": str,
            "value": lambda name: number(figures[name]),
            "95% interval": lambda name: interval(intervals.get(name)),
        },
    )
    for note in report.notes:
        warn(note)


def _write(report: "Report", options: dict[str, Any], folder: Path) -> None:
    from earmark_bench.reports.pages import report_page
    from earmark_bench.reports.trec import write_trec

    full = {"options": json.loads(json.dumps(options, default=str))} | report.in_full()
    with writing(folder):
        (folder / f"{report.task}.json").write_text(json.dumps(full, indent=1))
        (folder / f"{report.task}.html").write_bytes(report_page(full))
        if report.documents:
            write_trec(report, folder)


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A report's .json file, or its folder.")],
    b: Annotated[Path, typer.Argument(metavar="B")],
    seed: Seed = 0,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """Two runs of one task: each figure's difference, and whether it is beyond chance."""
    from earmark_bench.reports.differences import differences
    from earmark_bench.reports.pages import DIFFERENCE_COLUMNS, differences_page

    _make_folder(report)
    task, rows = differences(a, b, seed)
    summary = {"task": task, "a": str(a), "b": str(b), "differences": [*map(asdict, rows)]}
    if as_json:
        print_json(summary)
    else:
        print_table(rows, DIFFERENCE_COLUMNS)
    if report:
        with writing(report):
            (report / "compare.json").write_text(json.dumps(summary, indent=1))
            (report / "compare.html").write_bytes(differences_page(task, str(a), str(b), rows))
