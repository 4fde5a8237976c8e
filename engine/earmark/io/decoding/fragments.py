"""Fragmented MP4 (ISO/IEC 14496-12), as recorders and streaming services write it, as parts.

It has no index of the whole, so FFmpeg takes a damaged box for the end of the file.
"""

import re
from collections.abc import Iterator

from earmark.io.decoding.parts import Begin, ByteStream, Lost, Token

_HEADER_BYTES = 8  # a box's size and name
_LONG_HEADER_BYTES = 16  # with a size of 64 bits
_MAX_OPENING_BYTES = 1 << 22  # up to the end of the movie box
_BOX_NAME = re.compile(rb"[a-z][a-z0-9 ]{3}")
_FRAGMENT = re.compile(rb"(?s)....moof\0\0\0\x10mfhd")
_FRAGMENT_BYTES = 16


def is_fragmented(stream: ByteStream) -> bool:
    """Without taking anything from the stream."""
    place = 0
    while (box := _box(stream.peek(place + _LONG_HEADER_BYTES)[place:])) and box[0] != b"mdat":
        name, size = box
        if (place == 0 and name != b"ftyp") or place + size > _MAX_OPENING_BYTES:
            break
        if name == b"moov":
            return b"mvex" in stream.peek(place + size)[place:]
        place += size
    return False


def is_intact(stream: ByteStream) -> bool:
    """Whether this is one file of whole boxes. It uses up the stream."""
    is_first = True
    while box := _next_box(stream):
        name, size = box
        if (name == b"ftyp" and not is_first) or stream.skip(size) < size:
            return False
        is_first = False
    return not stream.peek(1)


def split_fragments(stream: ByteStream) -> Iterator[Token]:
    while stream.peek(1):
        if (box := _next_box(stream)) is None:
            passed_over = _skip_to_fragment(stream)
            if not stream.peek(1):
                yield Lost()
            elif passed_over >= _HEADER_BYTES:
                yield from _free_box(passed_over)  # so that later offsets into the file stay right
            continue
        name, size = box
        if name == b"ftyp":
            yield Begin("mov")
        if (yield from stream.take(size)) < size:
            yield Lost()


def _next_box(stream: ByteStream) -> tuple[bytes, int] | None:
    """A fragment's header counts only if its samples follow it."""
    box = _box(stream.peek(_LONG_HEADER_BYTES))
    if box and box[0] == b"moof":
        end = min(box[1], _MAX_OPENING_BYTES)
        return box if _box(stream.peek(end + _LONG_HEADER_BYTES)[end:]) else None
    return box


def _box(header: bytes) -> tuple[bytes, int] | None:
    """The name and the size of the box that begins so, if one does."""
    size, name = int.from_bytes(header[:4]), header[4:_HEADER_BYTES]
    if size == 1:
        size = int.from_bytes(header[_HEADER_BYTES:_LONG_HEADER_BYTES])
    return (name, size) if size >= _HEADER_BYTES and _BOX_NAME.match(name) else None


def _skip_to_fragment(stream: ByteStream) -> int:
    """Returns the number of bytes before it, or before the end."""
    passed_over = stream.skip(1)
    while len(stream.peek(_FRAGMENT_BYTES)) == _FRAGMENT_BYTES:
        at_hand = stream.at_hand()
        if found := _FRAGMENT.search(at_hand):
            return passed_over + stream.skip(found.start())
        passed_over += stream.skip(len(at_hand) - _FRAGMENT_BYTES + 1)
    return passed_over + stream.skip(_FRAGMENT_BYTES)


def _free_box(size: int) -> Iterator[bytes]:
    while size >= _HEADER_BYTES:
        part = size if size < 2 * _MAX_OPENING_BYTES else _MAX_OPENING_BYTES
        yield part.to_bytes(4) + b"free" + bytes(part - _HEADER_BYTES)
        size -= part
