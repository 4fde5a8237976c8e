"""Small files that carry their own checksum, and that appear whole or not at all."""

import os
import re
import zlib
from contextlib import suppress
from pathlib import Path

from earmark.errors import CollectionError, NewerFormatError, cause_of
from earmark.store.array_file import DamageError
from earmark.store.durable import replace_file, sync_folder

AIRPLAY_FOLDER = "airplay"
AIRPLAY_VERSION = 1

_FIRST_LINE = re.compile(rb"earmark airplay (\d{1,9}) ([0-9a-f]{8})")  # the version, and the rest's CRC-32


def make_folder(root: Path) -> Path:
    folder = root / AIRPLAY_FOLDER
    with suppress(FileExistsError):
        folder.mkdir()
    sync_folder(root)
    return folder


def sealed(content: bytes) -> bytes:
    return b"earmark airplay %d %08x\n%b" % (AIRPLAY_VERSION, zlib.crc32(content), content)


def write_sealed(path: Path, content: bytes) -> None:
    """Afterwards it is on the disk."""
    replace_file(path, sealed(content))


def read_sealed(path: Path) -> bytes | None:
    """None if there is no such file, as when another process has just deleted it."""
    try:
        first_line, _, content = path.read_bytes().partition(b"\n")
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise CollectionError(f"{path}: {cause_of(error)}") from error
    seal = _FIRST_LINE.fullmatch(first_line)
    if seal and int(seal[1]) > AIRPLAY_VERSION:
        raise NewerFormatError(f"{path}: was written by a later earmark; upgrade earmark")
    if not seal or int(seal[1]) != AIRPLAY_VERSION or int(seal[2], 16) != zlib.crc32(content):
        raise DamageError(f"{path}: damaged, or not written by earmark")
    return content


def named_like(folder: Path, pattern: re.Pattern[str]) -> list[Path]:
    """In the order of their names. The folder need not exist."""
    try:
        return [folder / name for name in sorted(os.listdir(folder)) if pattern.fullmatch(name)]  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise CollectionError(f"{folder}: {cause_of(error)}") from error


def changed_before(path: Path, instant: float) -> bool:
    try:
        return path.stat().st_mtime < instant
    except OSError:
        return False


def delete(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that a reader has open; a later sweep gets it
        path.unlink()
