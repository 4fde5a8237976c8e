"""Making commits: write new files, sync them, swap the pointer, delete what no commit needs."""

import secrets
from collections.abc import Collection, Sequence
from contextlib import suppress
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
    parse_head,
    read_head_bytes,
    write_head,
)


def fresh_name(commit: int) -> str:
    """Never the name of an earlier file, even after a crash: readers cache by name."""
    return f"{commit:08d}-{secrets.token_hex(4)}"


def create_if_missing(root: Path) -> None:
    """Make an empty collection. The caller holds the lock."""
    if (root / HEAD_FILE).exists():
        return
    folder = root / DATA_FOLDER
    if any(folder.glob("*.features")):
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


def sweep(root: Path) -> None:
    """Delete the files of earlier and of abandoned commits. The caller holds the lock."""
    needed = parse_head(root, read_head_bytes(root)).files
    own = (path for path in (root / DATA_FOLDER).iterdir() if OWN_FILE.fullmatch(path.name))
    if stale := [path for path in own if path.name not in needed]:
        sync_folder(root)  # after a power cut, the pointer must not be the one that needs them
    for path in stale:
        with suppress(OSError):  # Windows keeps a file that a reader has open; a later sweep gets it
            path.unlink()
