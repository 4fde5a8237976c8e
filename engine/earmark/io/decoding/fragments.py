"""Fragmented MP4 (ISO/IEC 14496-12), as recorders and streaming services write it, as parts.

It has no index of the whole, so FFmpeg takes a damaged box for the end of the file.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from earmark.io.decoding.parts import ByteStream, LostBytes, PartStart, Token

_SIZE_BYTES = 4
_HEADER_BYTES = 8  # a box's size and name
_LONG_HEADER_BYTES = 16  # followed by a size of 64 bits
_HAS_LONG_SIZE = 1  # stands in place of the size
_MAX_OPENING_BYTES = 1 << 22  # up to the end of the movie box
_BOX_NAME = re.compile(rb"[a-z][a-z0-9 ]{3}")
_FRAGMENT = re.compile(rb"(?s)....moof\0\0\0\x10mfhd")  # a movie fragment box and its first child
_FRAGMENT_BYTES = 16  # that pattern's length


class _Box(NamedTuple):
    name: bytes
    size: int  # bytes, with its header


def is_fragmented(stream: ByteStream) -> bool:
    """Whether the movie box announces fragments. Nothing is taken from the stream."""
    place = 0
    while (box := _box(stream.peek(place + _LONG_HEADER_BYTES)[place:])) and box.name != b"mdat":
        if (place == 0 and box.name != b"ftyp") or place + box.size > _MAX_OPENING_BYTES:
            break
        if box.name == b"moov":
            return b"mvex" in stream.peek(place + box.size)[place:]
        place += box.size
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
            skipped = _skip_to_fragment(stream)
            if not stream.peek(1):
                yield LostBytes()
            elif skipped >= _HEADER_BYTES:
                yield from _free_box(skipped)  # so that later offsets into the file stay right
            continue
        name, size = box
        if name == b"ftyp":
            yield PartStart("mov")
        if (yield from stream.take(size)) < size:
            yield LostBytes()


def _next_box(stream: ByteStream) -> _Box | None:
    """The box that begins here, if any. A fragment's header counts only if another box follows it."""
    box = _box(stream.peek(_LONG_HEADER_BYTES))
    if box and box.name == b"moof":
        end = min(box.size, _MAX_OPENING_BYTES)
        return box if _box(stream.peek(end + _LONG_HEADER_BYTES)[end:]) else None
    return box


def _box(header: bytes) -> _Box | None:
    """The box that begins with these bytes, if one does."""
    size, name = int.from_bytes(header[:_SIZE_BYTES]), header[_SIZE_BYTES:_HEADER_BYTES]
    if size == _HAS_LONG_SIZE:
        size = int.from_bytes(header[_HEADER_BYTES:_LONG_HEADER_BYTES])
    return _Box(name, size) if size >= _HEADER_BYTES and _BOX_NAME.match(name) else None


def _skip_to_fragment(stream: ByteStream) -> int:
    """Skip to the next fragment or to the end, and return the number of bytes skipped."""
    skipped = stream.skip(1)
    while len(stream.peek(_FRAGMENT_BYTES)) == _FRAGMENT_BYTES:
        buffered = stream.buffered()
        if found := _FRAGMENT.search(buffered):
            return skipped + stream.skip(found.start())
        skipped += stream.skip(len(buffered) - _FRAGMENT_BYTES + 1)
    return skipped + stream.skip(_FRAGMENT_BYTES)


def _free_box(size: int) -> Iterator[bytes]:
    """Boxes that a demuxer ignores, ``size`` bytes in all."""
    while size >= _HEADER_BYTES:
        part = size if size < 2 * _MAX_OPENING_BYTES else _MAX_OPENING_BYTES
        yield part.to_bytes(_SIZE_BYTES) + b"free" + bytes(part - _HEADER_BYTES)
        size -= part
