"""Making commits: write new files, sync them, and swap the pointer."""

import os
import secrets
from collections.abc import Collection, Sequence
from pathlib import Path

from earmark.errors import CollectionError
from earmark.store.catalogue import Entry, write_catalogue
from earmark.store.durable import sync_folder
from earmark.store.head import (
    DATA_FOLDER,
    FORMAT_VERSION,
    HEAD_FILE,
    OWN_FILE,
    Head,
    ShardEntry,
    write_head,
)
from earmark.store.sweeping import begins_like_ours


def fresh_name(commit: int) -> str:
    """Never the name of an earlier file, even after a crash: readers cache by name."""
    return f"{commit:08d}-{secrets.token_hex(4)}"


def create_if_missing(root: Path) -> None:
    """Make an empty collection. The caller holds the lock."""
    if os.path.lexists(root / HEAD_FILE):
        return
    folder = root / DATA_FOLDER
    if any(OWN_FILE.fullmatch(path.name) and begins_like_ours(path) for path in folder.glob("*.features")):
        raise CollectionError(f"{root}: holds shards but no {HEAD_FILE} file; restore it from a backup")
    folder.mkdir(exist_ok=True)
    catalogue = f"{fresh_name(0)}.duckdb"
    crc32 = write_catalogue(folder / catalogue, None, (), ())
    sync_folder(folder)
    write_head(root, Head(0, catalogue, (), 0, crc32))
    sync_folder(root.parent)


def publish(
    root: Path,
    head: Head,
    shards: Sequence[ShardEntry],
    drop: Collection[int] = (),
    add: Sequence[Entry] = (),
) -> None:
    """Make the commit that follows ``head``. The shards' files are already written.

    It is in the current format, so the first commit to an older collection is its migration.
    """
    folder, catalogue, crc32 = root / DATA_FOLDER, head.catalogue, head.catalogue_crc32
    if drop or add or head.format_version < FORMAT_VERSION:
        catalogue = f"{fresh_name(head.commit + 1)}.duckdb"
        crc32 = write_catalogue(folder / catalogue, (folder / head.catalogue, crc32), drop, add)
    sync_folder(folder)
    next_key = max([head.next_key, *(entry.key + 1 for entry in add)])
    write_head(root, Head(head.commit + 1, catalogue, tuple(shards), next_key, crc32))
