"""Checking and repairing a collection."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from earmark.errors import CollectionError, NewerFormatError, cause_of
from earmark.paths import absolute
from earmark.results import Damage, Recording, Verification
from earmark.search.indexes import build_indexes
from earmark.store import commits, sweeping
from earmark.store.array_file import DamageError
from earmark.store.catalogue import Entry
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.file_state import FileState
from earmark.store.head import ShardEntry, read_head_bytes
from earmark.store.held import HeldCommit, held_commit, is_still_named
from earmark.store.lock import writer_lock
from earmark.store.shard import Shard
from earmark.writing.writer import disk_errors

_Read = TypeVar("_Read")
_LOST_NOTE = "its features were damaged; index it again"
_RESTORE = "restore a backup"
_DROP = "restore a backup, or run 'earmark rebuild --drop-damaged' and then 'earmark index'"
_MAKE_READABLE = "it may be sound: check its permissions and its disk, and try again"
_REBUILD = "run 'earmark rebuild'"
_RESTORE_FILE = "restore the file, or run 'earmark relocate' or 'earmark index'"
RESTORE_UPLOAD = "restore the file from a backup, or run 'earmark remove' on it"


def verify(db: str | os.PathLike[str], *, audio: bool = False) -> Verification:
    """Check every stored file against its checksum, and every upload against its hash.

    It works on a collection that is too damaged to open, and while a writer runs.

    Parameters
    ----------
    db : path
        The collection's folder.
    audio : bool
        Also check the files that were indexed where they lie.

    Returns
    -------
    Verification
        Its ``damage`` names each file that is damaged, missing or unreadable, with a remedy.
    """
    root, damage = absolute(db), list[Damage]()

    def attempt(path: Path, read: Callable[[], _Read], remedy: str) -> _Read | None:
        try:
            return read()
        except (CollectionError, OSError) as error:
            problem = f"{path}: {cause_of(error)}" if isinstance(error, OSError) else str(error)
            if isinstance(error, NewerFormatError):
                remedy = "nothing needs repair"
            elif not isinstance(error, DamageError | FileNotFoundError):
                remedy = _MAKE_READABLE
            damage.append(Damage(path=str(path), error=problem, remedy=remedy))
            return None

    with held_commit(root) as held:
        head, folder, live = held.head, held.folder, list[int]()
        catalogue = attempt(folder / head.catalogue, held.catalogue, _RESTORE)
        for shard in head.shards:
            if table := attempt(folder / shard.files[0], partial(held.table, shard), _DROP):
                live += set(table.keys.tolist()) - set(shard.removed)
            attempt(folder / shard.files[1], partial(held.indexes, shard), _REBUILD)
        if catalogue and not damage and sorted(catalogue.keys({})) != sorted(live):
            problem = f"{root}: the catalogue and the shards do not hold the same recordings"
            damage.append(Damage(path=str(root), error=problem, remedy=_RESTORE))
        entries = (catalogue.entries() if audio else catalogue.uploads()) if catalogue else []
    for entry in entries:
        remedy = RESTORE_UPLOAD if entry.upload else _RESTORE_FILE
        attempt(Path(entry.recording.path), partial(_check_audio, root, entry), remedy)
    return Verification(commit=head.commit, files=1 + len(head.files) + len(entries), damage=tuple(damage))


def _check_audio(root: Path, entry: Entry) -> None:
    try:
        found = FileState.of(Path(entry.recording.path))
    except FileNotFoundError:
        if entry.upload and not is_still_named(root, entry):
            return
        raise
    if found.sha256 != entry.file.sha256:
        raise DamageError(f"{entry.recording.path}: is not the file that was indexed")


def rebuild(db: str | os.PathLike[str], *, drop_damaged: bool = False) -> tuple[Recording, ...]:
    """Make all indexes anew from the stored features, in one commit. No audio is needed.

    Parameters
    ----------
    db : path
        The collection's folder.
    drop_damaged : bool
        Give up the features of a shard whose file is missing or fails its checksum. A file that merely
        cannot be read is never given up.

    Returns
    -------
    tuple of Recording
        Those whose features were given up. They keep their ids and metadata, but are in no index until
        they are indexed again.
    """
    read_head_bytes(root := absolute(db))
    with disk_errors(root), writer_lock(root), held_commit(root) as held:
        catalogue, shards, live = held.catalogue(), [], set[int]()
        try:
            for old in held.head.shards:
                if table := _table_or_none(held, old, drop_damaged):
                    shards.append(_written(held, table, old.removed))
                    live |= set(table.keys.tolist()) - set(old.removed)
            lost = [
                replace(entry, recording=replace(entry.recording, indexes=(), note=_LOST_NOTE))
                for entry in catalogue.by_keys(set(catalogue.keys({})) - live).values()
            ]
            if lost:
                empty = FeatureTable.build({e.key: Features(e.recording.duration, ()) for e in lost})
                shards.append(_written(held, empty, ()))
            commits.publish(root, held.head, shards, [entry.key for entry in lost], lost)
        finally:
            with suppress(OSError):
                sweeping.sweep(root, held.head.files)
    return tuple(sorted((entry.recording for entry in lost), key=lambda recording: recording.path))


def _table_or_none(held: HeldCommit, shard: ShardEntry, drop_damaged: bool) -> FeatureTable | None:
    try:
        return held.table(shard)
    except NewerFormatError:
        raise
    except DamageError as error:
        if not drop_damaged:
            raise CollectionError(f"{error}; {_DROP}") from error
        return None
    except CollectionError as error:
        raise CollectionError(f"{error}; {_MAKE_READABLE}") from error
    except OSError as error:
        raise CollectionError(
            f"{held.folder / shard.files[0]}: {cause_of(error)}; {_MAKE_READABLE}"
        ) from error


def _written(held: HeldCommit, table: FeatureTable, removed: tuple[int, ...]) -> ShardEntry:
    entry = ShardEntry(commits.fresh_name(held.head.commit + 1), removed)
    Shard(entry, table, build_indexes(table)).write(held.folder)
    return entry
