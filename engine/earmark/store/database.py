"""Opening DuckDB files wherever they lie, and running queries that another thread can cancel."""

import os
import re
import shutil
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import IO, Any, Protocol, TypeAlias, TypeVar

import duckdb

from earmark.store.durable import chunks, sync_file, write_file

ATTACHED = "stored"  # what SQL calls the file that a ``ReadOnlyDatabase`` has open

Rows: TypeAlias = list[tuple[Any, ...]]
_Result = TypeVar("_Result")
# Without a temporary folder, DuckDB makes and deletes no files of its own accord.
_SETTINGS: dict[str, Any] = {"autoinstall_known_extensions": False, "threads": 1, "temp_directory": ""}
_WRITING_SETTINGS: dict[str, Any] = _SETTINGS | {
    "default_block_size": 16384,  # bytes: DuckDB's smallest, which keeps a small catalogue small
    "storage_compatibility_version": "v1.2.0",  # so that any DuckDB from that version on can read the file
}
# DuckDB takes only UTF-8, reads a backslash as a separator, and puts its log's suffix before a "?".
_MISREAD_CHARACTER = re.compile(r"[?\ud800-\udfff]" if os.name == "nt" else r"[?\\\ud800-\udfff]")
_INTERRUPT_INTERVAL_SECONDS = 0.02  # between two attempts to stop a query


class SqlRunner(Protocol):
    def __call__(self, sql: str, parameters: Sequence[object] = (), /) -> Rows: ...


def column_names(run: SqlRunner, table: str) -> set[str]:
    return {name for name, *_ in run(f"DESCRIBE {table}")}


def runner_of(connection: duckdb.DuckDBPyConnection) -> SqlRunner:
    return lambda sql, parameters=(): connection.execute(sql, parameters or None).fetchall()


def database_in_memory() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(":memory:", config=_SETTINGS)


class Cancellation:
    """Stops the queries that one call makes, from another thread."""

    def __init__(self) -> None:
        self._cancelled = False
        self._finished = threading.Event()
        self._cursor: duckdb.DuckDBPyConnection | None = None

    def run(self, call: Callable[[], _Result]) -> _Result:
        """Make the call, so that ``cancel`` reaches every ``ReadOnlyDatabase`` query within it."""
        token = _CANCELLATION.set(self)
        try:
            return call()
        finally:
            _CANCELLATION.reset(token)
            self._finished.set()

    def cancel(self) -> None:
        """Returns at once. The call's present query fails, and so do any later ones."""
        self._cancelled = True
        if self._cursor is not None:
            threading.Thread(target=self._interrupt, daemon=True).start()

    def _interrupt(self) -> None:
        # DuckDB forgets an interrupt that comes just before a query begins, so one is not enough.
        while (cursor := self._cursor) is not None:
            with suppress(duckdb.Error):
                cursor.interrupt()
            self._finished.wait(_INTERRUPT_INTERVAL_SECONDS)

    @contextmanager
    def watching(self, cursor: duckdb.DuckDBPyConnection) -> Iterator[None]:
        self._cursor = cursor
        try:
            if self._cancelled:
                raise duckdb.InterruptException("the call was cancelled")
            yield
        finally:
            self._cursor = None


_CANCELLATION: ContextVar[Cancellation | None] = ContextVar("cancellation", default=None)


class ReadOnlyDatabase:
    """A file, attached to a private database in memory. Any number of threads may query it at once.

    DuckDB refuses a second direct connection to a file with other settings. Attached, the file can still be
    opened by the program that uses earmark.
    """

    def __init__(self, path: Path) -> None:
        self._connection = database_in_memory()
        if not _is_misread(path):
            self._attach(path)
            return
        folder = mkdtemp(prefix="earmark-")
        try:
            self._attach(Path(shutil.copyfile(path, Path(folder, path.name))))
        finally:
            shutil.rmtree(folder, ignore_errors=True)  # DuckDB keeps the copy open
            if os.name == "nt":  # where an open file cannot be deleted
                weakref.finalize(self, _close_and_delete, self._connection, folder)

    def _attach(self, path: Path) -> None:
        quoted = str(path).replace("'", "''")  # ATTACH takes no parameters
        self._connection.execute(f"ATTACH '{quoted}' AS {ATTACHED} (TYPE duckdb, READ_ONLY)")

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> Rows:
        with self._connection.cursor() as cursor:
            if (cancellation := _CANCELLATION.get()) is None:
                return cursor.execute(sql, parameters or None).fetchall()
            with cancellation.watching(cursor):
                return cursor.execute(sql, parameters or None).fetchall()


@contextmanager
def new_database(path: Path, base: IO[bytes] | None) -> Iterator[duckdb.DuckDBPyConnection]:
    """Write a new file, which begins empty or as a copy of ``base``. Afterwards it is on the disk."""
    if _is_misread(path):
        with TemporaryDirectory(prefix="earmark-") as folder:
            with _connected(draft := Path(folder, path.name), base) as connection:
                yield connection
            with draft.open("rb") as file:
                write_file(path, chunks(file))
    else:
        with _connected(path, base) as connection:
            yield connection
        sync_file(path)


@contextmanager
def _connected(path: Path, base: IO[bytes] | None) -> Iterator[duckdb.DuckDBPyConnection]:
    if base:
        write_file(path, chunks(base))
    with duckdb.connect(str(path), config=_WRITING_SETTINGS) as connection:
        yield connection
        connection.execute("CHECKPOINT")  # moves the log into the file


def _is_misread(path: Path) -> bool:
    """Whether DuckDB must be given a copy in the temporary folder. It follows links, so both paths count."""
    return bool(_MISREAD_CHARACTER.search(f"{path}{os.path.realpath(path)}"))


def _close_and_delete(connection: duckdb.DuckDBPyConnection, folder: str) -> None:
    connection.close()
    shutil.rmtree(folder, ignore_errors=True)
