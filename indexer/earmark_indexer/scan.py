"""Finding the files to index."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from earmark.errors import cause_of
from earmark.paths import absolute
from earmark.store.upload_names import as_collection_spells
from earmark_indexer.report import Failure

_AUDIO = """aac ac3 aif aifc aiff alac amr ape au bwf caf dff dsf dts eac3 flac m4a m4b mka mp2 mp3 mpc
oga ogg opus rf64 snd spx tak tta w64 wav wave weba wma wv"""
_VIDEO = "3gp asf avi flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv"
SUFFIXES = frozenset(f".{name}" for name in f"{_AUDIO} {_VIDEO} npz mid midi kar rmi".split())
# Unfinished downloads and spare copies, and what is too common to be opened on every run.
_NEVER = frozenset({".part", ".crdownload", ".tmp", ".bak", ".jpg", ".png", ".txt", ".cue", ".log", ".m3u"})
_MAGIC = re.compile(
    rb"fLaC|OggS|ID3[\x02-\x04]|MThd|wvpk|MAC |caff|(RIFF|RF64)....WAVE|FORM....AIF"
    rb"|....ftypM4[AB]|\xff[\xfa\xfb]",
    re.DOTALL,
)


class FoundFile(NamedTuple):
    path: str
    size: int
    mtime_ns: int


def scan(
    paths: Iterable[str | os.PathLike[str]], db: Path | None = None
) -> tuple[list[FoundFile], list[Failure]]:
    """Every file named outright, and in folders those that are not hidden and look like music.

    An upload of the collection ``db`` gets the path that its recording has, by whatever way it was reached.
    """
    files: dict[str, FoundFile] = {}
    failures: dict[str, Failure] = {}
    visited: set[tuple[int, int]] = set()
    for path in paths:
        for item in _walk(absolute(path), visited):
            if isinstance(item, Failure):
                failures[item.path] = item
            else:
                name = as_collection_spells(db, item.path) if db else item.path
                files[name] = item._replace(path=name)
    return list(files.values()), list(failures.values())


def _walk(root: Path, visited: set[tuple[int, int]]) -> Iterator[FoundFile | Failure]:
    # Links to folders come last, so that a folder that can be reached both ways keeps its real name.
    stack, links = [root], list[Path]()
    while stack or links:
        path = (stack or links).pop()
        try:
            status = path.stat()
            if not stat.S_ISDIR(status.st_mode):
                yield FoundFile(str(path), status.st_size, status.st_mtime_ns)
            elif (status.st_dev, status.st_ino) not in visited:
                visited.add((status.st_dev, status.st_ino))
                with os.scandir(path) as entries:
                    for entry in sorted(filter(_is_wanted, entries), key=lambda e: e.name, reverse=True):
                        is_link = entry.is_symlink() and _is_folder(entry)
                        (links if is_link else stack).append(Path(entry.path))
        except (OSError, ValueError) as error:
            yield Failure(path=str(path), error=f"{path}: {cause_of(error)}")


def _is_wanted(entry: os.DirEntry[str]) -> bool:
    # One dot hides a file; "...And Justice for All" is an album.
    hidden = entry.name.startswith(".") and not entry.name.startswith("..")
    suffix = Path(entry.name).suffix.lower()
    return not hidden and (suffix in SUFFIXES or _is_folder(entry) or _is_misnamed(entry, suffix))


def _is_misnamed(entry: os.DirEntry[str], suffix: str) -> bool:
    try:
        if suffix in _NEVER or not entry.is_file():
            return False
        with Path(entry.path).open("rb") as file:
            return bool(_MAGIC.match(file.read(12)))
    except OSError:
        return False


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads to itself
        return False
