"""A table that gives files their ids, titles, works and further columns."""

import os
from collections.abc import Sequence
from pathlib import Path

from earmark.errors import InputError
from earmark.io.source import Source
from earmark.io.table import read_table
from earmark.paths import find_listed
from earmark.writing.metadata import normalised_metadata

Manifest = dict[str, dict[str, str]]  # for each absolute path, its cells that are not empty


def read_manifest(path: Path, folders: Sequence[Path], encoding: str | None) -> Manifest:
    """A relative path counts from the manifest's folder or, failing that, from one of ``folders``."""
    source, rows = Source(path), Manifest()
    first_lines: dict[tuple[str, str], int] = {}  # by a column that must be unique, and its value
    for line, cells in read_table(source, ["path"], encoding):
        if not (name := cells.pop("path")):
            raise source.error(f"line {line} has no path")
        candidates = [find_listed(folder, name) for folder in (path.parent, *folders)]
        file = str(next(filter(os.path.exists, candidates), candidates[0]))
        try:
            rows[file] = normalised_metadata({column: value for column, value in cells.items() if value})
        except InputError as error:
            raise source.error(f"line {line}: {error}") from None
        for column, value in ("path", file), ("id", rows[file].get("id")):
            if value and first_lines.setdefault((column, value), line) != line:
                raise source.error(f"lines {first_lines[column, value]} and {line} have the same {column}")
    if not rows:
        raise source.error("has no rows below its header")
    return rows
