"""The commands verify, rebuild, compact and backup."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import earmark
from earmark_cli.commands.catalogue import print_info
from earmark_cli.options import DEFAULT_DB, Db, Json
from earmark_cli.output import print_json, say


def verify(
    audio: Annotated[bool, typer.Option("--audio", help="Also check each recording's file.")] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Check all checksums, and name what is damaged."""
    report = earmark.verify(db, audio=audio)
    if as_json:
        print_json(asdict(report))
    else:
        for damage in report.damage:
            say(f"{damage.error}; {damage.remedy}")
        say(f"commit {report.commit}: {report.files} files checked, {len(report.damage) or 'none'} damaged")
    raise typer.Exit(int(bool(report.damage)))


def rebuild(
    drop_damaged: Annotated[
        bool, typer.Option("--drop-damaged", help="Give up damaged features, to index their files again.")
    ] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Make the indexes anew from the stored features. No audio is needed."""
    dropped = earmark.rebuild(db, drop_damaged=drop_damaged)
    if as_json:
        print_json({"dropped": [asdict(recording) for recording in dropped]})
        return
    for recording in dropped:
        say(f"to be indexed again: {recording.id}  {recording.path}")
    say("the indexes were rebuilt")


def compact(db: Db = DEFAULT_DB, as_json: Json = False) -> None:
    """Merge shards, and free the space of removed recordings."""
    with earmark.Collection(db) as collection:
        collection.compact()
        print_info(collection.info(), as_json)


def backup(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or an empty one.")],
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Copy one whole commit, even while the collection is being written."""
    with earmark.Collection(db) as collection:
        collection.backup(folder)
    with earmark.Collection(folder) as copy:
        print_info(copy.info(), as_json)
