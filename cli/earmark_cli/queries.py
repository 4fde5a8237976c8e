"""The commands identify, match and versions."""

import os
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark import EarmarkError, InputError, NotFoundError, Recording
from earmark_cli.options import (
    DEFAULT_DB,
    Conditions,
    Db,
    Duration,
    Json,
    Server,
    Start,
    Top,
    connect,
    parse_where,
)
from earmark_cli.output import print_json, warn
from earmark_cli.tables import print_answer

if TYPE_CHECKING:
    from earmark import Collection
    from earmark_api import Client

Queries = Annotated[
    list[str],
    typer.Argument(metavar="QUERY...", help="Files, ids of stored recordings, or - for standard input."),
]


def identify(
    queries: Queries,
    top: Top = 5,
    start: Start = 0.0,
    duration: Duration = None,
    where: Conditions = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Which recording is this, and where in it?"""
    options = {"top": top, "start": start, "duration": duration, "where": parse_where(where)}
    _ask_each("identify", queries, options, db, server, as_json)


def match(
    queries: Queries,
    top: Top = 10,
    transpose: Annotated[bool, typer.Option("--transpose", help="Search all twelve keys.")] = False,
    start: Start = 0.0,
    duration: Duration = None,
    where: Conditions = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Where is this passage played, in any performance?"""
    options = {"top": top, "start": start, "duration": duration, "where": parse_where(where)}
    _ask_each("match", queries, options | {"transpose": transpose}, db, server, as_json)


def versions(
    queries: Queries,
    top: Top = 10,
    start: Start = 0.0,
    duration: Duration = None,
    where: Conditions = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Which recordings are versions of this piece?"""
    options = {"top": top, "start": start, "duration": duration, "where": parse_where(where)}
    _ask_each("versions", queries, options, db, server, as_json)


def _ask_each(
    question: str, queries: list[str], options: dict[str, Any], db: Path, server: str | None, as_json: bool
) -> None:
    failed = False
    with connect(db, server) as collection:
        for query in queries:
            try:
                answer = getattr(collection, question)(_resolve(query, collection), **options)
            except EarmarkError as error:
                failed = True
                if as_json:
                    print_json({"query": query, "error": str(error)})
                else:
                    warn(str(error))
                if not as_json and not isinstance(error, InputError | NotFoundError):
                    break  # the collection or the server is at fault: once is enough
            else:
                if as_json:
                    print_json({"query": query, **asdict(answer)})
                else:
                    print_answer(query, answer)
    raise typer.Exit(int(failed))


def _resolve(query: str, collection: "Collection | Client") -> str | bytes | Recording:
    """A file wins over an id of the same name."""
    if query == "-":
        return sys.stdin.buffer.read()
    if not os.path.lexists(query):
        with suppress(NotFoundError):
            if (recording := collection.recording(query)).id == query:
                return recording
    return query
