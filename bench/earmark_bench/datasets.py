"""Finding a benchmark's files."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from earmark import InputError
from earmark_indexer.scan import scan


def files_in(folder: Path) -> list[str]:
    """What ``earmark index`` would take."""
    files, failures = scan([folder])
    if not files:
        raise InputError(failures[0].error if failures else f"{folder}: holds no music")
    return sorted(file.path for file in files)


class FileFinder:
    """Finds a file by the end of its path, as a table names it."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._by_name = defaultdict(list)
        for path in paths:
            self._by_name[_parts(path)[-1]].append(path)

    def find(self, name: str, place: str) -> str:
        parts = _parts(name) or ("",)
        found = [path for path in self._by_name[parts[-1]] if _parts(path)[-len(parts) :] == parts]
        if len(found) != 1:
            raise InputError(f"{place}: {name!r} names {len(found) or 'none'} of the files")
        return found[0]


def _parts(path: str) -> tuple[str, ...]:
    return Path(unicodedata.normalize("NFC", path).replace("\\", "/")).parts
