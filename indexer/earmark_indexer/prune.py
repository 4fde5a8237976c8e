"""Telling a file that was deleted from one whose disk is not there."""

import os
from collections.abc import Sequence
from pathlib import Path

from earmark.errors import cause_of
from earmark.store.catalogue import Entry
from earmark_indexer.report import Notice


def deleted(entries: Sequence[Entry], roots: Sequence[Path]) -> tuple[list[Entry], list[Notice]]:
    """The recordings whose files are surely gone, and a notice for each folder where that is not sure."""
    gone, doubts = [], dict[tuple[Path, str], int]()
    for entry in entries:
        if not os.path.exists(path := Path(entry.recording.path)):  # noqa: PTH110
            if doubt := _doubt(path, roots):
                doubts[doubt] = doubts.get(doubt, 0) + 1
            else:
                gone.append(entry)
    return gone, [
        Notice(path=str(place), warning=f"{place}: {cause}; its disk may be away, so {count} were not pruned")
        for (place, cause), count in doubts.items()
    ]


def _doubt(path: Path, roots: Sequence[Path]) -> tuple[Path, str] | None:
    """The nearest folder that exists must be one that was scanned, hold something, and lack the name."""
    missing = path
    for folder in path.parents:
        if not any(map(folder.is_relative_to, roots)):
            return missing, "is missing"
        try:
            names = [own.name for own in folder.iterdir()]
        except (FileNotFoundError, NotADirectoryError):
            missing = folder
            continue
        except OSError as error:
            return folder, cause_of(error)
        if missing.name in names:
            return missing, "cannot be reached"
        return None if names else (folder, "is empty")
    return missing, "is missing"
