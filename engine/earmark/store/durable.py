"""Writes that survive a crash or a power cut."""

import errno
import os
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from earmark.arrays import Array
from earmark.errors import CollectionError, cause_of

_CHUNK_BYTES = 1 << 20  # read at a time
_RENAME_PAUSES_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)  # set by hand: about 4 s in all
# What a file system answers when it lacks a kind of sync. Any other error means that data may be lost.
_SYNC_UNSUPPORTED = {errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.ENOTTY}


@contextmanager
def disk_errors(root: Path) -> Iterator[None]:
    """Report a failure of the disk as an error of the collection."""
    try:
        yield
    except OSError as error:
        raise CollectionError(f"{root}: cannot be written: {cause_of(error)}") from error


def chunks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(_CHUNK_BYTES), b"")


def write_file(path: Path, parts: Iterable[bytes | Array]) -> None:
    """Write and sync a new file. One that exists is never overwritten."""
    with path.open("xb") as file:
        for part in parts:
            file.write(part if isinstance(part, bytes) else part.data)
        file.flush()
        _sync(file.fileno())


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        _sync(file.fileno())


def sync_folder(path: Path) -> None:
    """Make the names in a folder durable. Windows has no such call, and some SMB mounts refuse it."""
    if os.name != "posix":
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        _sync(descriptor)
    except OSError as error:
        if error.errno not in _SYNC_UNSUPPORTED:
            raise
    finally:
        os.close(descriptor)


def _sync(descriptor: int) -> None:
    if sys.platform != "win32":
        import fcntl

        # On macOS, fsync leaves the data in the drive's cache.
        if full_sync := getattr(fcntl, "F_FULLFSYNC", None):
            try:
                fcntl.fcntl(descriptor, full_sync)
                return
            except OSError as error:
                if error.errno not in _SYNC_UNSUPPORTED:
                    raise
    os.fsync(descriptor)


def draft_of(path: Path) -> Path:
    """Where ``replace_file`` writes first. The name holds "earmark", so that no file of the user's has it."""
    return path.with_name(f".earmark-{path.name}.tmp")


def replace_file(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Readers see the old content or the new, never a mix."""
    draft = draft_of(path)
    draft.unlink(missing_ok=True)
    write_file(draft, [content] if isinstance(content, bytes) else content)
    _rename_with_retries(draft, path)
    sync_folder(path.parent)


def _rename_with_retries(old: Path, new: Path) -> None:
    """Windows and SMB refuse for as long as a reader or a virus scanner has either file open."""
    for pause in _RENAME_PAUSES_SECONDS:
        with suppress(PermissionError):
            old.replace(new)
            return
        time.sleep(pause)
    old.replace(new)


def checksum(file: IO[bytes]) -> int:
    """The CRC-32 of the whole file."""
    file.seek(0)
    crc = 0
    for chunk in chunks(file):
        crc = zlib.crc32(chunk, crc)
    return crc
