"""Deciding, without decoding, what each file needs."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from earmark.errors import InputError
from earmark.extraction import READER_VERSION, possible_indexes
from earmark.store.catalogue import Catalogue, Entry
from earmark.store.file_state import FileState
from earmark.writing.metadata import described
from earmark_indexer.manifest import Manifest
from earmark_indexer.rereading import is_from_older_reader, may_be_misread
from earmark_indexer.scan import FoundFile
from earmark_indexer.work import Job


class Task(NamedTuple):
    job: Job
    replaces: Entry | None


@dataclass
class Plan:
    tasks: list[Task] = field(default_factory=list)
    restated: list[Entry] = field(default_factory=list)  # rows whose path, file time or metadata is new
    moved: int = 0
    described: int = 0
    unchanged: int = 0
    kept: set[int] = field(default_factory=set)  # the keys of the recordings that have a file


def make_plan(
    catalogue: Catalogue,
    files: Sequence[FoundFile],
    indexes: Collection[str],
    manifest: Manifest,
    track: int | None = None,
    reread: bool = False,
) -> Plan:
    at_path = {entry.recording.path: entry for entry in catalogue.by_paths([file.path for file in files])}
    same = _same_content(catalogue, files, at_path)
    taken = {entry.key for entry in same.values()}
    plan = Plan()
    for file in files:
        stored = same.get(file.path) or at_path.get(file.path)
        if stored is None or (file.path not in same and stored.key in taken):
            plan.tasks.append(_task(file, indexes, track, None))
            continue
        plan.kept.add(stored.key)
        entry = described(stored, manifest[file.path]) if file.path in manifest else stored
        redescribed = entry.recording != stored.recording
        if file.path in same:
            recording = replace(entry.recording, path=file.path)
            entry = replace(entry, recording=recording, file=replace(entry.file, mtime_ns=file.mtime_ns))
        must_read = reread or file.path not in same or _lacks_something(entry, indexes, track)
        if not must_read and is_from_older_reader(entry):
            must_read = may_be_misread(entry)
            if not must_read:  # so that it is looked at only once
                entry = replace(entry, reader_version=READER_VERSION)
        if entry != stored:
            plan.restated.append(entry)
        if must_read:
            plan.tasks.append(_task(file, indexes, track, entry))
        elif stored.recording.path != file.path:
            plan.moved += 1
        elif redescribed:
            plan.described += 1
        else:
            plan.unchanged += 1
    _check_ids(catalogue, plan, manifest)
    return plan


def _lacks_something(entry: Entry, indexes: Collection[str], track: int | None) -> bool:
    recording = entry.recording
    has_other_track = recording.kind == "audio" and track not in (None, recording.sound_track)
    return has_other_track or not set(possible_indexes(recording.kind, indexes)) <= set(recording.indexes)


def _check_ids(catalogue: Catalogue, plan: Plan, manifest: Manifest) -> None:
    """No two recordings may have one id once the plan is carried out."""
    wanted = {fields["id"]: path for path, fields in manifest.items() if "id" in fields}
    restated = {entry.key: entry for entry in plan.restated}
    for stored in catalogue.by_ids(wanted) if wanted else ():
        own = restated.get(stored.key, stored).recording
        if wanted.get(own.id, own.path) != own.path:
            raise InputError(
                f"{wanted[own.id]}: its id {own.id!r} belongs to {own.path}; remove that one, or change an id"
            )


def _task(file: FoundFile, indexes: Collection[str], track: int | None, replaces: Entry | None) -> Task:
    """A recording never leaves an index that it is in, and keeps its sound track unless another is named."""
    wanted = {*indexes, *(replaces.recording.indexes if replaces else ())}
    track = track or (replaces.recording.sound_track if replaces else None)
    return Task(Job(file.path, file.size, frozenset(wanted), track), replaces)


def _same_content(
    catalogue: Catalogue, files: Sequence[FoundFile], at_path: dict[str, Entry]
) -> dict[str, Entry]:
    """For each path, the recording whose bytes it holds, if that is its own or one that has left home."""

    @cache
    def digest(path: str) -> str | None:
        try:
            return FileState.of(Path(path)).sha256
        except OSError:
            return None

    def is_home(entry: Entry) -> bool:
        try:
            status = Path(entry.recording.path).stat()
        except OSError:
            return False
        return status.st_size == entry.file.size and (
            status.st_mtime_ns == entry.file.mtime_ns or digest(entry.recording.path) == entry.file.sha256
        )

    same = {path: entry for path, entry in at_path.items() if is_home(entry)}
    others = [file for file in files if file.path not in same]
    strays = defaultdict(list)
    for entry in catalogue.by_sizes({file.size for file in others}):
        if not is_home(entry):
            strays[entry.file.size, entry.file.sha256].append(entry)
    sizes = {size for size, _ in strays}
    moves = {}
    for file in others:
        if file.size in sizes and (candidates := strays[file.size, digest(file.path) or ""]):
            # Of several copies that moved, each follows the file with its own name.
            candidates.sort(key=lambda entry: Path(entry.recording.path).name != Path(file.path).name)
            moves[file.path] = candidates.pop(0)
    # A move onto a recording's path stands only if that recording moves too, as when files are renumbered.
    while blocked := _blocked(moves, at_path):
        moves = {path: entry for path, entry in moves.items() if path not in blocked}
    return same | moves


def _blocked(moves: dict[str, Entry], at_path: dict[str, Entry]) -> set[str]:
    moving = {entry.key for entry in moves.values()}
    return {path for path in moves if path in at_path and at_path[path].key not in moving}
