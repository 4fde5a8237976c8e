"""The table of commands. Their modules import heavy libraries only when they run."""

import io
import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperGroup
from typer.models import CommandInfo

from earmark import EarmarkError, __version__
from earmark.errors import cause_of, is_out_of_memory
from earmark_cli import benchmarks
from earmark_cli.commands import (
    airplay,
    alignment,
    analyses,
    catalogue,
    comparisons,
    demo,
    editing,
    features,
    grouping,
    indexing,
    monitoring,
    queries,
    serving,
    upkeep,
)
from earmark_cli.output import warn


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except EOFError as error:  # Typer would take it for Ctrl-D at a prompt, and say only "Aborted!"
            raise EarmarkError(f"a file or a pipe ended too early: {cause_of(error)}") from error


app = typer.Typer(cls=_Commands, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command()(indexing.index)
app.command()(queries.identify)
app.command()(monitoring.monitor)
app.command()(airplay.airplay)
app.command()(airplay.forget_airplay)
app.command()(grouping.duplicates)
app.command()(queries.match)
app.command()(queries.versions)
app.command()(grouping.works)
app.command()(features.chroma)
app.command()(analyses.tempo)
app.command()(analyses.segment)
app.command()(analyses.chords)
app.command()(analyses.train_chords)
app.command()(alignment.align)
app.command()(comparisons.compare)
app.command("list")(catalogue.list_recordings)
app.command()(catalogue.info)
app.command()(editing.add)
app.command()(editing.edit)
app.command()(editing.remove)
app.command()(editing.relocate)
app.command()(upkeep.verify)
app.command()(upkeep.rebuild)
app.command()(upkeep.compact)
app.command()(upkeep.backup)
app.command()(serving.serve)
app.command()(demo.demo)
app.add_typer(benchmarks.app, name="bench")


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


def _name_of(command: CommandInfo) -> str:
    return command.name or str(getattr(command.callback, "__name__", "")).replace("_", "-")


def _keep_only_the_named_command() -> None:
    """Typer would prepare the options of every command, which takes as long as a query."""
    if named := [command for command in app.registered_commands if sys.argv[1:2] == [_name_of(command)]]:
        app.registered_commands, app.registered_groups = named, []


def run() -> None:
    """Run the command line. Warnings and expected errors become one line each on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a title must not crash an ASCII terminal
    warnings.showwarning = lambda message, *_: warn(str(message))
    _keep_only_the_named_command()
    for command in *app.registered_commands, *benchmarks.app.registered_commands:
        command.short_help = command.callback.__doc__  # or the list of commands would cut it off
    try:
        app(prog_name="earmark")
    except Exception as error:
        if is_out_of_memory(error):
            warn("there is not enough memory for this")
        elif isinstance(error, EarmarkError):
            warn(str(error))
        else:
            raise
        sys.exit(1)
