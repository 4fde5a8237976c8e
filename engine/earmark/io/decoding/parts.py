"""An input as a run of parts, each of which a demuxer can read from its beginning to its end."""

import io
from collections.abc import Generator, Iterator, Mapping
from typing import IO, NamedTuple, TypeAlias

_READ_BYTES = 1 << 16
MAX_JUNK_BYTES = 1 << 15  # this much may lie before or after the sound without counting as a loss


class PartStart(NamedTuple):
    """The bytes that follow are a new part."""

    demuxer: str | None = None  # FFmpeg's name for it; None has it guessed
    options: Mapping[str, str] = {}
    continues_clock: bool = False  # its timestamps continue those of the part before


class LostBytes(NamedTuple):
    """Bytes are missing here: ``share`` times as many as the part before had, if that is known."""

    share: float | None = None


Mark: TypeAlias = PartStart | LostBytes
Token: TypeAlias = bytes | Mark  # a splitter yields the bytes of the parts, with marks between them


class ByteStream:
    """Bytes that can be looked at before they are taken. It never waits for more than it is asked for."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._buffer = chunks, bytearray()

    def peek(self, size: int) -> bytes:
        """The next ``size`` bytes, or fewer if the input ends first. They stay in the stream."""
        while len(self._buffer) < size and (chunk := next(self._chunks, None)) is not None:
            self._buffer += chunk
        return bytes(self._buffer[:size])

    def buffered(self) -> bytes:
        """All bytes that have arrived and were not taken. It is empty only at the input's end."""
        return self.peek(max(1, len(self._buffer)))

    def take(self, size: float = float("inf")) -> Generator[bytes, None, int]:
        """Yield up to ``size`` bytes as they arrive, and return their number."""
        taken = 0
        while taken < size and self.peek(1):
            chunk = self.peek(int(min(size - taken, len(self._buffer))))
            del self._buffer[: len(chunk)]
            taken += len(chunk)
            yield chunk
        return taken

    def skip(self, size: int) -> int:
        """Drop up to ``size`` bytes, and return their number."""
        if size <= len(self._buffer):
            del self._buffer[:size]
            return size
        return sum(map(len, self.take(size)))


class FileStream(ByteStream):
    """The bytes of a file from ``offset`` on. It skips by seeking."""

    def __init__(self, file: IO[bytes], offset: int = 0) -> None:
        super().__init__(iter(lambda: file.read(_READ_BYTES), b""))
        self._file, self._size = file, file.seek(0, io.SEEK_END)
        file.seek(offset)

    @property
    def position(self) -> int:
        return self._file.tell() - len(self._buffer)

    def skip(self, size: int) -> int:
        if size <= len(self._buffer):
            return super().skip(size)
        size = max(0, min(size, self._size - self.position))
        self._file.seek(self.position + size)
        self._buffer.clear()
        return size
