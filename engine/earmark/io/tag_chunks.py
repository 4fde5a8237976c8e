"""The tags whose encoding is not stated, as bytes: those in WAV and AIFF chunks, and ID3v1."""

import os
import re
from collections.abc import Iterator
from typing import IO, Literal, NamedTuple

from earmark.io.decoders import after_id3

_INFO_FIELDS = {b"INAM": "title", b"TITL": "title", b"IART": "artist", b"IPRD": "album"}
_AIFF_FIELDS = {b"NAME": "title", b"AUTH": "artist"}
_ID3V1_FIELDS = {"title": slice(3, 33), "artist": slice(33, 63), "album": slice(63, 93)}
_ID3V1_BYTES = 128
_FORM_HEADER_BYTES = 12  # the magic, the size, and "WAVE" or "AIFF"
_NAME_BYTES = 4
_CHUNK_HEADER_BYTES = 8  # its name and its size
_CODE_PAGE_BYTES = 2  # the first field of a CSET chunk
_SIZE_IS_IN_DS64 = 0xFFFFFFFF  # RF64 keeps the real size in a chunk of that name
_DS64_SIZE_BYTES = 8  # of each of its fields; the size of the samples is the second
_MAX_CHUNKS = 1000
_MAX_TEXT_BYTES = 1 << 16
_MAX_ID3_BYTES = 32 << 20  # it may hold pictures
_FORM = re.compile(rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]", re.DOTALL)
_ID3V2 = re.compile(rb"ID3[\2-\4]")
_CHUNK_NAME = re.compile(rb"[ -~]{4}")

_ByteOrder = Literal["little", "big"]


class ChunkTags(NamedTuple):
    id3_tags: list[bytes]  # whole ID3v2 tags
    fields: list[tuple[str, bytes]]
    code_page: int | None  # of Windows, where a CSET chunk names one


def id3v1_fields(file: IO[bytes]) -> list[tuple[str, bytes]]:
    """The name and the bytes of each field of the ID3v1 tag at the file's end, if it has one."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - _ID3V1_BYTES))
    tag = file.read(_ID3V1_BYTES)
    return [(name, tag[place]) for name, place in _ID3V1_FIELDS.items()] if tag.startswith(b"TAG") else []


def chunk_tags(file: IO[bytes]) -> ChunkTags | None:
    """The tags of a WAV or AIFF file, which may stand behind an ID3v2 tag. None for any other file."""
    start = after_id3(file)
    if not _FORM.match(head := _read(file, start, _FORM_HEADER_BYTES)):
        return None
    order: _ByteOrder = "big" if head.startswith((b"RIFX", b"FORM")) else "little"
    id3_tags = [_read(file, 0, min(start, _MAX_ID3_BYTES))] if start else []
    fields, code_page = [], None
    for name, position, size in _chunks(file, start + _FORM_HEADER_BYTES, file.seek(0, os.SEEK_END), order):
        if name.lower() == b"id3 ":
            id3_tags.append(_read(file, position, min(size, _MAX_ID3_BYTES)))
        elif name == b"CSET":
            code_page = int.from_bytes(_read(file, position, _CODE_PAGE_BYTES), order)
        elif name in _AIFF_FIELDS:
            fields.append((_AIFF_FIELDS[name], _read(file, position, min(size, _MAX_TEXT_BYTES))))
        elif name == b"LIST" and _read(file, position, _NAME_BYTES) == b"INFO":
            fields += [
                (_INFO_FIELDS[field], _read(file, place, min(length, _MAX_TEXT_BYTES)))
                for field, place, length in _chunks(file, position + _NAME_BYTES, position + size, order)
                if field in _INFO_FIELDS
            ]
    return ChunkTags(id3_tags, fields, code_page)


def _read(file: IO[bytes], position: int, size: int) -> bytes:
    file.seek(position)
    return file.read(size)


def _chunks(file: IO[bytes], position: int, end: int, order: _ByteOrder) -> Iterator[tuple[bytes, int, int]]:
    """The name of each chunk, and the position and size of its content."""
    long_data_size = None
    for _ in range(_MAX_CHUNKS):
        if position + _CHUNK_HEADER_BYTES > end:
            return
        if _ID3V2.match(
            header := _read(file, position, _CHUNK_HEADER_BYTES)
        ):  # a tag with no chunk around it
            yield b"id3 ", position, end - position
        if not _CHUNK_NAME.match(header):
            return
        name, size = header[:_NAME_BYTES], int.from_bytes(header[_NAME_BYTES:], order)
        position += _CHUNK_HEADER_BYTES
        if name == b"ds64":
            long_data_size = int.from_bytes(_read(file, position + _DS64_SIZE_BYTES, _DS64_SIZE_BYTES), order)
        elif name == b"data" and size == _SIZE_IS_IN_DS64 and long_data_size is not None:
            size = long_data_size
        size = min(size, end - position)
        yield name, position, size
        position += size
        # A chunk of odd size is followed by a padding byte, which some programs leave out.
        if size % 2 and not _read(file, position, 1).isalpha():
            position += 1
