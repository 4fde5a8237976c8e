"""Making commits: write new files, sync them, and then replace ``HEAD``. The caller holds the lock."""

import os
import secrets
from collections.abc import Collection, Sequence
from pathlib import Path

from earmark.errors import CollectionError
from earmark.store.catalogue_writing import CatalogueFile, write_catalogue
from earmark.store.durable import sync_folder
from earmark.store.entry import Entry
from earmark.store.head import (
    COMMIT_FILE_NAME,
    DATA_FOLDER,
    FORMAT_VERSION,
    HEAD_FILE,
    Head,
    ShardEntry,
    write_head,
)
from earmark.store.sweeping import has_expected_start


def fresh_name(commit: int) -> str:
    """A name for a file of this commit. No earlier file had it, even after a crash: readers cache by name."""
    return f"{commit:08d}-{secrets.token_hex(4)}"


def create_if_missing(root: Path) -> None:
    """Make an empty collection, unless there is one or the remains of one."""
    if os.path.lexists(root / HEAD_FILE):
        return
    folder = root / DATA_FOLDER
    shard_files = (path for path in folder.glob("*.features") if COMMIT_FILE_NAME.fullmatch(path.name))
    if any(map(has_expected_start, shard_files)):
        raise CollectionError(f"{root}: holds shards but no {HEAD_FILE} file; restore it from a backup")
    folder.mkdir(exist_ok=True)
    catalogue = write_catalogue(folder / f"{fresh_name(0)}.duckdb", base=None, drop=(), add=())
    _write_commit(root, 0, catalogue, shards=(), next_key=0)
    sync_folder(root.parent)


def publish(
    root: Path,
    head: Head,
    shards: Sequence[ShardEntry],
    drop: Collection[int] = (),
    add: Sequence[Entry] = (),
) -> None:
    """Make the commit that follows ``head``, with these shards, whose files are already written.

    The catalogue loses the rows whose keys are in ``drop``, and gains ``add``. The commit is in the current
    format, so the first commit to an older collection is its migration.
    """
    folder, commit = root / DATA_FOLDER, head.commit + 1
    catalogue = CatalogueFile(folder / head.catalogue, head.catalogue_crc32)
    if drop or add or head.format_version < FORMAT_VERSION:
        catalogue = write_catalogue(folder / f"{fresh_name(commit)}.duckdb", catalogue, drop, add)
    next_key = max([head.next_key, *(entry.key + 1 for entry in add)])
    _write_commit(root, commit, catalogue, shards, next_key)


def _write_commit(
    root: Path, commit: int, catalogue: CatalogueFile, shards: Sequence[ShardEntry], next_key: int
) -> None:
    sync_folder(root / DATA_FOLDER)  # after a power cut, HEAD must not name files that are gone
    write_head(root, Head(commit, catalogue.path.name, tuple(shards), next_key, catalogue.crc32))
