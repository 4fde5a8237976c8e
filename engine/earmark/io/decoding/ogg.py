"""Ogg (RFC 3533) as parts: one for each link of a chain, and a new one after each hole.

FFmpeg stops at a link with other settings, and at a hole that is longer than a page.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from earmark.io.decoding.checksums import crc32_msb_first
from earmark.io.decoding.parts import ByteStream, LostBytes, PartStart, Token

MAGIC = b"OggS"
_HEADER = struct.Struct("<5xBqIIIB")  # flags, granule position, serial, sequence, checksum, segments
_CHECKSUM = slice(22, 26)  # its place in the header
_CHECKSUM_BYTES = 4
_FIRST_PAGE = 0x02  # the flag for the beginning of a logical stream
_LAST_PAGE = 0x04  # the flag for its end


class _Page(NamedTuple):
    content: bytes
    flags: int
    granule: int  # above 0 once the headers are over
    serial: int
    sequence: int
    after_junk: bool


def split_ogg(stream: ByteStream) -> Iterator[Token]:
    headers: list[bytes] = []  # the link's first pages, which are sent again after a hole
    next_sequence: dict[int, int | None] = {}  # by the serial number of each logical stream of the link
    in_headers = ended = in_orphan_link = False
    for page in _intact_pages(stream):
        if page.flags & _FIRST_PAGE:
            if not in_headers or page.serial in next_sequence:
                if page.after_junk and not ended:
                    yield LostBytes()
                yield PartStart("ogg")
                headers, next_sequence, in_headers, ended, in_orphan_link = [], {}, True, False, False
        elif page.serial not in next_sequence:  # its headers are lost, so nothing can decode it
            if not in_orphan_link:
                yield LostBytes()
            in_orphan_link = True
            continue
        elif next_sequence[page.serial] not in (None, page.sequence) and (page.after_junk or not in_headers):
            # A listener who joins a live stream gets its headers and then a later page; that is no hole.
            yield LostBytes()
            yield PartStart("ogg", continues_clock=True)
            yield from headers
            next_sequence, in_headers = dict.fromkeys(next_sequence), False
        next_sequence[page.serial] = page.sequence + 1
        in_headers = in_headers and page.granule <= 0
        if in_headers:
            headers.append(page.content)
        ended = ended or bool(page.flags & _LAST_PAGE)
        yield page.content
    if not ended:
        yield LostBytes()


def _intact_pages(stream: ByteStream) -> Iterator[_Page]:
    after_junk = False
    while len(header := stream.peek(_HEADER.size)) == _HEADER.size:
        if header.startswith(MAGIC):
            flags, granule, serial, sequence, checksum, segments = _HEADER.unpack(header)
            segment_sizes = stream.peek(_HEADER.size + segments)[_HEADER.size :]
            content = stream.peek(_HEADER.size + segments + sum(segment_sizes))
            blanked = content[: _CHECKSUM.start] + bytes(_CHECKSUM_BYTES) + content[_CHECKSUM.stop :]
            if crc32_msb_first(blanked, 0) == checksum:
                stream.skip(len(content))
                yield _Page(content, flags, granule, serial, sequence, after_junk)
                after_junk = False
                continue
        buffered = stream.buffered()
        found = buffered.find(MAGIC, 1)
        stream.skip(found if found > 0 else len(buffered) - len(MAGIC) + 1)
        after_junk = True
