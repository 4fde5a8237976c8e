"""Uploads, from their first byte to the worker that reads them."""

import asyncio
import io
import secrets
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeVar

from earmark.errors import LimitError, cause_of
from earmark.io.source import UNNAMED
from earmark_server.errors import OverdueError

_Part = TypeVar("_Part")
_IN_MEMORY_BYTES = 1 << 20  # of one call; beyond that, uploads go to files
_MAX_NAME_CHARACTERS = 500
_CALLS_AT_THE_LIMIT = 4  # all uploads together may hold as much as so many of the largest calls
_MAX_FILES = 200  # of one call


@dataclass
class Upload:
    """In memory or, once it is large, in a file that the server named."""

    label: str
    content: bytearray = field(default_factory=bytearray)
    path: Path | None = None

    def open(self) -> IO[bytes]:
        file: Any = self.path.open("rb") if self.path else io.BytesIO(self.content)
        file.label = self.label
        return file  # type: ignore[no-any-return]


class Spool:
    """The space for all uploads. ``limit`` is the bytes of one call, and ``held`` those of all."""

    def __init__(self, folder: Path, limit: int) -> None:
        self.folder, self.limit, self.held = folder, limit, 0

    @contextmanager
    def for_call(self) -> Iterator["CallUploads"]:
        uploads = CallUploads(self)
        try:
            yield uploads
        finally:
            self.held -= uploads.size
            for upload in uploads.files:
                if upload.path:
                    upload.path.unlink(missing_ok=True)


class CallUploads:
    """The uploads of one call."""

    def __init__(self, spool: Spool) -> None:
        self._spool, self.files, self.size = spool, list[Upload](), 0

    def begin(self, label: str = "") -> Upload:
        if len(self.files) >= _MAX_FILES:
            raise LimitError(f"a call may have {_MAX_FILES} files")
        self.files.append(Upload(label[-_MAX_NAME_CHARACTERS:] or UNNAMED))
        return self.files[-1]

    def check_size(self, size: int) -> None:
        if size > (limit := self._spool.limit):
            raise LimitError(f"{self.files[-1].label}: this server takes uploads of up to {limit} bytes")

    def write(self, data: bytes) -> None:
        """Onto the upload that was begun last."""
        upload, spool = self.files[-1], self._spool
        self.size += len(data)
        spool.held += len(data)
        self.check_size(self.size)
        # Small queries get through however many large ones fill the space.
        if self.size <= _IN_MEMORY_BYTES:
            upload.content += data
            return
        if spool.held > _CALLS_AT_THE_LIMIT * spool.limit:
            raise LimitError("the server holds too many uploads; try again later")
        upload.path = upload.path or spool.folder / secrets.token_hex(16)
        try:
            with upload.path.open("ab") as file:  # not kept open: stalled uploads would use up descriptors
                file.writelines([upload.content, data])
        except OSError as error:
            raise LimitError(f"the server has no room for the upload: {cause_of(error)}") from error
        upload.content = bytearray()


async def unless_stalled(next_part: Awaitable[_Part], seconds: float) -> _Part:
    try:
        async with asyncio.timeout(seconds):
            return await next_part
    except TimeoutError:
        raise OverdueError(f"the upload sent nothing for {seconds:g} s") from None
