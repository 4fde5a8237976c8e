"""The stored airings' part in ``verify`` and ``backup``. Monitors may store meanwhile."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from io import BytesIO
from pathlib import Path
from typing import IO

from earmark.store.airplay.database import (
    POINTER_FILE,
    SQL_COPY,
    held_database,
    is_sound,
    read_pointer,
)
from earmark.store.airplay.edges import EDGE_NAME
from earmark.store.airplay.files import AIRPLAY_FOLDER, named_like, read_sealed
from earmark.store.airplay.folding import LOCK_FILE
from earmark.store.airplay.notes import NOTE_NAME, is_ready
from earmark.store.array_file import DamageError
from earmark.store.durable import sync_folder
from earmark.store.lock import is_locked
from earmark.writing import remedies


def check_airplay(root: Path, noting_damage: Callable[[Path, str], AbstractContextManager[None]]) -> int:
    """Returns the number of files. ``noting_damage`` takes a file and its remedy, and catches its errors."""
    folder, pointer = root / AIRPLAY_FOLDER, None
    notes, edges = named_like(folder, NOTE_NAME), named_like(folder, EDGE_NAME)
    for path in notes + edges:
        with noting_damage(path, remedies.MONITOR_AGAIN if path in notes else remedies.DELETE_EDGE):
            read_sealed(path)
    with noting_damage(folder / POINTER_FILE, remedies.RESTORE_BACKUP):
        pointer = read_pointer(folder)
    if not pointer:
        return len(notes + edges)
    paths, sound = (folder / pointer.name, folder / SQL_COPY), {}
    for path in paths:
        with noting_damage(path, remedies.RESTORE_BACKUP):
            sound[path] = is_sound(path, pointer)
    for path in sound:
        with noting_damage(path, remedies.COMPACT if any(sound.values()) else remedies.RESTORE_BACKUP):
            if sound[path] or (path.name == SQL_COPY and _may_be_folding(folder)):
                continue
            if not is_sound(path, pointer) and read_pointer(folder) == pointer:  # no fold came between
                raise DamageError(f"{path}: damaged, changed or missing")
    return len(notes + edges) + 1 + len(paths)


def _may_be_folding(folder: Path) -> bool:
    """A fold writes the users' copy after the pointer, and deletes its notes last, if it lives."""
    return any(map(is_ready, named_like(folder, NOTE_NAME))) or is_locked(folder / LOCK_FILE)


def copy_airplay(root: Path, target: Path, write: Callable[[Path, IO[bytes]], None]) -> None:
    """``write`` makes each file of the copy."""
    folder, copy = root / AIRPLAY_FOLDER, target / AIRPLAY_FOLDER
    # The notes come first: one that is deleted meanwhile is in the database that is copied afterwards.
    for path in named_like(folder, NOTE_NAME) + named_like(folder, EDGE_NAME):
        with suppress(FileNotFoundError), path.open("rb") as file:
            copy.mkdir(exist_ok=True)
            write(copy / path.name, file)
    with held_database(folder) as held:
        if held:
            copy.mkdir(exist_ok=True)
            for name in held.pointer.name, SQL_COPY:
                held.file.seek(0)
                write(copy / name, held.file)
            write(copy / POINTER_FILE, BytesIO(held.pointer.content))
    if copy.exists():
        sync_folder(copy)
