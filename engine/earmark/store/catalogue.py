"""The DuckDB catalogue. Each commit has a file of its own, which never changes once written."""

import json
import os
import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import duckdb

from earmark.errors import CollectionError, cause_of
from earmark.paths import as_utf8
from earmark.results import INDEX_NAMES, Recording, Where
from earmark.store import filters
from earmark.store.array_file import DamageError
from earmark.store.database import STORED, ReadOnlyDatabase, new_database
from earmark.store.durable import checksum
from earmark.store.file_state import FileState
from earmark.store.upload_names import UPLOADS_FOLDER, older_upload_name

_COLUMNS = {
    "key": "BIGINT",
    "id": "VARCHAR",
    "path": "VARCHAR",
    "path_bytes": "BLOB",
    "duration": "DOUBLE",
    "title": "VARCHAR",
    "artist": "VARCHAR",
    "album": "VARCHAR",
    "work": "VARCHAR",
    "kind": "VARCHAR",
    "indexes": "VARCHAR[]",
    "note": "VARCHAR",
    "extra": "JSON",
    "given": "VARCHAR[]",
    "size": "BIGINT",
    "mtime_ns": "BIGINT",
    "sha256": "VARCHAR",
    "sound_track": "INTEGER",
    "reader_version": "INTEGER",
    "upload": "VARCHAR",
}
_DEFAULTS = {"reader_version": "1"}  # for a catalogue from before the column; otherwise NULL
_PAGE_KEYS = 32
_MAX_PAGES = 500
_OLDER_UPLOADS = "(SELECT unnest(?::BIGINT[]) AS upload_key, unnest(?::VARCHAR[]) AS upload_name)"


@dataclass(frozen=True)
class Entry:
    """One row. ``key`` names the recording's features in the shards, and changes when they do.

    ``given`` names the fields that the user set, which tags do not overwrite. ``reader_version`` is that
    of the decoders that read the file; see ``extraction.READER_VERSION``. ``upload`` is the file's name
    within ``uploads/`` if the collection keeps it itself; the recording's path then follows the collection.
    """

    key: int
    recording: Recording
    file: FileState
    given: tuple[str, ...] = ()
    reader_version: int = 1
    upload: str | None = None


