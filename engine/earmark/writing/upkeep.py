"""Checking, repairing and copying a collection."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from earmark.errors import CollectionError, InputError, NewerFormatError, cause_of
from earmark.paths import absolute
from earmark.results import Damage, Recording, Verification
from earmark.search.indexes import build_indexes
from earmark.store import commits
from earmark.store.catalogue import Entry
from earmark.store.durable import sync_folder, write_file
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.file_state import FileState
from earmark.store.head import DATA_FOLDER, HEAD_FILE, ShardEntry, read_head_bytes, write_head
from earmark.store.held import HeldCommit, held_commit
from earmark.store.lock import writer_lock
from earmark.store.shard import Shard
from earmark.store.uploads import UPLOADS_FOLDER
from earmark.writing.writer import disk_errors

_Read = TypeVar("_Read")
_LOST_NOTE = "its features were damaged; index it again"
_RESTORE = "restore a backup"
_DROP = "restore a backup, or run 'earmark rebuild --drop-damaged' and then 'earmark index'"


def verify(db: str | os.PathLike[str], *, audio: bool = False) -> Verification:
    """Hold every stored byte against its checksum and, with ``audio``, every recording's file too.

    It works on a collection that is too damaged to open, and while a writer runs.
    """
    root, damage = absolute(db), list[Damage]()

    def attempt(path: Path, read: Callable[[], _Read], remedy: str) -> _Read | None:
        try:
            return read()
        except (CollectionError, OSError) as error:
            problem = f"{path}: {cause_of(error)}" if isinstance(error, OSError) else str(error)
            damage.append(Damage(path=str(path), error=problem, remedy=remedy))
            return None

    with held_commit(root) as held:
        head, folder, live = held.head, held.folder, list[int]()
        catalogue = attempt(folder / head.catalogue, held.catalogue, _RESTORE)
        for shard in head.shards:
            if table := attempt(folder / shard.files[0], partial(held.table, shard), _DROP):
                live += set(table.keys.tolist()) - set(shard.removed)
            attempt(folder / shard.files[1], partial(held.indexes, shard), "run 'earmark rebuild'")
        if catalogue and not damage and sorted(catalogue.keys({})) != sorted(live):
            problem = f"{root}: the catalogue and the shards do not hold the same recordings"
            damage.append(Damage(path=str(root), error=problem, remedy=_RESTORE))
        entries = catalogue.entries() if catalogue and audio else []
    for entry in entries:
        remedy = "restore the file, or run 'earmark relocate' or 'earmark index'"
        attempt(Path(entry.recording.path), partial(_check_audio, entry), remedy)
    return Verification(commit=head.commit, files=1 + len(head.files) + len(entries), damage=tuple(damage))


def _check_audio(entry: Entry) -> None:
    if FileState.of(Path(entry.recording.path)).sha256 != entry.file.sha256:
        raise OSError("is not the file that was indexed")


def rebuild(db: str | os.PathLike[str], *, drop_damaged: bool = False) -> tuple[Recording, ...]:
    """Make all indexes anew from the stored features, in one commit. No audio is needed.

    With ``drop_damaged``, recordings whose features are damaged too keep their ids and metadata, but are in
    no index until they are indexed again. They are returned.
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
                commits.sweep(root)
    return tuple(sorted((entry.recording for entry in lost), key=lambda own: own.path))


def _table_or_none(held: HeldCommit, shard: ShardEntry, drop_damaged: bool) -> FeatureTable | None:
    try:
        return held.table(shard)
    except NewerFormatError:
        raise
    except CollectionError as error:
        if not drop_damaged:
            raise CollectionError(f"{error}; {_DROP}") from error
        return None


def _written(held: HeldCommit, table: FeatureTable, removed: tuple[int, ...]) -> ShardEntry:
    entry = ShardEntry(commits.fresh_name(held.head.commit + 1), removed)
    Shard(entry, table, build_indexes(table)).write(held.folder)
    return entry


def backup(root: Path, target: Path) -> None:
    """Until its pointer is written, which comes last, the copy is no collection."""
    with held_commit(root) as held, disk_errors(target):
        if target.exists() and not (target.is_dir() and {p.name for p in target.iterdir()} <= {"lost+found"}):
            raise InputError(f"{target}: exists already; a backup goes into a new or an empty folder")
        entries = held.catalogue().entries({"path": str(root / UPLOADS_FOLDER)})
        try:
            (target / DATA_FOLDER).mkdir(parents=True)
            for name in held.head.files:
                write_file(target / DATA_FOLDER / name, iter(partial(held.file(name).read, 1 << 20), b""))
            for upload in (Path(entry.recording.path) for entry in entries):
                _copy_upload(upload, target / upload.relative_to(root))
            sync_folder(target / DATA_FOLDER)
            write_head(target, held.head)
            sync_folder(target.parent)
            if damage := verify(target, audio=False).damage:
                raise CollectionError(
                    f"no backup was made: {damage[0].error.replace(str(target), str(root))}"
                )
        except BaseException:
            with suppress(OSError):
                (target / HEAD_FILE).with_suffix(".tmp").unlink(missing_ok=True)
                (target / HEAD_FILE).unlink(missing_ok=True)
            for name in DATA_FOLDER, UPLOADS_FOLDER:
                shutil.rmtree(target / name, ignore_errors=True)
            raise


def _copy_upload(upload: Path, copy: Path) -> None:
    with suppress(FileNotFoundError), upload.open("rb") as file:  # it may have been removed meanwhile
        copy.parent.mkdir(parents=True, exist_ok=True)
        write_file(copy, iter(partial(file.read, 1 << 20), b""))
        for folder in copy.parents[:2]:
            sync_folder(folder)
