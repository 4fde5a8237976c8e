"""The commands identify, match and versions."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark import Answer, InputError, Lsh, NotFoundError, Recording
from earmark.results import FALSE_ALARMS_PER_QUERY, IndexName, MatchMethod, VersionMethod
from earmark_cli.answers import answer_each
from earmark_cli.options import (
    DEFAULT_DB,
    BackendOption,
    Conditions,
    Db,
    Duration,
    Json,
    LshFunctions,
    LshTables,
    Server,
    Start,
    Top,
    Track,
    backend_of,
    connect,
    parse_where,
)
from earmark_cli.standard_input import read_standard_input
from earmark_cli.tables import print_answer

if TYPE_CHECKING:
    from earmark import Collection
    from earmark_api import Client

_Query = str | bytes | Recording

Queries = Annotated[
    list[str],
    typer.Argument(metavar="QUERY...", help="Files, ids of stored recordings, or - for standard input."),
]
Against = Annotated[
    list[str] | None,
    typer.Option("--against", metavar="FILE", help="Search this file, not a collection. May be repeated."),
]


def identify(
    queries: Queries,
    top: Top = 5,
    false_alarm_rate: Annotated[
        float, typer.Option(metavar="RATE", help="The share of unknown queries that may get a match.")
    ] = FALSE_ALARMS_PER_QUERY,
    below_threshold: Annotated[
        bool, typer.Option("--below-threshold", help="Also list the best candidates that may be chance.")
    ] = False,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    where: Conditions = None,
    against: Against = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Which recording is this, and where in it?"""
    conditions = parse_where(where)

    def search(collection: "Collection | Client", query: _Query, track: int | None) -> Answer[Any]:
        return collection.identify(
            query,
            top=top,
            start=start,
            duration=duration,
            where=conditions,
            track=track,
            false_alarm_rate=false_alarm_rate,
            below_threshold=below_threshold,
        )

    _answer_queries(search, "identify", queries, track, against, db, server, as_json)


def match(
    queries: Queries,
    top: Top = 10,
    transpose: Annotated[bool, typer.Option("--transpose", help="Search all twelve keys.")] = False,
    method: Annotated[
        MatchMethod,
        typer.Option(
            help="What is compared: chroma, by shingles or peaks; or a sung, hummed or whistled melody."
        ),
    ] = "shingles",
    backend: BackendOption = "faiss",
    lsh_k: LshFunctions = Lsh.functions,
    lsh_l: LshTables = Lsh.tables,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    where: Conditions = None,
    against: Against = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Where is this passage played, in any performance?"""
    conditions = parse_where(where)
    chosen_backend = backend_of(backend, lsh_k, lsh_l)

    def search(collection: "Collection | Client", query: _Query, track: int | None) -> Answer[Any]:
        return collection.match(
            query,
            top=top,
            transpose=transpose,
            method=method,
            backend=chosen_backend,
            start=start,
            duration=duration,
            where=conditions,
            track=track,
        )

    _answer_queries(search, "match", queries, track, against, db, server, as_json)


def versions(
    queries: Queries,
    top: Top = 10,
    method: Annotated[VersionMethod, typer.Option(help="What ranks the candidates.")] = "alignment",
    backend: BackendOption = "faiss",
    lsh_k: LshFunctions = Lsh.functions,
    lsh_l: LshTables = Lsh.tables,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    where: Conditions = None,
    against: Against = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Which recordings are versions of this piece?"""
    conditions = parse_where(where)
    chosen_backend = backend_of(backend, lsh_k, lsh_l)

    def search(collection: "Collection | Client", query: _Query, track: int | None) -> Answer[Any]:
        return collection.versions(
            query,
            top=top,
            method=method,
            backend=chosen_backend,
            start=start,
            duration=duration,
            where=conditions,
            track=track,
        )

    _answer_queries(search, "versions", queries, track, against, db, server, as_json)


def _answer_queries(
    search: Callable[["Collection | Client", _Query, int | None], Answer[Any]],
    index: IndexName,
    queries: list[str],
    track: int | None,
    against: list[str] | None,
    db: Path,
    server: str | None,
    as_json: bool,
) -> None:
    """``index`` is the one that the search needs of the files in ``against``."""

    def ask(query: str) -> Answer[Any]:
        resolved = _resolve(query, collection)
        # With --against, the track may be meant for the other file.
        chosen = _track_if_present(resolved, track) if against else track
        return search(collection, resolved, chosen)

    with _of_files(against, index, track, server) if against else connect(db, server) as collection:
        answer_each(queries, ask, print_answer, as_json)


def _of_files(paths: list[str], index: IndexName, track: int | None, server: str | None) -> "Collection":
    if server:
        raise typer.BadParameter("compares files here, and cannot go with --server", param_hint="--against")
    from earmark import Collection
    from earmark.io.source import TrackPath

    files = (TrackPath(path, _track_if_present(path, track)) for path in paths)
    return Collection.of_files(*files, only=[index])


def _track_if_present(file: _Query, track: int | None) -> int | None:
    """None for a file that lacks it. That file is read as usual, and warns if it has several others."""
    from earmark.io.audio import read_blocks
    from earmark.io.source import Source

    if track is None or isinstance(file, Recording):
        return None
    try:
        next(read_blocks(Source(file, track=track, on_warning=lambda _: None)))
    except InputError:
        return None
    return track


def _resolve(query: str, collection: "Collection | Client") -> _Query:
    """A file wins over an id of the same name."""
    if query == "-":
        return read_standard_input()
    if not os.path.lexists(query):
        with suppress(NotFoundError):
            if (recording := collection.recording(query)).id == query:
                return recording
    return query
