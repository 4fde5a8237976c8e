"""Finding the files to monitor, and the order in which they were on the air."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from earmark.errors import InputError
from earmark.io.source import Source
from earmark.io.start_times import Start, StartRule
from earmark.paths import absolute
from earmark.store.upload_names import UPLOADS_FOLDER
from earmark_indexer.report import Failure
from earmark_indexer.scan import SOUNDLESS_SUFFIXES, scan


class LoggerFile(NamedTuple):
    path: str  # as it was given, or behind its folder as that was given
    start: Start | None


def logger_files(
    paths: Iterable[str | os.PathLike[str]], rule: StartRule, db: Path | None
) -> tuple[list[LoggerFile], list[Failure]]:
    """With ``started`` they keep their order, and have no start yet. Otherwise the dated ones come first."""
    names: dict[Path, str] = {}
    failures: list[Failure] = []
    for path in paths:
        for item in _files_in(os.path.expanduser(path), db):  # noqa: PTH111
            if isinstance(item, Failure):
                failures.append(item)
            else:
                names.setdefault(absolute(item), item)
    if rule.started is not None:
        return [LoggerFile(name, None) for name in names.values()], failures
    files, all_names = [], list(names.values())
    for name in all_names:
        try:
            files.append(LoggerFile(name, rule.start_of(name, name, all_names)))
        except InputError as error:
            failures.append(Failure(path=name, error=str(error)))
    return sorted(files, key=lambda file: (0, file.start.instant) if file.start else (1, 0)), failures


def _files_in(path: str, db: Path | None) -> Iterator[str | Failure]:
    if Source(path).is_pipe:
        yield Failure(path=path, error=f"{path}: is a pipe, which must be monitored alone")
        return
    if not os.path.isdir(path):  # noqa: PTH112
        yield path
        return
    found, failures = scan([path])
    names = [
        str(Path(path, file.relative_to(absolute(path))))
        for file in (Path(item.path) for item in found)
        if file.suffix.lower() not in SOUNDLESS_SUFFIXES
        and not (db and file.is_relative_to(db / UPLOADS_FOLDER))
    ]
    yield from failures
    yield from sorted(names, key=_natural_order)
    if not (names or failures):
        yield Failure(path=path, error=f"{path}: holds no audio files")


def _natural_order(path: str) -> list[list[str | int]]:
    """Part 2 comes before part 10, and "show" before "show (1)"."""
    *folders, _ = Path(path).parts
    return [
        [int(text) if number % 2 else text for number, text in enumerate(re.split(r"(\d+)", name))]
        for name in (*folders, Path(path).stem)
    ]
