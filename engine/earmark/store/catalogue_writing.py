"""Writing a commit's catalogue, as a changed copy of the one before. The copy is in the current format."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, NamedTuple

import duckdb

from earmark.errors import CollectionError, cause_of
from earmark.store import format_1
from earmark.store.array_file import DamageError
from earmark.store.database import Rows, column_names, new_database
from earmark.store.durable import checksum
from earmark.store.entry import COLUMNS, Entry


class CatalogueFile(NamedTuple):
    path: Path
    crc32: int

    def check(self, file: IO[bytes]) -> None:
        """Read the open file whole, and raise ``DamageError`` if its checksum is wrong."""
        if checksum(file) != self.crc32:
            raise DamageError(f"{self.path}: damaged: its checksum is wrong")


def write_catalogue(
    path: Path, base: CatalogueFile | None, drop: Collection[int], add: Sequence[Entry]
) -> CatalogueFile:
    """Write the rows of ``base``, without those whose keys are in ``drop``, and with those in ``add``."""
    with ExitStack() as stack:
        original = None
        if base:
            original = stack.enter_context(base.path.open("rb"))
            base.check(original)  # or damage would get a fresh checksum
            original.seek(0)
        try:
            with new_database(path, original) as connection:
                _migrate(connection, root=path.parent.parent)
                _change_rows(connection, drop, add)
        except duckdb.Error as error:
            raise CollectionError(f"{path}: cannot be written: {cause_of(error)}") from error
    with path.open("rb") as file:
        return CatalogueFile(path, checksum(file))


def _migrate(connection: duckdb.DuckDBPyConnection, root: Path) -> None:
    """Make the table, or add the columns that it lacks."""

    def rows(sql: str, parameters: Sequence[object] = ()) -> Rows:
        return connection.execute(sql, parameters or None).fetchall()

    definitions = ", ".join(f"{name} {column.sql_type}" for name, column in COLUMNS.items())
    connection.execute(f"CREATE TABLE IF NOT EXISTS recordings ({definitions})")
    stored_columns = column_names(rows, "recordings")
    for name, column in COLUMNS.items():
        if name not in stored_columns:
            connection.execute(
                f"ALTER TABLE recordings ADD {name} {column.sql_type} DEFAULT {column.default}"
            )
    if "upload" not in stored_columns and format_1.create_upload_table(rows, "recordings", root):
        uploads = format_1.UPLOAD_TABLE
        connection.execute(
            f"UPDATE recordings SET upload = upload_name FROM {uploads} WHERE key = upload_key"
        )
        connection.execute(f"DROP TABLE {uploads}")


def _change_rows(connection: duckdb.DuckDBPyConnection, drop: Collection[int], add: Sequence[Entry]) -> None:
    connection.execute("DELETE FROM recordings WHERE key IN (SELECT unnest(?::BIGINT[]))", [[*drop]])
    if add:
        # One list for each column is far quicker than one statement for each row.
        unnested = ", ".join(f"unnest(?::{column.sql_type}[])" for column in COLUMNS.values())
        lists = [list(values) for values in zip(*(entry.to_row() for entry in add), strict=True)]
        connection.execute(f"INSERT INTO recordings ({', '.join(COLUMNS)}) SELECT {unnested}", lists)
