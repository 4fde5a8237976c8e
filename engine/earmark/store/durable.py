"""Writes that survive a crash or a power cut."""

import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from earmark.arrays import Array


def write_file(path: Path, parts: Iterable[bytes | Array]) -> None:
    with path.open("wb") as file:
        for part in parts:
            file.write(part if isinstance(part, bytes) else part.data)
        file.flush()
        os.fsync(file.fileno())


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def sync_folder(path: Path) -> None:
    """Make the names in a folder durable. Windows has no such call, and needs none."""
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace_file(path: Path, content: bytes) -> None:
    """Readers see the old content or the new, never a mix."""
    draft = path.with_suffix(".tmp")
    write_file(draft, [content])
    draft.replace(path)
    sync_folder(path.parent)


def checksum(file: IO[bytes]) -> int:
    file.seek(0)
    crc = 0
    while chunk := file.read(1 << 20):
        crc = zlib.crc32(chunk, crc)
    return crc
