"""The commands list, remove, info and compact."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from earmark import CollectionInfo, NotFoundError
from earmark_cli.options import DEFAULT_DB, Conditions, Db, Json, Server, connect, parse_where
from earmark_cli.output import clock, print_json, print_table, say, warn
from earmark_cli.tables import RECORDINGS


def list_recordings(
    where: Conditions = None, db: Db = DEFAULT_DB, server: Server = None, as_json: Json = False
) -> None:
    """List the recordings."""
    conditions = parse_where(where)
    with connect(db, server) as collection:
        recordings = collection.recordings(where=conditions)
    if as_json:
        for recording in recordings:
            print_json(asdict(recording))
    elif recordings:
        print_table(recordings, RECORDINGS)
    else:
        say("no recordings")


def remove(
    names: Annotated[
        list[str], typer.Argument(metavar="ID_OR_PATH...", help="A folder stands for all in it.")
    ],
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Remove recordings from the collection. Their files are neither needed nor touched."""
    from earmark.paths import absolute
    from earmark.writer import open_writer

    lines: list[dict[str, Any]] = []
    with open_writer(absolute(db)) as writer:
        for name in names:
            try:
                lines.append({"query": name, "removed": [asdict(item) for item in writer.remove_named(name)]})
            except NotFoundError as error:
                lines.append({"query": name, "error": str(error)})
        writer.commit()
    for line in lines:
        if as_json:
            print_json(line)
        elif "error" in line:
            warn(line["error"])
        else:
            for recording in line["removed"]:
                say(f"removed {recording['id']}  {recording['path']}")
    raise typer.Exit(int(any("error" in line for line in lines)))


def info(db: Db = DEFAULT_DB, server: Server = None, as_json: Json = False) -> None:
    """Describe the collection."""
    with connect(db, server) as collection:
        _print_info(collection.info(), as_json)


def compact(db: Db = DEFAULT_DB, as_json: Json = False) -> None:
    """Merge shards, and free the space of removed recordings."""
    from earmark import Collection

    with Collection(db) as collection:
        collection.compact()
        _print_info(collection.info(), as_json)


def _print_info(info: CollectionInfo, as_json: bool) -> None:
    if as_json:
        print_json(asdict(info))
        return
    say(f"collection  {info.path}")
    say(f"recordings  {info.recordings}, lasting {clock(info.duration)}")
    say(f"indexes     {', '.join(f'{name} {count}' for name, count in info.indexes.items())}")
    say(f"storage     {info.size_bytes / 1e6:.1f} MB, format {info.format_version}, commit {info.commit}")
    say(f"shards      {info.shards}")
    say(f"catalogue   {info.catalogue}")
