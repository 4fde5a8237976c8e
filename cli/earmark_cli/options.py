"""Options that several commands share, and what they open."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import earmark
from earmark.paths import absolute
from earmark.results import EXTRA_PREFIX, FILTER_FIELDS, Backend, BackendName, Lsh
from earmark_cli.output import printable

if TYPE_CHECKING:
    from earmark import Collection
    from earmark_api import Client

DEFAULT_DB = Path("earmark.db")


def positive_seconds(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("must be more than 0 seconds")
    return value


def _non_negative_seconds(value: float) -> float:
    if not 0 <= value < math.inf:
        raise typer.BadParameter("must be 0 or more seconds")
    return value


Db = Annotated[Path, typer.Option("--db", envvar="EARMARK_DB", metavar="DIR", help="The collection.")]
Server = Annotated[
    str | None, typer.Option("--server", metavar="HOST:PORT", help="Ask this server instead of --db.")
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="A Dask scheduler, or 'local' to start one."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Top = Annotated[int, typer.Option("--top", min=1, metavar="N", help="The most matches to give.")]
Start = Annotated[
    float,
    typer.Option(
        "--start", metavar="SECONDS", callback=_non_negative_seconds, help="Skip this much of each query."
    ),
]
Duration = Annotated[
    float | None,
    typer.Option(
        "--duration", metavar="SECONDS", callback=positive_seconds, help="Use this much of each query."
    ),
]
Track = Annotated[
    int | None,
    typer.Option("--track", min=1, metavar="N", help="The sound track of a file with several, from 1."),
]
BackendOption = Annotated[BackendName, typer.Option("--backend", help="How shingles find their neighbours.")]
LshFunctions = Annotated[
    int, typer.Option("--lsh-k", min=1, max=64, metavar="K", help="Hashes in an LSH key.")
]
LshTables = Annotated[int, typer.Option("--lsh-l", min=1, max=128, metavar="L", help="LSH tables.")]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE.png", help="Also draw a picture.")]
Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Also write the results as CSV.")]
Labels = Annotated[
    Path | None, typer.Option("--labels", "--lab", metavar="FILE", help="Also write Audacity labels (.lab).")
]
Meter = Annotated[
    str | None, typer.Option(metavar="FILE.toml", help="Corrects the score's upbeat and meter.")
]
Conditions = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="FIELD=VALUE",
        help="Only with this artist, title, album, work, id, kind, path or extra.COLUMN. May be repeated.",
    ),
]


def parse_where(conditions: list[str] | None) -> dict[str, list[str]]:
    """The values that each field may have, from the ``--where`` options."""
    where = defaultdict(list)
    for condition in conditions or ():
        field, equals, value = condition.partition("=")
        if not equals or not (field in FILTER_FIELDS or field.startswith(EXTRA_PREFIX)):
            fields = f"{', '.join(FILTER_FIELDS)} or {EXTRA_PREFIX}COLUMN"
            problem = f"{condition!r} is not FIELD=VALUE with one of the fields {fields}"
            raise typer.BadParameter(problem, param_hint="--where")
        where[field].append(str(absolute(value)) if field == "path" else value)
    return dict(where)


@contextmanager
def checking_usage() -> Iterator[None]:
    """Options that the library refuses within this block are wrong usage, not a failed input."""
    try:
        yield
    except earmark.InputError as error:
        raise typer.BadParameter(printable(str(error))) from None


def backend_of(name: BackendName, functions: int, tables: int) -> Backend:
    return Lsh(functions, tables) if name == "lsh" else name


@contextmanager
def analyst(server: str | None) -> Iterator[Any]:
    """What runs the analyses: the ``earmark`` module, or a server's client with the same functions."""
    if server:
        with connect(DEFAULT_DB, server) as client:
            yield client
    else:
        yield earmark


def connect(db: Path, server: str | None) -> "Collection | Client":
    """The server's client if one is named, and else the collection. Both have the same methods."""
    if server:
        from earmark_api import Client

        return Client(server, token=os.environ.get("EARMARK_TOKEN"), ca=os.environ.get("EARMARK_TLS_CA"))
    from earmark import Collection

    return Collection(db)
