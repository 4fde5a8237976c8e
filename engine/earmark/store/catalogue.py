"""The DuckDB catalogue. Each commit has a file of its own, which never changes once written."""

import json
import os
import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import duckdb

from earmark.errors import CollectionError, cause_of
from earmark.io.table import column_name
from earmark.paths import as_utf8
from earmark.results import EXTRA_PREFIX, INDEX_NAMES, Recording, Where, check_filter_field
from earmark.store.durable import checksum, sync_file, write_file
from earmark.store.file_state import FileState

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
}
_DEFAULTS = {"reader_version": "1"}  # for a catalogue from before the column; otherwise NULL
_PAGE_KEYS, _MAX_PAGES = 32, 500
_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "threads": 1}
# Small blocks keep a small catalogue small; the old file version lets any DuckDB 1.2+ client read it.
_WRITING: dict[str, Any] = _OFFLINE | {"default_block_size": 16384, "storage_compatibility_version": "v1.2.0"}


@dataclass(frozen=True)
class Entry:
    """One row. ``key`` names the recording's features in the shards, and changes when they do.

    ``given`` names the fields that the user set, which tags do not overwrite. ``reader_version`` is that
    of the decoders that read the file; see ``extraction.READER_VERSION``.
    """

    key: int
    recording: Recording
    file: FileState
    given: tuple[str, ...] = ()
    reader_version: int = 1


