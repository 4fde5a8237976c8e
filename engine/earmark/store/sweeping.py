"""Deleting the files in ``data/`` that no commit needs. The caller holds the writer's lock.

The folder may hold the user's files too. A file is earmark's if a commit named it, or if both its name and
its first bytes are such as only earmark writes.
"""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from earmark.store.array_file import MAGIC
from earmark.store.durable import sync_folder
from earmark.store.head import COMMIT_FILE_NAME, DATA_FOLDER, Head, parse_head, read_head_bytes

STAGED_PREFIX = "staged-"

_STAGED_FILE_NAME = re.compile(rf"{STAGED_PREFIX}[0-9a-f]{{16}}\.(features|index)")
_DUCKDB_MAGIC = b"DUCK"
_DUCKDB_MAGIC_OFFSET = 8  # bytes; a DuckDB file begins with a checksum


def sweep(root: Path, superseded: Collection[str] = ()) -> None:
    """Delete the files of earlier and of abandoned commits. ``superseded`` are those of an earlier one."""
    head = parse_head(root, read_head_bytes(root))
    needed = head.files
    garbage = [
        path
        for path in (root / DATA_FOLDER).iterdir()
        if path.name not in needed
        and _has_expected_name(path, head)
        and (path.name in superseded or has_expected_start(path))
    ]
    if garbage:
        sync_folder(root)  # after a power cut, HEAD must not be the one that needs them
    _delete(garbage)


def sweep_staged(root: Path) -> None:
    """Delete the shards that a cluster's workers built, and that were never committed."""
    staged = (path for path in (root / DATA_FOLDER).iterdir() if _STAGED_FILE_NAME.fullmatch(path.name))
    _delete(filter(has_expected_start, staged))


def has_expected_start(path: Path) -> bool:
    """Whether it is a plain file that begins as earmark's files with its suffix do.

    A crash can leave a file cut off at any length, and a power cut can leave it filled with zeros.
    """
    try:
        if path.is_symlink() or not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(_DUCKDB_MAGIC_OFFSET + len(_DUCKDB_MAGIC))
    except OSError:
        return False
    if path.suffix == ".wal" or not any(start):  # DuckDB's log has no magic number
        return True
    if path.suffix == ".duckdb":
        return start[_DUCKDB_MAGIC_OFFSET:] == _DUCKDB_MAGIC
    return MAGIC.startswith(start[: len(MAGIC)])


def _has_expected_name(path: Path, head: Head) -> bool:
    """No writer has yet worked on a later commit than the next."""
    parts = COMMIT_FILE_NAME.fullmatch(path.name)
    return parts is not None and int(parts["commit"]) <= head.commit + 1


def _delete(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):  # Windows keeps a file that a reader has open; a later sweep gets it
            path.unlink()
