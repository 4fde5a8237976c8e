"""Deciding, without decoding, what each file needs."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from earmark.extraction import possible_indexes
from earmark.store.catalogue import Catalogue, Entry
from earmark.store.file_state import FileState
from earmark_indexer.scan import FoundFile
from earmark_indexer.work import Job


class Task(NamedTuple):
    job: Job
    replaces: Entry | None


@dataclass
class Plan:
    tasks: list[Task] = field(default_factory=list)
    restated: list[Entry] = field(default_factory=list)  # rows whose path or file time is new
    moved: int = 0
    unchanged: int = 0


def make_plan(catalogue: Catalogue, files: Sequence[FoundFile], indexes: Collection[str]) -> Plan:
    at_path = {entry.recording.path: entry for entry in catalogue.by_paths([file.path for file in files])}
    same = _same_content(catalogue, files, at_path)
    taken = {entry.key for entry in same.values()}
    plan = Plan()
    for file in files:
        entry = same.get(file.path)
        moved = entry is not None and entry.recording.path != file.path
        if entry is None:
            previous = at_path.get(file.path)
            plan.tasks.append(
                _task(file, indexes, previous if previous and previous.key not in taken else None)
            )
            continue
        if moved or entry.file.mtime_ns != file.mtime_ns:
            recording = replace(entry.recording, path=file.path)
            entry = Entry(entry.key, recording, replace(entry.file, mtime_ns=file.mtime_ns))
            plan.restated.append(entry)
        if set(possible_indexes(entry.recording.kind, indexes)) - set(entry.recording.indexes):
            plan.tasks.append(_task(file, indexes, entry))
        elif moved:
            plan.moved += 1
        else:
            plan.unchanged += 1
    return plan


def _task(file: FoundFile, indexes: Collection[str], replaces: Entry | None) -> Task:
    """A recording never leaves an index that it is in."""
    wanted = {*indexes, *(replaces.recording.indexes if replaces else ())}
    return Task(Job(file.path, file.size, frozenset(wanted)), replaces)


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
