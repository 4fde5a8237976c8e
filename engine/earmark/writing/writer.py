"""The one writer of a collection. The indexer and ``Collection`` use it; it is not public."""

import hashlib
import os
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from earmark.errors import CollectionError, EarmarkError, EarmarkWarning, InputError, NotFoundError
from earmark.extraction import READER_VERSION, Extracted
from earmark.paths import absolute
from earmark.results import Recording
from earmark.runtime.processes import uninterrupted
from earmark.search.indexes import outdated_indexes
from earmark.store import commits, compaction, sweeping, uploads
from earmark.store.array_file import map_arrays
from earmark.store.catalogue import Catalogue
from earmark.store.durable import disk_errors
from earmark.store.entry import Entry
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.file_state import FileState
from earmark.store.head import DATA_FOLDER, ShardEntry
from earmark.store.lock import writer_lock
from earmark.store.shard import Shard
from earmark.store.snapshot import latest_snapshot
from earmark.store.upload_names import upload_path
from earmark.writing import staging
from earmark.writing.compatibility import check_columns_known, check_table_known
from earmark.writing.metadata import Metadata, with_metadata

_ID_DIGITS = 12  # hexadecimal; 48 bits seldom collide, and a collision is resolved
_NEVER_FROM_TAGS = ("id", "work", "extra")  # the fields that a recording keeps when its file is read again


@contextmanager
def open_writer(root: Path, *, create: bool = False) -> Iterator["Writer"]:
    """Hold the collection's one write lock. Changes that are not committed are discarded."""
    with ExitStack() as stack:
        with disk_errors(root):
            if create:
                root.mkdir(parents=True, exist_ok=True)
            else:
                latest_snapshot(root)  # so that no lock file is left in a folder that holds no collection
            stack.enter_context(writer_lock(root))
            commits.create_if_missing(root)
        writer = Writer(root)
        writer.delete_garbage()  # that of a writer that was killed
        try:
            yield writer
        finally:
            writer.delete_garbage()


@dataclass
class _Changes:
    """What the next commit will do."""

    entries: dict[int, Entry] = field(default_factory=dict)  # new or changed rows, by key
    features: dict[int, Features] = field(default_factory=dict)  # those of its new shard, by key
    audio_seconds: float = 0.0  # of those features
    staged_shards: list[ShardEntry] = field(default_factory=list)
    removed_keys: set[int] = field(default_factory=set)
    released_uploads: set[str] = field(default_factory=set)  # those of the removed recordings


