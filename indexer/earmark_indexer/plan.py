"""Deciding, without decoding, what each file needs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from earmark.errors import InputError
from earmark.extraction import READER_VERSION
from earmark.search.indexes import keys_lacking_features, possible_indexes
from earmark.store.catalogue import Catalogue
from earmark.store.entry import Entry
from earmark.store.shard import Shard
from earmark.writing.metadata import Metadata, with_metadata
from earmark_indexer.manifest import Manifest
from earmark_indexer.moves import entries_by_content
from earmark_indexer.rereading import is_from_older_reader, may_be_misread
from earmark_indexer.scan import FoundFile
from earmark_indexer.work import ReadJob


class ReadOptions(NamedTuple):
    """The arguments ``only``, ``track`` and ``reread`` of ``index``."""

    indexes: Collection[str]
    track: int | None
    reread: bool


class ReadTask(NamedTuple):
    """A file that must be read. A worker gets the ``job``, and the writer needs the rest."""

    job: ReadJob
    replaces: Entry | None
    metadata: Metadata


@dataclass
class Plan:
    tasks: list[ReadTask] = field(default_factory=list)
    changed_entries: list[Entry] = field(default_factory=list)  # with a new path, file time or metadata
    keys_with_files: set[int] = field(default_factory=set)  # of the recordings whose files were found
    # The files that need not be read count in one of these.
    moved: int = 0
    retagged: int = 0  # by the manifest
    unchanged: int = 0


def make_plan(
    catalogue: Catalogue,
    shards: Sequence[Shard],
    files: Sequence[FoundFile],
    manifest: Manifest,
    options: ReadOptions,
) -> Plan:
    by_path = {entry.recording.path: entry for entry in catalogue.by_paths([file.path for file in files])}
    by_content = entries_by_content(catalogue, files, by_path)
    # A file with new content takes over the recording at its path, unless that has followed its old content.
    followed = {entry.key for entry in by_content.values()}
    overwritten = {path: entry for path, entry in by_path.items() if entry.key not in followed}
    planner = _Planner(manifest, options, keys_lacking_features(shards))
    for file in files:
        if file.path in by_content:
            planner.add_same_content(file, by_content[file.path])
        elif file.path in overwritten:
            planner.add_new_content(file, overwritten[file.path])
        else:
            planner.add_task(file, replaces=None)
    _check_ids(catalogue, planner.plan.changed_entries, manifest)
    return planner.plan


class _Planner:
    def __init__(self, manifest: Manifest, options: ReadOptions, incomplete_keys: Collection[int]) -> None:
        self._manifest, self._options, self._incomplete_keys = manifest, options, incomplete_keys
        self.plan = Plan()

    def add_same_content(self, file: FoundFile, stored: Entry) -> None:
        """A file whose bytes are those that were indexed, here or elsewhere."""
        tagged = self._with_manifest_row(file, stored)
        entry = replace(
            tagged,
            recording=replace(tagged.recording, path=file.path),
            file=replace(tagged.file, mtime_ns=file.mtime_ns),
        )
        if self._must_read_again(entry):
            self._keep(stored, entry)
            self.add_task(file, replaces=entry)
            return
        if is_from_older_reader(entry):  # it was read rightly, and need not be looked at again
            entry = replace(entry, reader_version=READER_VERSION)
        self._keep(stored, entry)
        if stored.recording.path != file.path:
            self.plan.moved += 1
        elif tagged.recording != stored.recording:
            self.plan.retagged += 1
        else:
            self.plan.unchanged += 1

    def add_new_content(self, file: FoundFile, stored: Entry) -> None:
        """A file that has changed since it was indexed."""
        entry = self._with_manifest_row(file, stored)
        self._keep(stored, entry)
        self.add_task(file, replaces=entry)

    def add_task(self, file: FoundFile, replaces: Entry | None) -> None:
        """A recording never leaves an index, and keeps its sound track unless another is named."""
        indexes, track = frozenset(self._options.indexes), self._options.track
        if replaces:
            indexes = indexes.union(replaces.recording.indexes)
            track = track or replaces.recording.sound_track
        job = ReadJob(file.path, file.size, indexes, track)
        self.plan.tasks.append(ReadTask(job, replaces, self._manifest.get(file.path, {})))

    def _must_read_again(self, entry: Entry) -> bool:
        recording, options = entry.recording, self._options
        wanted_indexes = possible_indexes(recording.kind, options.indexes)
        return (
            options.reread
            or (recording.kind == "audio" and options.track not in (None, recording.sound_track))
            or not set(wanted_indexes) <= set(recording.indexes)
            or entry.key in self._incomplete_keys
            or (is_from_older_reader(entry) and may_be_misread(entry))
        )

    def _with_manifest_row(self, file: FoundFile, stored: Entry) -> Entry:
        return with_metadata(stored, self._manifest[file.path]) if file.path in self._manifest else stored

    def _keep(self, stored: Entry, entry: Entry) -> None:
        self.plan.keys_with_files.add(stored.key)
        if entry != stored:
            self.plan.changed_entries.append(entry)


def _check_ids(catalogue: Catalogue, changed_entries: Sequence[Entry], manifest: Manifest) -> None:
    """No two recordings may have one id once the plan is carried out."""
    paths_by_id: Mapping[str, str] = {row["id"]: path for path, row in manifest.items() if "id" in row}
    changed = {entry.key: entry for entry in changed_entries}
    for stored in catalogue.by_ids(paths_by_id) if paths_by_id else ():
        holder = changed.get(stored.key, stored).recording
        if (claimant := paths_by_id.get(holder.id, holder.path)) != holder.path:
            raise InputError(
                f"{claimant}: its id {holder.id!r} belongs to {holder.path}; remove that one, or change an id"
            )
