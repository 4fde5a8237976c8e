"""The commands duplicates and works."""

from dataclasses import asdict
from typing import Annotated

import typer

from earmark_cli.options import DEFAULT_DB, Conditions, Db, Json, Server, connect, parse_where
from earmark_cli.output import print_json, print_table, say
from earmark_cli.progress import progress_display
from earmark_cli.tables import DUPLICATES, RECORDINGS


def duplicates(
    where: Conditions = None, db: Db = DEFAULT_DB, server: Server = None, as_json: Json = False
) -> None:
    """Groups of recordings that hold the same audio."""
    from earmark import Collection

    conditions = parse_where(where)
    with connect(db, server) as collection, progress_display("comparing") as display:
        if isinstance(collection, Collection):
            groups = collection.duplicates(where=conditions, progress=display.count)
        else:
            groups = collection.duplicates(where=conditions)
    for number, group in enumerate(groups, 1):
        if as_json:
            print_json(asdict(group))
        else:
            say(f"group {number}")
            print_table(group.recordings, DUPLICATES, indent="  ")
    if not groups and not as_json:
        say("no duplicates")


def works(
    threshold: Annotated[
        float, typer.Option(min=0.01, max=0.99, metavar="SCORE", help="The score that links two versions.")
    ] = 0.5,
    store: Annotated[
        bool, typer.Option("--store", help="Give recordings without a work their group's name.")
    ] = False,
    where: Conditions = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Group the recordings into works."""
    from earmark import Collection

    conditions = parse_where(where)
    if store and server:
        raise typer.BadParameter("writes to --db, and cannot go with --server", param_hint="--store")
    with connect(db, server) as collection, progress_display("comparing") as display:
        if isinstance(collection, Collection):
            groups = collection.works(
                threshold=threshold, store=store, where=conditions, progress=display.count
            )
        else:
            groups = collection.works(threshold=threshold, where=conditions)
    for work in groups:
        if as_json:
            print_json(asdict(work))
        else:
            say(work.name)
            print_table(work.recordings, RECORDINGS, indent="  ")
    if not groups and not as_json:
        say("no two recordings are versions of one piece")
