"""An input as a run of parts, each of which a demuxer can read from its beginning to its end."""

import io
from collections.abc import Generator, Iterator, Mapping
from typing import IO, NamedTuple, TypeAlias

CHUNK_BYTES = 1 << 16
JUNK_BYTES = 1 << 15  # that may lie before or after the sound without being a lost piece of it


class Begin(NamedTuple):
    """The bytes that follow are a new part."""

    demuxer: str | None = None  # FFmpeg's name for it; None has it guessed
    options: Mapping[str, str] = {}
    same_clock: bool = False  # its timestamps continue those of the part before


class Lost(NamedTuple):
    """Bytes are missing here: ``share`` times as many as the part before had, if that is known."""

    share: float | None = None


Token: TypeAlias = bytes | Begin | Lost


class ByteStream:
    """Bytes that can be looked at before they are taken. It never waits for more than it is asked for."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._buffer = chunks, bytearray()

    def peek(self, size: int) -> bytes:
        """Fewer bytes only at the end."""
        while len(self._buffer) < size and (chunk := next(self._chunks, None)) is not None:
            self._buffer += chunk
        return bytes(self._buffer[:size])

    def at_hand(self) -> bytes:
        """All that has come and was not taken; nothing only at the end."""
        return self.peek(max(1, len(self._buffer)))

    def take(self, size: float = float("inf")) -> Generator[bytes, None, int]:
        """Up to ``size`` bytes, as they come. Returns their number."""
        taken = 0
        while taken < size and self.peek(1):
            chunk = self.peek(int(min(size - taken, len(self._buffer))))
            del self._buffer[: len(chunk)]
            taken += len(chunk)
            yield chunk
        return taken

    def skip(self, size: int) -> int:
        """Returns the number of bytes that were there."""
        if size <= len(self._buffer):
            del self._buffer[:size]
            return size
        return sum(map(len, self.take(size)))


class FileStream(ByteStream):
    """Of a file from ``offset`` on. It skips without reading."""

    def __init__(self, file: IO[bytes], offset: int = 0) -> None:
        super().__init__(iter(lambda: file.read(CHUNK_BYTES), b""))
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