class Writer:
    """Gathers changes, and makes them visible all at once on ``commit``."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._snapshot = latest_snapshot(root)
        self._next_key = self._snapshot.head.next_key
        self._changes = _Changes()
        check_columns_known(root, self.catalogue)
        for shard in self.shards:
            check_table_known(root, shard.table)

    @property
    def catalogue(self) -> Catalogue:
        """As of the last commit."""
        return self._snapshot.catalogue

    @property
    def shards(self) -> tuple[Shard, ...]:
        """As of the last commit."""
        return self._snapshot.shards

    @property
    def pending_seconds(self) -> float:
        """The length of the audio whose features wait in memory for the next commit."""
        return self._changes.audio_seconds

    def new_keys(self, count: int) -> range:
        """Reserve keys. They break ties between equal scores, so take them before any workers start."""
        self._next_key += count
        return range(self._next_key - count, self._next_key)

    def new_entry(
        self,
        key: int,
        path: str,
        extracted: Extracted,
        replaces: Entry | None,
        metadata: Metadata | None = None,
    ) -> Entry:
        """The row for a file that was read. What the user said of the recording that it replaces is kept."""
        fields: dict[str, Any] = dict(extracted.tags)
        if replaces:
            kept = (*_NEVER_FROM_TAGS, *replaces.given)
            fields |= {name: getattr(replaces.recording, name) for name in kept}
        fields["id"] = fields.get("id") or self._new_id(path, extracted.file)
        recording = Recording(
            **fields,
            path=path,
            duration=round(extracted.features.duration, 3),
            kind=extracted.kind,
            indexes=extracted.features.indexes,
            note=extracted.note,
            sound_track=extracted.sound_track,
        )
        entry = Entry(key, recording, extracted.file, reader_version=READER_VERSION)
        if replaces:
            entry = replace(entry, given=replaces.given, upload=replaces.upload)
        return with_metadata(entry, metadata or {})

    def check_id_is_free(self, recording_id: str | None, owner: Entry | None = None) -> None:
        """Refuse an id that any recording but ``owner`` has."""
        holder = self.catalogue.by_id(recording_id) if recording_id else None
        if holder and not (owner and owner.key == holder.key):
            raise InputError(f"the id {recording_id!r} belongs to {holder.recording.path}")

    def add_extracted(
        self, path: str, extracted: Extracted, replaces: Entry | None, metadata: Metadata | None = None
    ) -> Recording:
        """Add a file that was read, under the next key."""
        (key,) = self.new_keys(1)
        entry = self.new_entry(key, path, extracted, replaces, metadata)
        self.add(entry, extracted.features, replaces)
        return entry.recording

    @uninterrupted()
    def add(self, entry: Entry, features: Features, replaces: Entry | None) -> None:
        """Add a recording whose entry has one of the ``new_keys``."""
        self._changes.features[entry.key] = features
        self._changes.entries[entry.key] = entry
        self._changes.audio_seconds += features.duration
        if replaces:
            self.remove(replaces)

    @uninterrupted()
    def adopt(self, staged: ShardEntry, entries: Sequence[Entry], replaced: Sequence[Entry]) -> None:
        """Add a shard that another process staged, with the ``new_keys`` of these entries."""
        self._changes.staged_shards.append(staged)
        self._changes.entries |= {entry.key: entry for entry in entries}
        for entry in replaced:
            self.remove(entry)

    def update(self, entry: Entry) -> None:
        """Change a row of the catalogue, keeping its features."""
        self._changes.entries[entry.key] = entry

    def remove(self, entry: Entry) -> None:
        self._changes.entries.pop(entry.key, None)
        self._changes.removed_keys.add(entry.key)
        if entry.upload:
            self._changes.released_uploads.add(entry.upload)

    def remove_named(self, name: str) -> list[Recording]:
        """Remove the recording with this id or path, or all in this folder."""
        if entry := self.catalogue.by_id(name):
            entries = [entry]
        else:
            # An empty name, as from an unset shell variable, must not mean the current folder.
            entries = self.catalogue.entries({"path": str(absolute(name))}) if name else []
        if not entries:
            raise NotFoundError(f"{name}: no recording has this id or path")
        for entry in entries:
            self.remove(entry)
        return [entry.recording for entry in entries]

    def commit(self) -> None:
        """Make the changes visible, if there are any, and then merge the shards that are due."""
        if self._changes.entries or self._changes.removed_keys:
            self._commit_changes()
            # The changes are safe. A merge that fails, as on a disk that is nearly full, can wait.
            try:
                self._merge_all(compaction.next_automatic_merge)
            except CollectionError as error:
                warnings.warn(f"shards were not merged: {error}", EarmarkWarning, stacklevel=2)

    def compact(self) -> None:
        """Merge into as few shards as possible, leaving out what was removed."""
        self.commit()
        self._merge_all(compaction.next_full_merge)
        if folders := uploads.unclaimed_folders(self._root, self.catalogue):
            others = f" and {len(folders) - 1} more" if len(folders) > 1 else ""
            message = f"{folders[0]}{others}: no recording lies there; it is kept, since it may be yours"
            warnings.warn(message, EarmarkWarning, stacklevel=2)

    def delete_garbage(self) -> None:
        """Delete what no commit needs. No staged shard or upload may be waiting for a commit."""
        with suppress(OSError, EarmarkError):
            self._snapshot = latest_snapshot(self._root, self._snapshot)
            sweeping.sweep_staged(self._root)
            sweeping.sweep(self._root)
            uploads.settle_uploads(self._root, self.catalogue)

    def _new_id(self, path: str, file: FileState) -> str:
        """The same for the same file in the same place, however the indexing is run."""
        digest = os.fsencode(path) + file.sha256.encode()
        while True:
            digest = hashlib.sha256(digest).digest()
            if not self.catalogue.by_id(recording_id := digest.hex()[:_ID_DIGITS]):
                return recording_id

    @uninterrupted()
    def _commit_changes(self) -> None:
        changes = self._changes
        with disk_errors(self._root):
            shards = self._shards_without(changes.removed_keys)
            for staged in changes.staged_shards:
                shards.append(staging.rename_staged(self._root, staged, self._new_shard_entry()))
            if changes.features:
                shards.append(self._write_shard(changes.features))
            for upload in changes.released_uploads:
                uploads.note_unsettled(self._root, upload)
            entries = [*map(self._without_stale_upload, changes.entries.values())]
            self._publish(shards, drop=changes.removed_keys | changes.entries.keys(), add=entries)
        self._changes = _Changes()

    def _shards_without(self, keys: Collection[int]) -> list[ShardEntry]:
        """The present shards, with tombstones for these keys. One that has nothing else is left out."""
        entries = []
        for shard in self.shards:
            removed = {*shard.entry.removed, *np.intersect1d(shard.table.keys, [*keys]).tolist()}
            if len(removed) < len(shard.table):
                entries.append(replace(shard.entry, removed=tuple(sorted(removed))))
        return entries

    def _without_stale_upload(self, entry: Entry) -> Entry:
        """A recording that has followed its file out of ``uploads/`` is no upload any more."""
        if entry.upload and entry.recording.path != str(upload_path(self._root, entry.upload)):
            return replace(entry, upload=None)
        return entry

    def _merge_all(self, choose_group: Callable[[Sequence[Shard]], list[Shard]]) -> None:
        """Merge each group that is chosen. Then rewrite each shard that still has an outdated index."""
        while group := choose_group(self.shards):
            self._merge(group)
        for shard in filter(outdated_indexes, self.shards):
            self._merge([shard])

    def _merge(self, group: Sequence[Shard]) -> None:
        """Replace these shards by one that holds their live recordings, in a commit of its own."""
        names = {shard.entry.name for shard in group}
        others = [shard.entry for shard in self.shards if shard.entry.name not in names]
        with disk_errors(self._root):
            for shard in group:
                check_table_known(self._root, shard.table)  # a cluster's workers may run a later earmark
                # Damage since the shard was first read must not get a fresh checksum.
                map_arrays(self._root / DATA_FOLDER / shard.entry.feature_file).check_all()
            features = {
                int(shard.table.keys[row]): shard.table.features_of(row)
                for shard in group
                for row in np.flatnonzero(shard.alive()).tolist()
            }
            self._publish([*others, self._write_shard(features)])

    def _write_shard(self, features: Mapping[int, Features]) -> ShardEntry:
        return staging.write_shard(self._root, self._new_shard_entry(), FeatureTable.build(features))

    def _new_shard_entry(self) -> ShardEntry:
        return ShardEntry(commits.fresh_name(self._snapshot.head.commit + 1))

    @uninterrupted()
    def _publish(
        self, shards: Sequence[ShardEntry], drop: Collection[int] = (), add: Sequence[Entry] = ()
    ) -> None:
        head = self._snapshot.head
        try:
            commits.publish(self._root, head, shards, drop, add)
        finally:  # it may have failed after HEAD was replaced
            self._snapshot = latest_snapshot(self._root, self._snapshot)
        with suppress(OSError):
            sweeping.sweep(self._root, head.files)
