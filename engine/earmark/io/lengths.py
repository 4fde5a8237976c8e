"""What a container says of its own length, which recorders that were stopped short get wrong."""

import io
import re
import struct
from typing import IO, NamedTuple

_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_TAGS = (b"TAG", b"ID3", b"APETAGEX")
_MAX_CHUNKS = 1000
_SLACK_BYTES = 128
_UNKNOWN_SIZE = 0x7F000000  # programs that stream write about 2 or 4 GiB
_OGG_TAIL_BYTES = 1 << 17


class Length(NamedTuple):
    cut_off: bool = False
    corrections: tuple[tuple[int, bytes], ...] = ()  # bytes to read in place of those at these offsets


def check_length(file: IO[bytes]) -> Length:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head = file.read(12)
    if head.startswith(b"RIFF") and head.endswith(b"WAVE"):
        return _of_chunks(file, size, "<", b"data")
    if head.startswith(b"FORM") and head[8:] in (b"AIFF", b"AIFC"):
        return _of_chunks(file, size, ">", b"SSND")
    return Length(cut_off=head.startswith(b"OggS") and not _ogg_ends(file, size))


def _of_chunks(file: IO[bytes], size: int, order: str, wanted: bytes) -> Length:
    place = 12
    for _ in range(_MAX_CHUNKS):
        file.seek(place)
        if len(header := file.read(8)) < 8:
            break
        (length,) = struct.unpack(f"{order}I", header[4:])
        end = place + 8 + length
        if header[:4] == wanted:
            if end + _SLACK_BYTES >= size or any(
                _begins_chunk(file, end + pad, size, order) for pad in (0, 1)
            ):
                return Length(cut_off=size + _SLACK_BYTES < end and length < _UNKNOWN_SIZE)
            sizes = ((4, size - 8), (place + 4, size - place - 8))
            return Length(False, tuple((at, struct.pack(f"{order}I", min(n, 2**32 - 1))) for at, n in sizes))
        place = end + length % 2
    return Length()


def _begins_chunk(file: IO[bytes], place: int, size: int, order: str) -> bool:
    file.seek(place)
    header = file.read(8)
    fits = place + struct.unpack(f"{order}I", header[4:])[0] <= size
    return header.startswith(_TAGS) or (fits and bool(_CHUNK_NAME.match(header)))


def _ogg_ends(file: IO[bytes], size: int) -> bool:
    """Whether a whole page near the end is marked as its stream's last."""
    file.seek(max(0, size - _OGG_TAIL_BYTES))
    tail = file.read()
    for page in re.finditer(rb"OggS\x00[\x04-\x07].{20}(.)", tail, re.DOTALL):
        table_end = page.end() + page[1][0]
        if table_end + sum(tail[page.end() : table_end]) <= len(tail):
            return True
    return False
