"""The commands add, edit, remove and relocate."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from earmark import NotFoundError, Recording
from earmark.paths import absolute
from earmark_cli.answers import answer_each
from earmark_cli.options import DEFAULT_DB, Db, Json, Server, Track, connect
from earmark_cli.output import print_json, say, warn
from earmark_cli.tables import label

Fields = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="FIELD=VALUE", help="id, title, artist, album, work or another column."),
]


@dataclass(frozen=True)
class _Removal:
    removed: tuple[Recording, ...]


def _parse_fields(fields: list[str] | None) -> dict[str, str]:
    if wrong := [field for field in fields or () if "=" not in field]:
        raise typer.BadParameter(f"{wrong[0]!r} is not FIELD=VALUE", param_hint="--set")
    return {name: value for name, _, value in (field.partition("=") for field in fields or ())}


def _show(verb: str, _name: str, recording: Recording) -> None:
    say(f"{verb} {recording.id}  {label(recording)}")


def add(
    files: Annotated[list[str], typer.Argument(metavar="FILE...")],
    fields: Fields = None,
    track: Track = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Copy or upload files into the collection's result folder, and index them."""
    metadata = _parse_fields(fields)
    with connect(db, server) as collection:
        answer_each(
            files, partial(collection.add, metadata=metadata, track=track), partial(_show, "added"), as_json
        )


def edit(
    names: Annotated[list[str], typer.Argument(metavar="ID_OR_PATH...")],
    fields: Fields = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Set the metadata of recordings. An empty value clears a field."""
    if not (metadata := _parse_fields(fields)):
        raise typer.BadParameter("say what to change", param_hint="--set")
    with connect(db, server) as collection:
        answer_each(names, partial(collection.update, metadata=metadata), partial(_show, "edited"), as_json)


def remove(
    names: Annotated[
        list[str], typer.Argument(metavar="ID_OR_PATH...", help="A folder stands for all in it.")
    ],
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Remove recordings from the collection. Files that were indexed are neither needed nor touched."""

    def show(name: str, removal: _Removal) -> None:
        for recording in removal.removed:
            _show("removed", name, recording)

    if server:
        with connect(db, server) as client:
            answer_each(names, lambda name: _Removal(client.remove(name)), show, as_json)
    outcomes = _remove_in_one_commit(names, db)

    def outcome(name: str) -> _Removal:
        if isinstance(result := outcomes[name], NotFoundError):
            raise result
        return result

    answer_each(names, outcome, show, as_json)


def _remove_in_one_commit(names: list[str], db: Path) -> dict[str, _Removal | NotFoundError]:
    from earmark.writing.writer import open_writer

    outcomes: dict[str, _Removal | NotFoundError] = {}
    with open_writer(absolute(db)) as writer:
        for name in names:
            try:
                outcomes[name] = _Removal(tuple(writer.remove_named(name)))
            except NotFoundError as error:
                outcomes[name] = error
        writer.commit()
    return outcomes


def relocate(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The folder as the collection has it.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Where it is now.")],
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Follow a library that has moved. Nothing is decoded."""
    from earmark import Collection

    with Collection(db) as collection:
        moved = collection.relocate(old, new)
    missing = [recording for recording in moved if not Path(recording.path).exists()]
    if as_json:
        print_json({"relocated": len(moved), "missing": [asdict(recording) for recording in missing]})
        return
    for recording in missing:
        warn(f"{recording.path}: is not there")
    say(f"{len(moved)} recordings relocated")
