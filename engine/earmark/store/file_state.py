"""How a changed or moved file is told from an unchanged one."""

import hashlib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class FileState:
    size: int
    mtime_ns: int
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "FileState":
        # The time is taken first: if the file changes while it is read, the next run sees a newer one.
        status = path.stat()
        if not path.is_file():  # opening a pipe would wait for ever
            raise OSError("is not a regular file")
        with path.open("rb") as file:
            return cls(status.st_size, status.st_mtime_ns, hashlib.file_digest(file, "sha256").hexdigest())
