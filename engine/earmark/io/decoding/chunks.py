"""WAV, RF64, Wave64 and AIFF as parts, whatever their headers say of their length.

A recorder that was stopped short leaves too small a size, a program that streams writes a huge one, and
files that were joined have a header in the middle.
"""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import Literal, NamedTuple

from earmark.io.decoding.parts import JUNK_BYTES, Begin, ByteStream, Lost, Token
from earmark.io.decoding.tag_spans import skip_id3

_MAX_CHUNKS = 1000
_MAX_CHUNK_BYTES = 1 << 26  # of any but the samples: pictures and peak data
_SLACK_BYTES = 128  # by which writers get sizes wrong
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_MPEG_FORMAT_TAGS = (b"\x50\0", b"\x55\0")  # layer II, as broadcasters store it, and layer III
_CLOSING_TAGS = (b"TAG", b"APETAGEX")
# Programs that stream write about 2 or 4 GiB, or an absurd 64-bit size.
_PLACEHOLDER_SIZES = (range(0x7F000000, 0x80001000), range(0xFF000000, 1 << 32), range(1 << 48, 1 << 64))


class _Dialect(NamedTuple):
    magic: re.Pattern[bytes]  # matches the whole header of the file
    demuxer: str
    byte_order: Literal["little", "big"]
    samples_chunk: bytes
    endless: int  # a size at which the demuxer reads to the end
    name_bytes: int = 4
    size_bytes: int = 4
    size_counts_header: bool = False
    alignment: int = 2

    @property
    def header_bytes(self) -> int:
        return self.name_bytes + self.size_bytes

    def body_bytes(self, header: bytes) -> int:
        size = int.from_bytes(header[self.name_bytes : self.header_bytes], self.byte_order)
        return max(0, size - self.header_bytes) if self.size_counts_header else size


_DIALECTS = (
    _Dialect(re.compile(rb"(?s)(RIFF|RF64|BW64)....WAVE"), "wav", "little", b"data", 0xFFFFFFFF),
    _Dialect(re.compile(rb"(?s)FORM....AIF[FC]"), "aiff", "big", b"SSND", 0xFFFFFFF0),
    _Dialect(
        re.compile(rb"(?s)riff.{20}wave.{12}"),
        "w64",
        "little",
        b"data",
        1 << 48,
        name_bytes=16,
        size_bytes=8,
        size_counts_header=True,
        alignment=8,
    ),
)
_LONGEST_MAGIC = 40


class _Header(NamedTuple):
    dialect: _Dialect
    content: bytes  # up to the first sample
    sample_bytes: int
    is_mpeg: bool

    def endless(self) -> bytes:
        """The same header with sizes that let the demuxer read whatever follows."""
        dialect = self.dialect
        size = dialect.endless.to_bytes(dialect.size_bytes, dialect.byte_order)
        chunks = self.content[dialect.header_bytes : -dialect.size_bytes]
        return self.content[: dialect.name_bytes] + size + chunks + size


class _Next(Enum):
    END = auto()
    SAMPLES = auto()
    FILE = auto()
    JUNK = auto()


def has_chunks(stream: ByteStream) -> bool:
    return _read_header(stream) is not None


def is_as_declared(stream: ByteStream) -> bool:
    """Whether this is one file, with as many samples as its header says. It uses up the stream."""
    if (header := _read_header(stream)) is None or header.is_mpeg:
        return False
    stream.skip(len(header.content))
    whole = stream.skip(header.sample_bytes) + _SLACK_BYTES >= header.sample_bytes
    return whole and _after_samples(stream, header) is _Next.END


def split_chunks(stream: ByteStream) -> Iterator[Token]:
    while header := _read_header(stream):
        stream.skip(len(header.content))
        if header.is_mpeg:  # read as bare frames, whose gaps can be measured
            yield Begin("mp3")
        else:
            yield Begin(header.dialect.demuxer, {"ignore_length": "1"})
            yield header.endless()
        declared = header.sample_bytes
        present = yield from stream.take(declared)
        if present + _SLACK_BYTES < declared and not any(declared in sizes for sizes in _PLACEHOLDER_SIZES):
            yield Lost((declared - present) / max(1, present))
        following = _after_samples(stream, header)
        if following is _Next.SAMPLES:
            yield from stream.take()
        if following is _Next.JUNK:
            break
        if following is not _Next.FILE:
            return
    yield Lost()


def _dialect_of(stream: ByteStream, at: int = 0) -> tuple[_Dialect, int] | None:
    """And the length of the file's header."""
    head = stream.peek(at + _LONGEST_MAGIC)[at:]
    return next(
        ((dialect, found.end()) for dialect in _DIALECTS if (found := dialect.magic.match(head))), None
    )


def _read_header(stream: ByteStream) -> _Header | None:
    """Without taking it from the stream."""
    if (recognised := _dialect_of(stream)) is None:
        return None
    dialect, place = recognised
    rf64_size, is_mpeg = None, False
    for _ in range(_MAX_CHUNKS):
        body = place + dialect.header_bytes
        if body > _MAX_CHUNK_BYTES or len(content := stream.peek(body)) < body:
            break
        name, size = content[place : place + 4], dialect.body_bytes(content[place:])
        if name == dialect.samples_chunk:
            return _Header(dialect, content, size if rf64_size is None else rf64_size, is_mpeg)
        if name == b"fmt ":
            is_mpeg = stream.peek(body + 2)[body:] in _MPEG_FORMAT_TAGS
        if name == b"ds64":
            rf64_size = int.from_bytes(stream.peek(body + 16)[body + 8 :], "little")
        place = body + size + -size % dialect.alignment
    return None


def _after_samples(stream: ByteStream, header: _Header) -> _Next:
    """Passes over the chunks and tags that follow the samples."""
    dialect, size = header.dialect, header.sample_bytes
    for count in range(_MAX_CHUNKS):
        for padding in (-size % dialect.alignment, 0, 1):  # writers forget it, or add one too many
            ahead = stream.peek(padding + dialect.header_bytes)[padding:]
            if _dialect_of(stream, padding):
                stream.skip(padding)
                return _Next.FILE
            if ahead.startswith(_CLOSING_TAGS):
                return _Next.END
            if ahead.startswith(b"ID3") and ahead[3:4] != b" ":
                stream.skip(padding)
                skip_id3(stream)
                size = 0
                break
            if _CHUNK_NAME.match(ahead) and (body := dialect.body_bytes(ahead)) < _MAX_CHUNK_BYTES:
                stream.skip(padding + dialect.header_bytes + (size := body))
                break
        else:
            if count == 0:
                return _Next.SAMPLES if len(stream.peek(_SLACK_BYTES + 1)) > _SLACK_BYTES else _Next.END
            rest = stream.peek(JUNK_BYTES)
            return _Next.JUNK if len(rest) == JUNK_BYTES and any(rest) else _Next.END
    return _Next.END
