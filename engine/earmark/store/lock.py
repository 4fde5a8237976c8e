"""One writer at a time. The system drops the lock when its process dies.

Locking libraries empty or delete their file. This one's name may be taken by a file of the user's, so it is
only ever opened.
"""

import os
import re
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from earmark.errors import CollectionError

_LOCK_FILE = "LOCK"
_HOLDER_FILE = "LOCK.holder"  # tells a second writer who the first is
_HOLDER_LINE = re.compile(r"process \d+ on \S*, since [-+: \d]+")
_MAX_HOLDER_BYTES = 1000  # more than any such line
_RETRY_SECONDS = 0.05


@contextmanager
def writer_lock(root: Path) -> Iterator[None]:
    """Hold the collection's lock. If another writer has it, this raises at once."""
    holder = root / _HOLDER_FILE
    descriptor = os.open(root / _LOCK_FILE, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if not _try_lock(descriptor):
            who = _read_holder(holder) or "another process"
            raise CollectionError(f"{root}: is being written by {who}")
        try:
            _delete_holder(holder)  # one that was killed
            _write_holder(holder)
            yield
        finally:
            _delete_holder(holder)
            # Closing would not unlock it if a forked child has the descriptor too.
            _set_lock(descriptor, locked=False)
    finally:
        os.close(descriptor)


@contextmanager
def waited_lock(path: Path, patience: float) -> Iterator[None]:
    """Hold a lock that others hold only briefly. It raises if that is not free within so many seconds."""
    descriptor, deadline = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), time.monotonic() + patience
    try:
        while not _try_lock(descriptor):
            if time.monotonic() > deadline:
                raise CollectionError(f"{path}: another process has held this lock for {patience:g} s")
            time.sleep(_RETRY_SECONDS)
        try:
            yield
        finally:
            _set_lock(descriptor, locked=False)
    finally:
        os.close(descriptor)


def is_locked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if not _try_lock(file.fileno()):
                return True
            _set_lock(file.fileno(), locked=False)
    except FileNotFoundError:
        pass
    return False


def _try_lock(descriptor: int) -> bool:
    try:
        _set_lock(descriptor, locked=True)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _set_lock(descriptor: int, *, locked: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if locked else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if locked else fcntl.LOCK_UN)


def _write_holder(path: Path) -> None:
    since = datetime.now().astimezone().isoformat(" ", "seconds")
    with suppress(FileExistsError), path.open("x", encoding="utf-8") as file:
        file.write(f"process {os.getpid()} on {socket.gethostname()}, since {since}")


def _read_holder(path: Path) -> str | None:
    """The line that a writer left, which is empty if it was killed at once. None for any other file."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink() and path.stat().st_size <= _MAX_HOLDER_BYTES:
            line = path.read_text("utf-8", errors="replace")
            return line if not line or _HOLDER_LINE.fullmatch(line) else None
    return None


def _delete_holder(path: Path) -> None:
    if _read_holder(path) is not None:
        with suppress(OSError):
            path.unlink()
