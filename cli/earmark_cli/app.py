"""The table of commands. Their modules import heavy libraries only when they run."""

import io
import sys
from typing import Annotated

import typer

from earmark import EarmarkError, __version__
from earmark_cli import catalogue, demo, indexing, queries, serving
from earmark_cli.output import warn

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command()(indexing.index)
app.command()(queries.identify)
app.command()(queries.match)
app.command()(queries.versions)
app.command("list")(catalogue.list_recordings)
app.command()(catalogue.remove)
app.command()(catalogue.info)
app.command()(catalogue.compact)
app.command()(serving.serve)
app.command()(demo.demo)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"earmark {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Music retrieval: identify recordings, find passages and versions."""


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a title must not crash an ASCII terminal
    try:
        app(prog_name="earmark")
    except EarmarkError as error:
        warn(str(error))
        sys.exit(1)
