"""Deleting the files in ``data/`` that no commit needs. The caller holds the writer's lock.

The folder may hold the user's files too. A file is earmark's if a commit named it, or if both its name and
its first bytes are such as only earmark writes.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from earmark.store.array_file import MAGIC
from earmark.store.durable import sync_folder
from earmark.store.head import DATA_FOLDER, OWN_FILE, parse_head, read_head_bytes

STAGED_PREFIX = "staged-"

_STAGED_FILE = re.compile(rf"{STAGED_PREFIX}[0-9a-f]{{16}}\.(features|index)")
_DUCKDB_MAGIC = b"DUCK"
_DUCKDB_MAGIC_OFFSET = 8


def sweep(root: Path, superseded: Collection[str] = ()) -> None:
    """Delete the files of earlier and of abandoned commits. An earlier commit named the ``superseded``."""
    head = parse_head(root, read_head_bytes(root))
    needed = head.files
    stale = [
        path
        for path in (root / DATA_FOLDER).iterdir()
        if OWN_FILE.fullmatch(path.name)
        and path.name not in needed
        and int(path.name.partition("-")[0]) <= head.commit + 1
        and (path.name in superseded or begins_like_ours(path))
    ]
    if stale:
        sync_folder(root)  # after a power cut, the pointer must not be the one that needs them
    for path in stale:
        with suppress(OSError):  # Windows keeps a file that a reader has open; a later sweep gets it
            path.unlink()


def sweep_staged(root: Path) -> None:
    """Delete the shards that a cluster's workers built, and that were never committed."""
    for path in (root / DATA_FOLDER).iterdir():
        if _STAGED_FILE.fullmatch(path.name) and begins_like_ours(path):
            with suppress(OSError):
                path.unlink()


def begins_like_ours(path: Path) -> bool:
    """A crash can leave a file cut off at any length, and a power cut can leave it filled with zeros."""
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
