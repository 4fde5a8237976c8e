"""Questions about a whole collection: its duplicates and its works."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, count
from pathlib import Path

from earmark.errors import InputError
from earmark.paths import as_utf8
from earmark.query.runner import scope_of
from earmark.results import Duplicate, DuplicateGroup, Recording, Where, Work
from earmark.search.identify.duplicates import find_copy_groups
from earmark.search.versions.works import works
from earmark.store.snapshot import Snapshot

_MIN_PREFIX_CHARACTERS = 4  # file names share a shorter beginning by chance, or as a track number


def duplicate_groups(
    snapshot: Snapshot, where: Where | None, progress: Callable[[int, int], None] | None
) -> tuple[DuplicateGroup, ...]:
    groups = find_copy_groups(scope_of(snapshot, "identify", where), progress or (lambda *_: None))
    entries = snapshot.catalogue.by_keys({member.stored.key for group in groups for member in group})
    described = []
    for group in groups:
        members = [
            Duplicate(**vars(entries[member.stored.key].recording), start=member.start, end=member.end)
            for member in group
        ]
        members.sort(key=lambda member: (-member.duration, member.path))
        described.append(DuplicateGroup(recordings=tuple(members)))
    return tuple(sorted(described, key=lambda group: [member.path for member in group.recordings]))


def find_works(
    snapshot: Snapshot, where: Where | None, threshold: float, progress: Callable[[int, int], None] | None
) -> tuple[Work, ...]:
    if not 0 < threshold < 1:
        raise InputError(f"threshold must lie between 0 and 1, not {threshold}")
    groups = works(scope_of(snapshot, "versions", where), threshold, progress or (lambda *_: None))
    entries = snapshot.catalogue.by_keys({stored.key for group in groups for stored in group})
    members_of_groups = [
        sorted((entries[stored.key].recording for stored in group), key=lambda recording: recording.path)
        for group in groups
    ]
    taken_names, found = snapshot.catalogue.work_names(), []
    for members in sorted(members_of_groups, key=lambda members: members[0].path):
        if not (name := _most_common([member.work for member in members])):
            name = _unused_name(_name_for(members), taken_names)
            taken_names.add(name.lower())
        found.append(Work(name=name, recordings=tuple(members)))
    return tuple(found)


def _unused_name(name: str, taken_in_lower_case: set[str]) -> str:
    """The name itself, or else with "(2)", "(3)" and so on."""
    numbered = (f"{name} ({number})" for number in count(2))
    return next(choice for choice in chain([name], numbered) if choice.lower() not in taken_in_lower_case)


def _most_common(names: Sequence[str | None]) -> str | None:
    return next((name for name, _ in Counter(filter(None, names)).most_common(1)), None)


def _name_for(recordings: Sequence[Recording]) -> str:
    """The usual title, else what the file names begin with, else their folder, else the first of them."""
    paths = [Path(as_utf8(recording.path)) for recording in recordings]
    prefix = os.path.commonprefix([path.stem for path in paths]).rstrip(" -_.(")  # noqa: RUF071
    folder = paths[0].parent.name if len({path.parent for path in paths}) == 1 else None
    title = _most_common([recording.title for recording in recordings])
    return title or (prefix if len(prefix) >= _MIN_PREFIX_CHARACTERS else folder) or paths[0].stem
