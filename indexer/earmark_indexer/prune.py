"""Telling a file that was deleted from one whose disk is not there."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from earmark.errors import cause_of
from earmark.store.entry import Entry
from earmark_indexer.report import Notice


class _Doubt(NamedTuple):
    """A reason to think that a missing file may still exist."""

    place: Path
    cause: str

    def notice(self, spared: int) -> Notice:
        warning = f"{self.place}: {self.cause}; its disk may be away, so {spared} were not pruned"
        return Notice(path=str(self.place), warning=warning)


def find_deleted(entries: Sequence[Entry], scanned: Sequence[Path]) -> tuple[list[Entry], list[Notice]]:
    """The recordings whose files are surely gone, and a notice for each folder where that is not sure."""
    deleted, doubts = [], Counter[_Doubt]()
    for entry in entries:
        if os.path.exists(entry.recording.path):  # noqa: PTH110
            continue
        if doubt := _doubt_about(Path(entry.recording.path), scanned):
            doubts[doubt] += 1
        else:
            deleted.append(entry)
    return deleted, [doubt.notice(spared) for doubt, spared in doubts.items()]


def _doubt_about(path: Path, scanned: Sequence[Path]) -> _Doubt | None:
    """None only if the nearest folder that exists was scanned, holds something, and lacks the name.

    An empty folder may be a mount point without its disk. A name that is there may be a link to such a disk.
    """
    missing = path
    for folder in path.parents:
        if not any(map(folder.is_relative_to, scanned)):
            break
        try:
            names = [child.name for child in folder.iterdir()]
        except (FileNotFoundError, NotADirectoryError):
            missing = folder
            continue
        except OSError as error:
            return _Doubt(folder, cause_of(error))
        if missing.name in names:
            return _Doubt(missing, "cannot be reached")
        return None if names else _Doubt(folder, "is empty")
    return _Doubt(missing, "is missing")
