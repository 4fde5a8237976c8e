"""Finding the files to index."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from earmark.errors import cause_of
from earmark.paths import absolute
from earmark.store.upload_names import catalogue_path
from earmark_indexer.report import Failure

_AUDIO_SUFFIXES = """aac ac3 aif aifc aiff alac amr ape au bwf caf dff dsf dts eac3 flac m4a m4b mka
mp2 mp3 mpc oga ogg opus rf64 snd spx tak tta w64 wav wave weba wma wv"""
_VIDEO_SUFFIXES = "3gp asf avi flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv"
_MIDI_AND_CHROMA_SUFFIXES = "mid midi kar rmi npz"
SOUNDLESS_SUFFIXES = frozenset(f".{suffix}" for suffix in _MIDI_AND_CHROMA_SUFFIXES.split())
SUFFIXES = frozenset(
    f".{suffix}" for suffix in f"{_AUDIO_SUFFIXES} {_VIDEO_SUFFIXES} {_MIDI_AND_CHROMA_SUFFIXES}".split()
)
# Unfinished downloads and spare copies, and what is too common to be opened on every run.
_NEVER_OPENED = frozenset(
    {".part", ".crdownload", ".tmp", ".bak", ".jpg", ".png", ".txt", ".cue", ".log", ".m3u"}
)
# How the common formats begin. A file with any other suffix is indexed if it begins so.
_SIGNATURE_BYTES = 12
_SIGNATURE = re.compile(
    rb"fLaC|OggS|ID3[\x02-\x04]|MThd|wvpk|MAC |caff|(RIFF|RF64)....WAVE|FORM....AIF"
    rb"|....ftypM4[AB]|\xff[\xfa\xfb]",
    re.DOTALL,
)


class FoundFile(NamedTuple):
    path: str
    size: int  # bytes
    mtime_ns: int


def scan(
    paths: Iterable[str | os.PathLike[str]], db: Path | None = None
) -> tuple[list[FoundFile], list[Failure]]:
    """Every file named outright, and in folders those that are not hidden and look like music.

    An upload of the collection ``db`` gets the path that its recording has, by whatever way it was reached.
    """
    files: dict[str, FoundFile] = {}
    failures: dict[str, Failure] = {}
    visited: set[tuple[int, int]] = set()  # each folder's device and inode, since links can form a cycle
    for path in paths:
        for item in _walk(absolute(path), visited):
            if isinstance(item, Failure):
                failures[item.path] = item
            else:
                name = catalogue_path(db, item.path) if db else item.path
                files[name] = item._replace(path=name)
    return list(files.values()), list(failures.values())


def _walk(root: Path, visited: set[tuple[int, int]]) -> Iterator[FoundFile | Failure]:
    """Links to folders come last, so that a folder that can be reached both ways keeps its real name."""
    stack, links = [root], list[Path]()
    while stack or links:
        path = (stack or links).pop()
        try:
            status = path.stat()
            if not stat.S_ISDIR(status.st_mode):
                yield FoundFile(str(path), status.st_size, status.st_mtime_ns)
            elif (status.st_dev, status.st_ino) not in visited:
                visited.add((status.st_dev, status.st_ino))
                for child in reversed(_wanted_children(path)):  # the stack reverses them again
                    is_link = child.is_symlink() and _is_folder(child)
                    (links if is_link else stack).append(Path(child.path))
        except (OSError, ValueError) as error:
            yield Failure(path=str(path), error=f"{path}: {cause_of(error)}")


def _wanted_children(folder: Path) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as children:
        return sorted(filter(_is_wanted, children), key=lambda child: child.name)


def _is_wanted(entry: os.DirEntry[str]) -> bool:
    # One dot hides a file; "...And Justice for All" is an album.
    hidden = entry.name.startswith(".") and not entry.name.startswith("..")
    suffix = Path(entry.name).suffix.lower()
    return not hidden and (suffix in SUFFIXES or _is_folder(entry) or _has_music_signature(entry, suffix))


def _has_music_signature(entry: os.DirEntry[str], suffix: str) -> bool:
    try:
        if suffix in _NEVER_OPENED or not entry.is_file():
            return False
        with Path(entry.path).open("rb") as file:
            return bool(_SIGNATURE.match(file.read(_SIGNATURE_BYTES)))
    except OSError:
        return False


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads to itself
        return False