class Catalogue:
    """A read-only catalogue, usable from any thread."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._pages_lock = threading.Lock()
        self._pages: dict[int, dict[int, tuple[Any, ...]]] = {}
        try:
            self._database = ReadOnlyDatabase(path)
            self._define_recordings(path.parent.parent)
        except (duckdb.Error, OSError) as error:
            raise CollectionError(f"{path}: cannot be opened: {cause_of(error)}") from error

    def _define_recordings(self, root: Path) -> None:
        """A view with the columns of the current format, in which uploads lie where the collection is now."""
        rows, table = self._database.rows, f"{STORED}.recordings"
        stored = _stored_columns(rows, table)
        columns = {
            name: name if name in stored else f"{_DEFAULTS.get(name, 'NULL')}::{kind}"
            for name, kind in _COLUMNS.items()
        }
        if "upload" not in stored and (older := _older_uploads(rows, table, root)):
            rows(f"CREATE TABLE older_uploads AS FROM {_OLDER_UPLOADS}", [[*older], [*older.values()]])
            table += " LEFT JOIN older_uploads ON key = upload_key"
            columns["upload"] = "upload_name"
        # A view takes no parameters, so the folder is written in hexadecimal.
        folder, name = f"{root / UPLOADS_FOLDER}{os.sep}", f"replace({columns['upload']}, '/', '{os.sep}')"
        columns["path"] = f"coalesce(decode(unhex('{as_utf8(folder).encode().hex()}')) || {name}, path)"
        columns["path_bytes"] = (
            f"coalesce(unhex('{os.fsencode(folder).hex()}') || encode({name}), path_bytes)"
        )
        listed = ", ".join(f"{value} AS {name}" for name, value in columns.items())
        rows(f"CREATE VIEW recordings AS SELECT {listed} FROM {table}")

    def _rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        try:
            return self._database.rows(sql, parameters)
        except duckdb.Error as error:
            raise CollectionError(f"{self._path}: cannot be read: {cause_of(error)}") from error

    def _entries(self, clause: str, *parameters: object) -> list[Entry]:
        return [_entry(row) for row in self._rows(f"FROM recordings {clause}", *parameters)]

    def entries(
        self, where: Where | None = None, after: str = "", limit: int | None = None, text: str = ""
    ) -> list[Entry]:
        """Those with each word of ``text``, in the order of their paths, from behind the path ``after``."""
        condition, values = filters.matching(where or {})
        holding, words = filters.holding("concat_ws(' ', title, artist, album, work, id, path)", text)
        clause = f"WHERE {condition} AND {holding} AND path_bytes > ? ORDER BY path_bytes LIMIT ?"
        return self._entries(clause, *values, *words, os.fsencode(after), limit)

    def works(self, text: str, after: str, limit: int) -> list[tuple[str, int, float]]:
        """Names, with the number and the seconds of their recordings. Letter case makes no new work."""
        holding, words = filters.holding("work", text)
        return self._rows(
            "SELECT min(work), count(*), sum(duration)"
            " FROM (SELECT *, lower(nfc_normalize(work)) AS name FROM recordings)"
            f" WHERE name > lower(nfc_normalize(?)) AND {holding} GROUP BY name ORDER BY name LIMIT ?",
            as_utf8(after),
            *words,
            limit,
        )

    def keys(self, where: Where) -> list[int]:
        condition, values = filters.matching(where)
        return [key for (key,) in self._rows(f"SELECT key FROM recordings WHERE {condition}", *values)]

    def by_keys(self, keys: Collection[int]) -> dict[int, Entry]:
        """A query to DuckDB costs a millisecond whatever it returns, so whole pages of keys are kept."""
        with self._pages_lock:
            wanted = {key // _PAGE_KEYS for key in keys}
            if len(self._pages) > _MAX_PAGES:
                self._pages.clear()
            if missing := wanted - self._pages.keys():
                # Integers written out let DuckDB skip blocks by their key range.
                listed = ", ".join(str(int(page)) for page in missing)
                span = f"key >= {min(missing) * _PAGE_KEYS:d} AND key < {(max(missing) + 1) * _PAGE_KEYS:d}"
                rows = self._rows(f"FROM recordings WHERE {span} AND key // {_PAGE_KEYS} IN ({listed})")
                self._pages |= {page: {} for page in missing}
                for row in rows:
                    self._pages[row[0] // _PAGE_KEYS][row[0]] = row
            return {key: _entry(kept) for key in keys if (kept := self._pages[key // _PAGE_KEYS].get(key))}

    def by_id(self, recording_id: str) -> Entry | None:
        return next(iter(self._entries("WHERE id = ?", as_utf8(recording_id))), None)

    def by_ids(self, ids: Collection[str]) -> list[Entry]:
        clause = "WHERE id IN (SELECT unnest(?::VARCHAR[])) ORDER BY path_bytes"
        return self._entries(clause, [*map(as_utf8, ids)])

    def work_names(self) -> set[str]:
        """In lower case."""
        return {
            name for (name,) in self._rows("SELECT DISTINCT lower(work) FROM recordings WHERE work <> ''")
        }

    def by_paths(self, paths: Collection[str]) -> list[Entry]:
        return self._entries("WHERE path_bytes IN (SELECT unnest(?::BLOB[]))", [*map(os.fsencode, paths)])

    def by_sizes(self, sizes: Collection[int]) -> list[Entry]:
        return self._entries("WHERE size IN (SELECT unnest(?::BIGINT[])) ORDER BY key", [*sizes])

    def uploads(self) -> list[Entry]:
        return self._entries("WHERE upload IS NOT NULL ORDER BY path_bytes")

    def uploads_once_in(self, folder: Path) -> list[Entry]:
        """The uploads that lay in this folder when their rows were written."""
        condition, values = filters.matching({"path": str(folder)})
        once = f"SELECT key FROM {STORED}.recordings WHERE {condition}"
        return self._entries(f"WHERE upload IS NOT NULL AND key IN ({once}) ORDER BY path_bytes", *values)

    def totals(self) -> tuple[int, float, dict[str, int]]:
        """The number of recordings, their seconds, and the number in each index."""
        counts = ", ".join(f"count(*) FILTER (list_contains(indexes, '{name}'))" for name in INDEX_NAMES)
        count, seconds, *indexed = self._rows(f"SELECT count(*), sum(duration), {counts} FROM recordings")[0]
        return count, seconds or 0.0, dict(zip(INDEX_NAMES, indexed, strict=True))


def check_catalogue(path: Path, file: IO[bytes], crc32: int) -> None:
    if checksum(file) != crc32:
        raise DamageError(f"{path}: damaged: its checksum is wrong")


def write_catalogue(
    path: Path, base: tuple[Path, int] | None, drop: Collection[int], add: Sequence[Entry]
) -> int:
    """Write ``base`` (a file and its checksum), less the keys ``drop``, plus ``add``; give its checksum."""
    with ExitStack() as stack:
        original = None
        if base:
            original = stack.enter_context(base[0].open("rb"))
            check_catalogue(base[0], original, base[1])  # or damage would get a fresh checksum
            original.seek(0)
        try:
            with new_database(path, original) as connection:
                _bring_up_to_date(connection, path.parent.parent)
                _change_rows(connection, drop, add)
        except duckdb.Error as error:
            raise CollectionError(f"{path}: cannot be written: {cause_of(error)}") from error
    with path.open("rb") as file:
        return checksum(file)


def _bring_up_to_date(connection: duckdb.DuckDBPyConnection, root: Path) -> None:
    """Make the table, or add the columns that an older format lacks."""

    def rows(sql: str) -> list[tuple[Any, ...]]:
        return connection.execute(sql).fetchall()

    columns = ", ".join(f"{name} {kind}" for name, kind in _COLUMNS.items())
    connection.execute(f"CREATE TABLE IF NOT EXISTS recordings ({columns})")
    stored = _stored_columns(rows, "recordings")
    for name, kind in _COLUMNS.items():
        if name not in stored:
            connection.execute(
                f"ALTER TABLE recordings ADD {name} {kind} DEFAULT {_DEFAULTS.get(name, 'NULL')}"
            )
    if "upload" not in stored and (older := _older_uploads(rows, "recordings", root)):
        connection.execute(
            f"UPDATE recordings SET upload = upload_name FROM {_OLDER_UPLOADS} WHERE key = upload_key",
            [[*older], [*older.values()]],
        )


def _change_rows(connection: duckdb.DuckDBPyConnection, drop: Collection[int], add: Sequence[Entry]) -> None:
    connection.execute("DELETE FROM recordings WHERE key IN (SELECT unnest(?::BIGINT[]))", [[*drop]])
    if add:
        lists = ", ".join(f"unnest(?::{kind}[])" for kind in _COLUMNS.values())
        values = [list(column) for column in zip(*map(_row, add), strict=True)]
        connection.execute(f"INSERT INTO recordings ({', '.join(_COLUMNS)}) SELECT {lists}", values)


def _stored_columns(rows: Callable[[str], list[tuple[Any, ...]]], table: str) -> set[str]:
    return {name for name, *_ in rows(f"DESCRIBE {table}")}


def _older_uploads(rows: Callable[[str], list[tuple[Any, ...]]], table: str, root: Path) -> dict[int, str]:
    """By key, the names of the uploads in a table from before the column ``upload``."""
    candidates = rows(f"SELECT key, path_bytes FROM {table} WHERE contains(path, '{UPLOADS_FOLDER}')")
    return {key: name for key, path in candidates if (name := older_upload_name(root, os.fsdecode(path)))}


def _row(entry: Entry) -> tuple[object, ...]:
    fields = vars(entry.recording) | vars(entry.file)
    fields |= {
        "key": entry.key,
        "path": as_utf8(entry.recording.path),
        "path_bytes": os.fsencode(entry.recording.path),
        "indexes": list(entry.recording.indexes),
        "extra": json.dumps(entry.recording.extra, ensure_ascii=False),
        "given": list(entry.given),
        "reader_version": entry.reader_version,
        "upload": entry.upload,
    }
    return tuple(fields[name] for name in _COLUMNS)


def _entry(row: tuple[Any, ...]) -> Entry:
    fields = dict(zip(_COLUMNS, row, strict=True))
    key, given = fields.pop("key"), tuple(fields.pop("given"))
    file = FileState(fields.pop("size"), fields.pop("mtime_ns"), fields.pop("sha256"))
    fields["path"] = os.fsdecode(fields.pop("path_bytes"))
    fields["indexes"] = tuple(fields["indexes"])
    fields["extra"] = json.loads(fields["extra"])
    reader_version, upload = fields.pop("reader_version"), fields.pop("upload")
    return Entry(key, Recording(**fields), file, given, reader_version, upload)
