"""Reading the DuckDB catalogue. Each commit has a file of its own, which never changes once written."""

import os
import threading
from collections.abc import Collection
from pathlib import Path
from typing import Any

import duckdb

from earmark.errors import CollectionError, cause_of
from earmark.paths import as_utf8
from earmark.results import INDEX_NAMES, Where
from earmark.store import filters, format_1
from earmark.store.database import ATTACHED, ReadOnlyDatabase, Rows, column_names
from earmark.store.entry import COLUMNS, Entry
from earmark.store.upload_names import UPLOADS_FOLDER

_STORED_TABLE = f"{ATTACHED}.recordings"
_SEARCHED_TEXT = "concat_ws(' ', title, artist, album, work, id, path)"
# A query to DuckDB costs a millisecond whatever it returns, so rows are fetched and kept in pages.
_KEYS_PER_PAGE = 32
_MAX_CACHED_PAGES = 500  # set by hand: some megabytes


class Catalogue:
    """A read-only catalogue of any format, usable from any thread.

    All queries go to the view ``recordings``, which has the columns of the current format.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._pages_lock = threading.Lock()
        self._pages: dict[int, dict[int, tuple[Any, ...]]] = {}
        try:
            self._database = ReadOnlyDatabase(path)
            stored_columns = column_names(self._database.rows, _STORED_TABLE)
            _create_view(self._database, stored_columns, root=path.parent.parent)
        except (duckdb.Error, OSError) as error:
            raise CollectionError(f"{path}: cannot be opened: {cause_of(error)}") from error
        self.unknown_columns = sorted(stored_columns - COLUMNS.keys())  # a later earmark added them

    def entries(
        self, where: Where | None = None, after: str = "", limit: int | None = None, text: str = ""
    ) -> list[Entry]:
        """In the order of their paths, from behind the path ``after``. Each has every word of ``text``."""
        allowed = filters.matching(where or {})
        searched = filters.containing_words(_SEARCHED_TEXT, text)
        clause = f"WHERE {allowed.sql} AND {searched.sql} AND path_bytes > ? ORDER BY path_bytes LIMIT ?"
        return self._entries(clause, *allowed.parameters, *searched.parameters, os.fsencode(after), limit)

    def keys(self, where: Where) -> list[int]:
        allowed = filters.matching(where)
        rows = self._rows(f"SELECT key FROM recordings WHERE {allowed.sql}", *allowed.parameters)
        return [key for (key,) in rows]

    def by_keys(self, keys: Collection[int]) -> dict[int, Entry]:
        """Keys that the catalogue lacks are left out."""
        with self._pages_lock:
            if len(self._pages) > _MAX_CACHED_PAGES:
                self._pages.clear()
            if missing := {key // _KEYS_PER_PAGE for key in keys} - self._pages.keys():
                self._fetch_pages(missing)
            rows = {key: self._pages[key // _KEYS_PER_PAGE].get(key) for key in keys}
        return {key: Entry.from_row(row) for key, row in rows.items() if row}

    def by_id(self, recording_id: str) -> Entry | None:
        return next(iter(self._entries("WHERE id = ?", as_utf8(recording_id))), None)

    def by_ids(self, ids: Collection[str]) -> list[Entry]:
        clause = "WHERE id IN (SELECT unnest(?::VARCHAR[])) ORDER BY path_bytes"
        return self._entries(clause, [*map(as_utf8, ids)])

    def by_paths(self, paths: Collection[str]) -> list[Entry]:
        return self._entries("WHERE path_bytes IN (SELECT unnest(?::BLOB[]))", [*map(os.fsencode, paths)])

    def by_sizes(self, sizes: Collection[int]) -> list[Entry]:
        """Those whose files have one of these numbers of bytes."""
        return self._entries("WHERE size IN (SELECT unnest(?::BIGINT[])) ORDER BY key", [*sizes])

    def uploads(self) -> list[Entry]:
        return self._entries("WHERE upload IS NOT NULL ORDER BY path_bytes")

    def uploads_once_in(self, folder: Path) -> list[Entry]:
        """The uploads that lay in this folder when their rows were written."""
        inside = filters.matching({"path": str(folder)})
        keys = f"SELECT key FROM {_STORED_TABLE} WHERE {inside.sql}"
        clause = f"WHERE upload IS NOT NULL AND key IN ({keys}) ORDER BY path_bytes"
        return self._entries(clause, *inside.parameters)

    def works(self, text: str, after: str, limit: int) -> list[tuple[str, int, float]]:
        """Each work's name, and the number and seconds of its recordings. Letter case makes no new work."""
        searched = filters.containing_words("work", text)
        return self._rows(
            "SELECT min(work), count(*), sum(duration)"
            " FROM (SELECT *, lower(nfc_normalize(work)) AS name FROM recordings)"
            f" WHERE name > lower(nfc_normalize(?)) AND {searched.sql} GROUP BY name ORDER BY name LIMIT ?",
            as_utf8(after),
            *searched.parameters,
            limit,
        )

    def work_names(self) -> set[str]:
        """In lower case."""
        rows = self._rows("SELECT DISTINCT lower(work) FROM recordings WHERE work <> ''")
        return {name for (name,) in rows}

    def totals(self) -> tuple[int, float, dict[str, int]]:
        """The number of recordings, their seconds, and the number of them in each index."""
        ((count, seconds),) = self._rows("SELECT count(*), sum(duration) FROM recordings")
        members = self._rows(
            "SELECT name, count(*) FROM (SELECT unnest(indexes) AS name FROM recordings)"
            " GROUP BY name ORDER BY name"
        )
        return count, seconds or 0.0, dict.fromkeys(INDEX_NAMES, 0) | dict(members)

    def _fetch_pages(self, pages: Collection[int]) -> None:
        # DuckDB skips the blocks outside a range of keys only if the range is written out.
        span = f"key >= {min(pages) * _KEYS_PER_PAGE:d} AND key < {(max(pages) + 1) * _KEYS_PER_PAGE:d}"
        listed = ", ".join(f"{page:d}" for page in pages)
        rows = self._rows(
            f"SELECT key, * FROM recordings WHERE {span} AND key // {_KEYS_PER_PAGE} IN ({listed})"
        )
        self._pages |= {page: {} for page in pages}
        for key, *row in rows:
            self._pages[key // _KEYS_PER_PAGE][key] = tuple(row)

    def _entries(self, clause: str, *parameters: object) -> list[Entry]:
        return [Entry.from_row(row) for row in self._rows(f"FROM recordings {clause}", *parameters)]

    def _rows(self, sql: str, *parameters: object) -> Rows:
        try:
            return self._database.rows(sql, parameters)
        except duckdb.Error as error:
            raise CollectionError(f"{self._path}: cannot be read: {cause_of(error)}") from error


def _create_view(database: ReadOnlyDatabase, stored_columns: Collection[str], root: Path) -> None:
    """Supply the columns that the file lacks, and put the uploads where the collection lies now."""
    tables = _STORED_TABLE
    values = {
        name: name if name in stored_columns else f"{column.default}::{column.sql_type}"
        for name, column in COLUMNS.items()
    }
    if "upload" not in stored_columns and format_1.create_upload_table(database.rows, _STORED_TABLE, root):
        tables += f" LEFT JOIN {format_1.UPLOAD_TABLE} ON key = upload_key"
        values["upload"] = "upload_name"
    values |= _path_columns(root, values["upload"])
    listed = ", ".join(f"{value} AS {name}" for name, value in values.items())
    database.rows(f"CREATE VIEW recordings AS SELECT {listed} FROM {tables}")


def _path_columns(root: Path, upload_column: str) -> dict[str, str]:
    """SQL for an upload's present path. For any other recording it falls back on the stored one."""
    folder = f"{root / UPLOADS_FOLDER}{os.sep}"
    name = f"replace({upload_column}, '/', '{os.sep}')"
    # A view takes no parameters, so the folder is written in hexadecimal.
    return {
        "path": f"coalesce(decode(unhex('{as_utf8(folder).encode().hex()}')) || {name}, path)",
        "path_bytes": f"coalesce(unhex('{os.fsencode(folder).hex()}') || encode({name}), path_bytes)",
    }
