"""The airplay database. Like a catalogue, it never changes once written, and a pointer names the current one.

Users get a copy under a name that stays. earmark does not depend on it, so they may hold it open.
"""

import json
import re
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple

import duckdb

from earmark.errors import CollectionError, cause_of
from earmark.store.airplay.files import named_like, read_sealed, sealed
from earmark.store.array_file import DamageError
from earmark.store.database import ReadOnlyDatabase
from earmark.store.durable import checksum, chunks, replace_file, write_file

POINTER_FILE = "CURRENT"
SQL_COPY = "airings.duckdb"
DATABASE_NAME = re.compile(r"airings-[0-9a-f]{16}\.stored(\.wal)?")


class Pointer(NamedTuple):
    name: str
    crc32: int

    @property
    def content(self) -> bytes:
        """That of its file."""
        return sealed(json.dumps(self).encode())


class HeldDatabase(NamedTuple):
    """Its file is open, so it stays whole after another process has replaced it."""

    pointer: Pointer
    path: Path
    file: IO[bytes]


def new_database_path(folder: Path) -> Path:
    return folder / f"airings-{secrets.token_hex(8)}.stored"


def read_pointer(folder: Path) -> Pointer | None:
    """None if nothing has been moved into a database yet."""
    has_copy = (folder / SQL_COPY).exists()  # it is written after the pointer, so it is looked for before
    if content := read_sealed(folder / POINTER_FILE):
        return Pointer(*json.loads(content))
    if has_copy and named_like(folder, DATABASE_NAME):
        raise DamageError(f"{folder / POINTER_FILE}: is missing")
    return None


def publish(folder: Path, path: Path) -> None:
    """Make this database the current one."""
    with path.open("rb") as file:
        replace_file(folder / POINTER_FILE, Pointer(path.name, checksum(file)).content)
        file.seek(0)
        with suppress(PermissionError):  # on Windows, while a user has the copy open
            replace_file(folder / SQL_COPY, chunks(file))


def is_sound(path: Path, pointer: Pointer) -> bool:
    try:
        with path.open("rb") as file:
            return checksum(file) == pointer.crc32
    except FileNotFoundError:
        return False


@contextmanager
def held_database(folder: Path) -> Iterator[HeldDatabase | None]:
    """The current database, checked. If it is damaged and the users' copy is not, that stands in."""
    while pointer := read_pointer(folder):
        for path in folder / pointer.name, folder / SQL_COPY:
            try:
                file = path.open("rb")
            except FileNotFoundError:
                continue
            with file:
                if checksum(file) == pointer.crc32:
                    file.seek(0)
                    yield HeldDatabase(pointer, path, file)
                    return
        if read_pointer(folder) == pointer:
            raise DamageError(f"{folder / pointer.name}: damaged or missing")
    yield None


@contextmanager
def opened_database(folder: Path) -> Iterator[ReadOnlyDatabase | None]:
    try:
        with held_database(folder) as held, ExitStack() as stack:
            yield _attached(held, stack) if held else None
    except (duckdb.Error, OSError) as error:
        raise CollectionError(f"{folder}: cannot be read: {cause_of(error)}") from error


def _attached(held: HeldDatabase, stack: ExitStack) -> ReadOnlyDatabase:
    if held.path.name != SQL_COPY:
        with suppress(duckdb.Error, FileNotFoundError):  # it has just been replaced, or someone has locked it
            return ReadOnlyDatabase(held.path)
    scratch = stack.enter_context(TemporaryDirectory(prefix="earmark-", ignore_cleanup_errors=True))
    write_file(copy := Path(scratch, SQL_COPY), chunks(held.file))
    return ReadOnlyDatabase(copy)
