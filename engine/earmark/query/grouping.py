"""Questions about a whole collection: its duplicates and its works."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from earmark.errors import InputError
from earmark.paths import as_utf8
from earmark.query.runner import scope_of
from earmark.results import Duplicate, DuplicateGroup, Recording, Where, Work
from earmark.search.identify.duplicates import find_copy_groups
from earmark.search.versions.works import works
from earmark.store.snapshot import Snapshot


def duplicate_groups(
    snapshot: Snapshot, where: Where | None, progress: Callable[[int, int], None] | None
) -> tuple[DuplicateGroup, ...]:
    groups = find_copy_groups(scope_of(snapshot, "identify", where), progress or (lambda *_: None))
    entries = snapshot.catalogue.by_keys({member.stored.key for group in groups for member in group})
    named = [
        sorted(
            (Duplicate(**vars(entries[m.stored.key].recording), start=m.start, end=m.end) for m in group),
            key=lambda own: (-own.duration, own.path),
        )
        for group in groups
    ]
    named.sort(key=lambda group: [own.path for own in group])
    return tuple(DuplicateGroup(recordings=tuple(group)) for group in named)


def find_works(
    snapshot: Snapshot, where: Where | None, threshold: float, progress: Callable[[int, int], None] | None
) -> tuple[Work, ...]:
    if not 0 < threshold < 1:
        raise InputError(f"threshold must lie between 0 and 1, not {threshold}")
    groups = works(scope_of(snapshot, "versions", where), threshold, progress or (lambda *_: None))
    entries = snapshot.catalogue.by_keys({stored.key for group in groups for stored in group})
    members = [
        sorted((entries[s.key].recording for s in group), key=lambda own: own.path) for group in groups
    ]
    taken, found = snapshot.catalogue.work_names(), []
    for recordings in sorted(members, key=lambda recordings: recordings[0].path):
        if not (name := _most_common([own.work for own in recordings])):
            name = stem = _name_for(recordings)
            for number in range(2, len(taken) + 3):
                if name.lower() not in taken:
                    break
                name = f"{stem} ({number})"
            taken.add(name.lower())
        found.append(Work(name=name, recordings=tuple(recordings)))
    return tuple(found)


def _most_common(names: Sequence[str | None]) -> str | None:
    return next((name for name, _ in Counter(filter(None, names)).most_common(1)), None)


def _name_for(recordings: Sequence[Recording]) -> str:
    """The usual title, else what the file names begin with, else their folder, else the first of them."""
    paths = [Path(as_utf8(own.path)) for own in recordings]
    prefix = os.path.commonprefix([path.stem for path in paths]).rstrip(" -_.(")  # noqa: RUF071
    folder = paths[0].parent.name if len({path.parent for path in paths}) == 1 else None
    title = _most_common([own.title for own in recordings])
    return title or (prefix if len(prefix) > 3 else folder) or paths[0].stem
