"""Remembers, between processes, which large arrays have lately passed their checksum.

Without this, each command on a large collection would read its whole index. A pass is an empty file in the
user's cache folder, named after the array and the state of its file, so any write to that file voids it. It
also expires, since a failing disk changes bytes without a write.
Where no pass can be kept, arrays are checked each time.
"""

import hashlib
import os
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

_MIN_ARRAY_BYTES = 1 << 22  # a smaller array is checked in about a millisecond
_VALID_SECONDS = 24 * 3600.0
_SETTLED_SECONDS = 2.0  # the coarsest file times; a younger file could change again and keep its times
_SUFFIX = ".passed"


class PassedChecks:
    """The passes of one file's arrays. ``status`` was taken before any of them was read."""

    def __init__(self, status: os.stat_result) -> None:
        self._state = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        self._is_settled = time.time() - max(status.st_mtime, status.st_ctime) > _SETTLED_SECONDS

    def has(self, name: str, size_bytes: int) -> bool:
        with suppress(OSError, RuntimeError):  # RuntimeError: the user has no home folder
            return size_bytes >= _MIN_ARRAY_BYTES and _is_valid(self._path(name))
        return False

    def add(self, name: str, size_bytes: int) -> None:
        if size_bytes >= _MIN_ARRAY_BYTES and self._is_settled:
            with suppress(OSError, RuntimeError):
                _prepare((path := self._path(name)).parent)
                path.touch()

    def revoke(self, name: str) -> None:
        with suppress(OSError, RuntimeError):
            self._path(name).unlink()

    def _path(self, name: str) -> Path:
        cache_home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        digest = hashlib.sha256(repr((self._state, name)).encode()).hexdigest()
        return cache_home / "earmark" / "checks" / f"{digest}{_SUFFIX}"


def _is_valid(path: Path) -> bool:
    return abs(time.time() - path.stat().st_mtime) < _VALID_SECONDS


@cache
def _prepare(folder: Path) -> None:
    """Make the folder and delete its expired passes, once in each process."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob(f"{'[0-9a-f]' * 64}{_SUFFIX}"):
        with suppress(OSError):
            if not path.stat().st_size and not _is_valid(path):
                path.unlink()