class Catalogue:
    """A read-only catalogue, usable from any thread."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock, self._pages_lock = threading.Lock(), threading.Lock()
        self._pages: dict[int, dict[int, tuple[Any, ...]]] = {}
        try:
            self._connection = duckdb.connect(str(path), read_only=True, config=_OFFLINE)
            stored = _stored_columns(self._connection)
            columns = (
                name if name in stored else f"{_DEFAULTS.get(name, 'NULL')}::{kind} AS {name}"
                for name, kind in _COLUMNS.items()
            )
            self._select = f"SELECT {', '.join(columns)} FROM recordings"
        except duckdb.Error as error:
            raise CollectionError(f"{path}: cannot be opened: {cause_of(error)}") from error

    def _rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        try:
            with self._lock:
                return self._connection.execute(sql, parameters or None).fetchall()
        except duckdb.Error as error:
            raise CollectionError(f"{self._path}: cannot be read: {cause_of(error)}") from error

    def _entries(self, clause: str, *parameters: object) -> list[Entry]:
        return [_entry(row) for row in self._rows(f"{self._select} {clause}", *parameters)]

    def entries(
        self, where: Where | None = None, after: str = "", limit: int | None = None, text: str = ""
    ) -> list[Entry]:
        """Those with each word of ``text``, in the order of their paths, from behind the path ``after``."""
        condition, values = _condition(where or {})
        holding, words = _holding("concat_ws(' ', title, artist, album, work, id, path)", text)
        clause = f"WHERE {condition} AND {holding} AND path_bytes > ? ORDER BY path_bytes LIMIT ?"
        return self._entries(clause, *values, *words, os.fsencode(after), limit)

    def works(self, text: str, after: str, limit: int) -> list[tuple[str, int, float]]:
        """Names, with the number and the seconds of their recordings. Letter case makes no new work."""
        holding, words = _holding("work", text)
        return self._rows(
            "SELECT min(work), count(*), sum(duration)"
            " FROM (SELECT *, lower(nfc_normalize(work)) AS name FROM recordings)"
            f" WHERE name > lower(nfc_normalize(?)) AND {holding} GROUP BY name ORDER BY name LIMIT ?",
            as_utf8(after),
            *words,
            limit,
        )

    def keys(self, where: Where) -> list[int]:
        condition, values = _condition(where)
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
                rows = self._rows(f"{self._select} WHERE {span} AND key // {_PAGE_KEYS} IN ({listed})")
                self._pages |= {page: {} for page in missing}
                for row in rows:
                    self._pages[row[0] // _PAGE_KEYS][row[0]] = row
            return {key: _entry(own) for key in keys if (own := self._pages[key // _PAGE_KEYS].get(key))}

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

    def totals(self) -> tuple[int, float, dict[str, int]]:
        """The number of recordings, their seconds, and the number in each index."""
        counts = ", ".join(f"count(*) FILTER (list_contains(indexes, '{name}'))" for name in INDEX_NAMES)
        count, seconds, *indexed = self._rows(f"SELECT count(*), sum(duration), {counts} FROM recordings")[0]
        return count, seconds or 0.0, dict(zip(INDEX_NAMES, indexed, strict=True))


def check_catalogue(path: Path, file: IO[bytes], crc32: int) -> None:
    if checksum(file) != crc32:
        raise CollectionError(f"{path}: damaged: its checksum is wrong")


def write_catalogue(
    path: Path, base: tuple[Path, int] | None, drop: Collection[int], add: Sequence[Entry]
) -> int:
    """Write ``base`` (a file and its checksum), less the keys ``drop``, plus ``add``; give its checksum."""
    if base:
        with base[0].open("rb") as file:
            check_catalogue(base[0], file, base[1])  # or damage would get a fresh checksum
            file.seek(0)
            write_file(path, iter(lambda: file.read(1 << 20), b""))
    try:
        with duckdb.connect(str(path), config=_WRITING) as connection:
            columns = ", ".join(f"{name} {kind}" for name, kind in _COLUMNS.items())
            connection.execute(f"CREATE TABLE IF NOT EXISTS recordings ({columns})")
            stored = _stored_columns(connection)
            for name, kind in _COLUMNS.items():
                if name not in stored:
                    default = _DEFAULTS.get(name, "NULL")
                    connection.execute(f"ALTER TABLE recordings ADD {name} {kind} DEFAULT {default}")
            connection.execute("DELETE FROM recordings WHERE key IN (SELECT unnest(?::BIGINT[]))", [[*drop]])
            if add:
                lists = ", ".join(f"unnest(?::{kind}[])" for kind in _COLUMNS.values())
                values = [list(column) for column in zip(*map(_row, add), strict=True)]
                connection.execute(f"INSERT INTO recordings ({', '.join(_COLUMNS)}) SELECT {lists}", values)
            connection.execute("CHECKPOINT")
    except duckdb.Error as error:
        raise CollectionError(f"{path}: cannot be written: {cause_of(error)}") from error
    sync_file(path)
    with path.open("rb") as file:
        return checksum(file)


def _stored_columns(connection: duckdb.DuckDBPyConnection) -> set[str]:
    return {column[0] for column in connection.execute("FROM recordings LIMIT 0").description}


def _condition(where: Where) -> tuple[str, list[object]]:
    """SQL and its parameters. Text is compared whole, in any letter case; a path may name a folder."""
    conditions, parameters = ["TRUE"], list[object]()
    for field, wanted in where.items():
        check_filter_field(field)
        options = ["FALSE"]
        for value in [wanted] if isinstance(wanted, str) else wanted:
            if field == "path":
                folder, separator = os.fsencode(value.rstrip(os.sep)), ord(os.sep)
                options.append("path_bytes = ? OR (path_bytes >= ? AND path_bytes < ?)")
                parameters += [folder, folder + bytes([separator]), folder + bytes([separator + 1])]
                continue
            column = field
            if field.startswith(EXTRA_PREFIX):
                name = column_name(field.removeprefix(EXTRA_PREFIX)).replace("~", "~0").replace("/", "~1")
                column = "json_extract_string(extra, ?)"
                parameters.append(as_utf8(f"/{name}"))
            options.append(f"lower(nfc_normalize(coalesce({column}, ''))) = lower(nfc_normalize(?))")
            parameters.append(as_utf8(value))
        conditions.append(f"({' OR '.join(options)})")
    return " AND ".join(conditions), parameters


def _holding(column: str, text: str) -> tuple[str, list[str]]:
    """SQL and its parameters: each word is in the column, in any letter case and with any accents."""
    words = as_utf8(text).split()
    condition = f"contains(strip_accents(lower({column})), strip_accents(lower(?)))"
    return " AND ".join([condition] * len(words)) or "TRUE", words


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
    }
    return tuple(fields[name] for name in _COLUMNS)


def _entry(row: tuple[Any, ...]) -> Entry:
    fields = dict(zip(_COLUMNS, row, strict=True))
    key, given = fields.pop("key"), tuple(fields.pop("given"))
    file = FileState(fields.pop("size"), fields.pop("mtime_ns"), fields.pop("sha256"))
    fields["path"] = os.fsdecode(fields.pop("path_bytes"))
    fields["indexes"] = tuple(fields["indexes"])
    fields["extra"] = json.loads(fields["extra"])
    reader_version = fields.pop("reader_version")
    return Entry(key, Recording(**fields), file, given, reader_version)
