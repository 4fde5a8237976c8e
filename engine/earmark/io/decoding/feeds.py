"""The file objects through which FFmpeg reads. A read that fails must not look like the end."""

import io
from collections.abc import Generator, Iterator
from typing import IO

from earmark.io.decoding.parts import Mark, Token
from earmark.io.decoding.tag_spans import TagSpans

_MAX_KEPT_BYTES = 1 << 22  # of the start of a part; its headers may hold a picture


class Feed:
    """A file object that feeds bytes to FFmpeg's demuxer, and remembers a read that failed.

    Call ``check`` when FFmpeg has stopped. A feed has no name, so FFmpeg cannot guess a format from one.
    """

    def __init__(self) -> None:
        self.position = 0  # bytes, as the next two
        self.furthest = 0  # the end of the furthest read
        self.sound_position = 0  # where the latest packet of sound began
        self.tags: TagSpans | None = TagSpans()  # None once the format is known to need none
        self._failure: BaseException | None = None
        # PyAV drops a KeyboardInterrupt from a callback, and Python raises a waiting one on entering a
        # function, before its `try`. A generator resumes inside its `try`.
        reads = self._reads()
        next(reads)
        self.read = reads.send

    def check(self) -> None:
        """Raise the error of the read that failed, if one did."""
        if self._failure:
            raise self._failure

    def _fetch(self, size: int) -> bytes:
        raise NotImplementedError

    def _reads(self) -> Generator[bytes, int, None]:
        content = b""
        try:
            while True:
                size = yield content
                content = b"" if self._failure else self._fetch(size)
                if self.tags:
                    self.tags.scan(self.position, content)
                self.position += len(content)
                self.furthest = max(self.furthest, self.position)
        except GeneratorExit:
            raise
        except BaseException as failure:
            self._failure = failure
        while True:
            yield b""


class FileFeed(Feed):
    """A file from ``offset`` on."""

    def __init__(self, file: IO[bytes], offset: int = 0) -> None:
        super().__init__()
        self._file, self._offset = file, offset
        self.size = file.seek(0, io.SEEK_END) - offset

    def _fetch(self, size: int) -> bytes:
        if self.position >= self.size:
            return b""
        self._file.seek(self._offset + self.position)
        return self._file.read(size)

    def tell(self) -> int:
        return self.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + {io.SEEK_CUR: self.position, io.SEEK_END: self.size}.get(whence, 0)
        if target < 0:
            return -1
        self.position = target
        return target


class PartFeed(Feed):
    """The bytes of one part. A read returns what has arrived, without waiting for more."""

    def __init__(self, tokens: Iterator[Token]) -> None:
        super().__init__()
        self._tokens, self._rest, self._ended = tokens, memoryview(b""), False
        self._mark: Mark | None = None
        self._read_so_far: bytearray | None = bytearray()  # None once it is too much to keep

    def _fetch(self, size: int) -> bytes:
        while not (self._rest or self._ended):
            token = next(self._tokens, None)
            if isinstance(token, bytes):
                self._rest = memoryview(token)
            else:
                self._mark, self._ended = token, True
        content, self._rest = bytes(self._rest[:size]), self._rest[size:]
        if self._read_so_far is not None:
            self._read_so_far += content
            if len(self._read_so_far) > _MAX_KEPT_BYTES:
                self._read_so_far = None
        return content

    def copy_to(self, file: IO[bytes]) -> bool:
        """Write the whole part, for another decoder. Return False if its start is no longer at hand."""
        if self._read_so_far is None:
            return False
        file.write(self._read_so_far)
        while not self._ended:
            file.write(self._fetch(len(self._rest) or 1))
        return True

    def skip_rest(self) -> int:
        """Skip to the end of this part, and return the number of bytes that were not read."""
        unread = 0
        while not self._ended:
            unread += len(self._fetch(len(self._rest) or 1))
        return unread

    def next_mark(self) -> Mark | None:
        self.skip_rest()
        return self._mark
