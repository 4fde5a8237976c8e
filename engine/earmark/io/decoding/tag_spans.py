"""Where ID3 and APE tags lie among the bytes, so that they are not taken for lost sound."""

import re
import struct

from earmark.io.decoding.parts import MAX_JUNK_BYTES, ByteStream

_ID3 = re.compile(rb"ID3[\x02-\x04]\x00[\x00-\xff][\x00-\x7f]{4}")
_ID3_HEADER_BYTES = 10
_ID3_FLAGS = 5  # the place of this byte in the header
_ID3_SIZE = slice(6, 10)  # seven bits in each byte, the highest first
_ID3_HAS_FOOTER = 0x10  # a footer is as long as the header
_ID3_WITH_FRAME = re.compile(_ID3.pattern + rb"[A-Z\x00]{3}")  # too long to occur by chance
_APE = re.compile(rb"(?s)APETAGEX.{24}")
_APE_FIELDS = struct.Struct("<12xI4xI8x")  # size without the header, and flags
_APE_IS_HEADER = 1 << 29


def skip_id3(stream: ByteStream) -> None:
    """Take the ID3 tags that come next, and the zeros that pad them."""
    if not _ID3.match(header := stream.peek(_ID3_HEADER_BYTES)):
        return
    while _ID3.match(header):
        stream.skip(_id3_bytes(header))
        header = stream.peek(_ID3_HEADER_BYTES)
    if not any(header):  # an MP4 file begins with fewer zeros than these
        padding = stream.peek(MAX_JUNK_BYTES)
        stream.skip(len(padding) - len(padding.lstrip(b"\0")))


def _id3_bytes(header: bytes) -> int:
    size = sum(byte << 7 * place for place, byte in enumerate(reversed(header[_ID3_SIZE])))
    return size + _ID3_HEADER_BYTES * (2 if header[_ID3_FLAGS] & _ID3_HAS_FOOTER else 1)


class TagSpans:
    """Notes the tags in the bytes that a demuxer reads."""

    def __init__(self) -> None:
        self._ends: dict[int, int] = {}  # by where each tag starts
        self._tail, self._tail_end = b"", 0  # a header may straddle two reads

    def scan(self, position: int, content: bytes) -> None:
        if position == self._tail_end:
            position, content = position - len(self._tail), self._tail + content
        self._tail, self._tail_end = content[-_APE_FIELDS.size :], position + len(content)
        for found in _ID3_WITH_FRAME.finditer(content):
            self._ends[position + found.start()] = position + found.start() + _id3_bytes(found[0])
        for found in _APE.finditer(content):
            size, flags = _APE_FIELDS.unpack(found[0])
            start = position + found.end() - (0 if flags & _APE_IS_HEADER else size)
            self._ends[start] = start + size

    def bytes_between(self, start: int, end: int) -> int:
        """How many bytes of this span belong to tags. Tags that end before ``start`` are forgotten."""
        self._ends = {first: last for first, last in self._ends.items() if last > start}
        return sum(max(0, min(end, last) - max(start, first)) for first, last in self._ends.items())

    def covers(self, position: int) -> bool:
        """Whether this byte lies in a tag. A picture in a tag has stretches that look like frames."""
        for first, last in self._ends.items():  # noqa: SIM110  (asked for each frame; `any` is slower)
            if first <= position < last:
                return True
        return False
