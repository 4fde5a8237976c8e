"""Changing a collection. The indexer and ``Collection`` use this; it is not public."""

import hashlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from earmark.errors import CollectionError, EarmarkError, EarmarkWarning, InputError, NotFoundError, cause_of
from earmark.extraction import READER_VERSION, Extracted
from earmark.paths import absolute
from earmark.results import Recording
from earmark.runtime.processes import uninterrupted
from earmark.store import commits, compaction, sweeping, uploads
from earmark.store.catalogue import Catalogue, Entry
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState
from earmark.store.head import DATA_FOLDER, ShardEntry
from earmark.store.lock import writer_lock
from earmark.store.shard import Shard
from earmark.store.snapshot import latest_snapshot
from earmark.store.upload_names import upload_path
from earmark.writing import staging
from earmark.writing.metadata import Metadata, described


@contextmanager
def disk_errors(root: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CollectionError(f"{root}: cannot be written: {cause_of(error)}") from error


@contextmanager
def open_writer(root: Path, *, create: bool = False) -> Iterator["Writer"]:
    """Hold the collection's one write lock. Changes that are not committed are discarded."""
    with ExitStack() as stack:
        with disk_errors(root):
            if create:
                root.mkdir(parents=True, exist_ok=True)
            else:
                latest_snapshot(root)
            stack.enter_context(writer_lock(root))
            commits.create_if_missing(root)
        writer = Writer(root)
        writer.tidy()  # after a writer that was killed
        try:
            yield writer
        finally:
            writer.tidy()


class Writer:
    """Gathers changes, and makes them visible all at once on ``commit``."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._snapshot = latest_snapshot(root)
        self._next_key = self._snapshot.head.next_key
        self._entries: dict[int, Entry] = {}
        self._features: dict[int, Features] = {}
        self._removed: set[int] = set()
        self._uploads_let_go: set[str] = set()
        self._staged: list[ShardEntry] = []
        self.pending_seconds = 0.0

    @property
    def catalogue(self) -> Catalogue:
        """As of the last commit."""
        return self._snapshot.catalogue

    def tidy(self) -> None:
        """Delete what no commit needs. No shard or upload may be on its way in."""
        with suppress(OSError, EarmarkError):
            self._snapshot = latest_snapshot(self._root, self._snapshot)
            sweeping.sweep_staged(self._root)
            sweeping.sweep(self._root)
            uploads.settle_uploads(self._root, self.catalogue)

    def new_id(self, path: str, file: FileState) -> str:
        """The same for the same file in the same place, however the indexing is run."""
        digest = os.fsencode(path) + file.sha256.encode()
        while True:
            digest = hashlib.sha256(digest).digest()
            if not self.catalogue.by_id(digest.hex()[:12]):
                return digest.hex()[:12]

    def entry_for(
        self, path: str, extracted: Extracted, replaces: Entry | None, metadata: Metadata | None = None
    ) -> Entry:
        """As yet without a key. What the user said of the recording that it replaces is kept."""
        fields: dict[str, Any] = dict(extracted.tags)
        if replaces:
            fields |= {n: getattr(replaces.recording, n) for n in ("id", "work", "extra", *replaces.given)}
        fields["id"] = fields.get("id") or self.new_id(path, extracted.file)
        recording = Recording(
            **fields,
            path=path,
            duration=round(extracted.features.duration, 3),
            kind=extracted.kind,
            indexes=extracted.features.indexes,
            note="; ".join(filter(None, ("silent" if extracted.silent else None, extracted.warning))) or None,
            sound_track=extracted.sound_track,
        )
        given, upload = (replaces.given, replaces.upload) if replaces else ((), None)
        return described(Entry(0, recording, extracted.file, given, READER_VERSION, upload), metadata or {})

    def add_extracted(
        self, path: str, extracted: Extracted, replaces: Entry | None, metadata: Metadata | None = None
    ) -> Recording:
        entry = self.entry_for(path, extracted, replaces, metadata)
        self.add(replace(entry, key=self.new_keys(1)[0]), extracted.features, replaces)
        return entry.recording

    def new_keys(self, count: int) -> range:
        """Keys break ties between equal scores, so they should not depend on which worker is quicker."""
        self._next_key += count
        return range(self._next_key - count, self._next_key)

    @uninterrupted()
    def add(self, entry: Entry, features: Features, replaces: Entry | None) -> None:
        """An entry with one of the ``new_keys``."""
        self._features[entry.key] = features
        self._entries[entry.key] = entry
        self.pending_seconds += features.duration
        if replaces:
            self.remove(replaces)

    @uninterrupted()
    def adopt(self, staged: ShardEntry, entries: Sequence[Entry], replaced: Sequence[Entry]) -> None:
        """A shard that was staged with the ``new_keys`` of these entries."""
        self._staged.append(staged)
        self._entries |= {entry.key: entry for entry in entries}
        for entry in replaced:
            self.remove(entry)

    def update(self, entry: Entry) -> None:
        """Change a row of the catalogue, keeping its features."""
        self._entries[entry.key] = entry

    def check_id_is_free(self, recording_id: str | None, owner: Entry | None = None) -> None:
        other = self.catalogue.by_id(recording_id) if recording_id else None
        if other and not (owner and owner.key == other.key):
            raise InputError(f"the id {recording_id!r} belongs to {other.recording.path}")

    def remove_named(self, name: str) -> list[Recording]:
        """Remove the recording with this id or path, or all in this folder."""
        entry = self.catalogue.by_id(name)
        # An empty name, as from an unset shell variable, must not mean the current folder.
        entries = (
            [entry] if entry else self.catalogue.entries({"path": [str(absolute(name))] if name else []})
        )
        if not entries:
            raise NotFoundError(f"{name}: no recording has this id or path")
        for entry in entries:
            self.remove(entry)
        return [entry.recording for entry in entries]

    def remove(self, entry: Entry) -> None:
        self._entries.pop(entry.key, None)
        self._removed.add(entry.key)
        if entry.upload:
            self._uploads_let_go.add(entry.upload)

    def commit(self) -> None:
        if self._entries or self._removed:
            self._commit_changes()
            # The changes are safe. A merge that fails, as on a disk that is nearly full, can wait.
            try:
                self._merge(compaction.next_automatic_merge)
            except CollectionError as error:
                warnings.warn(f"shards were not merged: {error}", EarmarkWarning, 2)

    @uninterrupted()
    def _commit_changes(self) -> None:
        with disk_errors(self._root):
            shards = self._with_tombstones()
            shards += [staging.move_in(self._root, staged, self._new_shard()) for staged in self._staged]
            if self._features:
                shards.append(self._write_shard(self._features))
            for upload in self._uploads_let_go:
                uploads.note_unsettled(self._root, upload)
            entries = [*map(self._with_true_upload, self._entries.values())]
            self._publish(shards, self._removed | self._entries.keys(), entries)
        self._entries, self._features, self._removed, self.pending_seconds = {}, {}, set(), 0.0
        self._uploads_let_go, self._staged = set(), []

    def _with_true_upload(self, entry: Entry) -> Entry:
        """A recording that has followed its file out of ``uploads/`` is no upload any more."""
        if entry.upload and entry.recording.path != str(upload_path(self._root, entry.upload)):
            return replace(entry, upload=None)
        return entry

    def compact(self) -> None:
        """Merge into as few shards as possible, leaving out what was removed."""
        self.commit()
        self._merge(compaction.next_full_merge)
        if folders := uploads.unclaimed_folders(self._root, self.catalogue):
            others = f" and {len(folders) - 1} more" if len(folders) > 1 else ""
            warnings.warn(
                f"{folders[0]}{others}: no recording lies there; it is kept, since it may be yours",
                EarmarkWarning,
                2,
            )

    def _with_tombstones(self) -> list[ShardEntry]:
        entries = []
        for shard in self._snapshot.shards:
            removed = {*shard.entry.removed, *np.intersect1d(shard.table.keys, [*self._removed]).tolist()}
            if len(removed) < len(shard.table):
                entries.append(replace(shard.entry, removed=tuple(sorted(removed))))
        return entries

    def _merge(self, choose: Callable[[Sequence[Shard]], list[Shard]]) -> None:
        while group := choose(self._snapshot.shards):
            with disk_errors(self._root):
                for shard in group:
                    shard.check_features(self._root / DATA_FOLDER)  # or damage would get a fresh checksum
            features = {
                int(shard.table.keys[row]): shard.table.features_of(int(row))
                for shard in group
                for row in np.flatnonzero(shard.alive())
            }
            others = [shard.entry for shard in self._snapshot.shards if shard not in group]
            with disk_errors(self._root):
                self._publish([*others, self._write_shard(features)], set(), [])

    def _write_shard(self, features: Mapping[int, Features]) -> ShardEntry:
        return staging.write_shard(self._root / DATA_FOLDER, self._new_shard(), features)

    def _new_shard(self) -> ShardEntry:
        return ShardEntry(commits.fresh_name(self._snapshot.head.commit + 1))

    @uninterrupted()
    def _publish(self, shards: list[ShardEntry], drop: set[int], add: list[Entry]) -> None:
        head = self._snapshot.head
        try:
            commits.publish(self._root, head, shards, drop, add)
        finally:  # it may have failed after the pointer was swapped
            self._snapshot = latest_snapshot(self._root, self._snapshot)
        with suppress(OSError):
            sweeping.sweep(self._root, head.files)
