"""How a changed or moved file is told from an unchanged one."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from earmark.io.watch import report_progress

_CHUNK_BYTES = 1 << 18  # between two signs of life, which even a slow disk should give often


@dataclass(frozen=True)
class FileState:
    """A file as it was when it was read: its bytes, its time of last change, and its hash in hexadecimal."""

    size: int
    mtime_ns: int
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "FileState":
        """Reads the whole file."""
        # The time is taken first: if the file changes while it is read, the next run sees a newer one.
        status = path.stat()
        if not path.is_file():  # opening a pipe would wait for ever
            raise OSError("is not a regular file")
        with path.open("rb") as file:
            digest = hashlib.sha256()
            while chunk := file.read(_CHUNK_BYTES):
                digest.update(chunk)
                report_progress(str(path), 0.0)
        return cls(status.st_size, status.st_mtime_ns, digest.hexdigest())
