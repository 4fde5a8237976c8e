"""WAV, RF64, Wave64 and AIFF as parts, whatever their headers say of their length.

A recorder that was stopped short leaves too small a size, a program that streams writes a huge one, and
files that were joined have a header in the middle.
"""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import Literal, NamedTuple

from earmark.io.decoding.parts import MAX_JUNK_BYTES, ByteStream, LostBytes, PartStart, Token
from earmark.io.decoding.tag_spans import skip_id3

_MAX_CHUNKS = 1000  # before or after the samples
_MAX_CHUNK_BYTES = 1 << 26  # for any chunk but the samples; the largest hold pictures or peak data
_SLACK_BYTES = 128  # a size that is wrong by no more than this is a writer's slip, not a loss
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_MPEG_FORMAT_TAGS = (b"\x50\0", b"\x55\0")  # layer II, as broadcasters store it, and layer III
_FORMAT_TAG_BYTES = 2  # the first field of the "fmt " chunk
_DS64_DATA_SIZE = slice(8, 16)  # in the body of RF64's "ds64" chunk, behind the size of the whole file
_CLOSING_TAGS = (b"TAG", b"APETAGEX")  # ID3v1 and APE
# Programs that stream write about 2 or 4 GiB, or an absurd 64-bit size.
_PLACEHOLDER_SIZES = (range(0x7F000000, 0x80001000), range(0xFF000000, 1 << 32), range(1 << 48, 1 << 64))


class _ChunkLayout(NamedTuple):
    """How one family of files writes its chunks. Each chunk has a name, a size and a body."""

    magic: re.Pattern[bytes]  # matches the whole header of the file
    demuxer: str
    byte_order: Literal["little", "big"]
    samples_chunk: bytes
    endless_size: int  # a size at which the demuxer reads to the end
    name_bytes: int = 4
    size_bytes: int = 4
    size_counts_header: bool = False
    alignment: int = 2  # bytes; a body is padded to a multiple of it

    @property
    def header_bytes(self) -> int:
        return self.name_bytes + self.size_bytes

    def body_bytes(self, header: bytes) -> int:
        size = int.from_bytes(header[self.name_bytes : self.header_bytes], self.byte_order)
        return max(0, size - self.header_bytes) if self.size_counts_header else size


_LAYOUTS = (
    _ChunkLayout(
        magic=re.compile(rb"(?s)(RIFF|RF64|BW64)....WAVE"),
        demuxer="wav",
        byte_order="little",
        samples_chunk=b"data",
        endless_size=0xFFFFFFFF,
    ),
    _ChunkLayout(
        magic=re.compile(rb"(?s)FORM....AIF[FC]"),
        demuxer="aiff",
        byte_order="big",
        samples_chunk=b"SSND",
        endless_size=0xFFFFFFF0,
    ),
    _ChunkLayout(
        magic=re.compile(rb"(?s)riff.{20}wave.{12}"),
        demuxer="w64",
        byte_order="little",
        samples_chunk=b"data",
        endless_size=1 << 48,
        name_bytes=16,
        size_bytes=8,
        size_counts_header=True,
        alignment=8,
    ),
)
_LONGEST_MAGIC_BYTES = 40


class _FileHeader(NamedTuple):
    layout: _ChunkLayout
    content: bytes  # up to the first sample
    sample_bytes: int
    is_mpeg: bool

    def with_endless_sizes(self) -> bytes:
        """The same header with sizes that let the demuxer read whatever follows."""
        layout = self.layout
        size = layout.endless_size.to_bytes(layout.size_bytes, layout.byte_order)
        chunks = self.content[layout.header_bytes : -layout.size_bytes]
        return self.content[: layout.name_bytes] + size + chunks + size


class _Following(Enum):
    """What comes after the samples that a header declares."""

    END = auto()
    SAMPLES = auto()  # more of them, because the declared size is too small
    FILE = auto()  # another file was joined to this one
    JUNK = auto()


def has_chunks(stream: ByteStream) -> bool:
    return _read_header(stream) is not None


def is_as_declared(stream: ByteStream) -> bool:
    """Whether this is one file, with as many samples as its header says. It uses up the stream."""
    if (header := _read_header(stream)) is None or header.is_mpeg:
        return False
    stream.skip(len(header.content))
    whole = stream.skip(header.sample_bytes) + _SLACK_BYTES >= header.sample_bytes
    return whole and _after_samples(stream, header) is _Following.END


def split_chunks(stream: ByteStream) -> Iterator[Token]:
    while header := _read_header(stream):
        stream.skip(len(header.content))
        if header.is_mpeg:  # read as bare frames, whose gaps can be measured
            yield PartStart("mp3")
        else:
            yield PartStart(header.layout.demuxer, {"ignore_length": "1"})
            yield header.with_endless_sizes()
        declared = header.sample_bytes
        present = yield from stream.take(declared)
        if present + _SLACK_BYTES < declared and not any(declared in sizes for sizes in _PLACEHOLDER_SIZES):
            yield LostBytes((declared - present) / max(1, present))
        following = _after_samples(stream, header)
        if following is _Following.SAMPLES:
            yield from stream.take()
        if following is _Following.JUNK:
            break
        if following is not _Following.FILE:
            return
    yield LostBytes()


def _layout_at(stream: ByteStream, at: int = 0) -> tuple[_ChunkLayout, int] | None:
    """The layout of the file that begins ``at`` bytes ahead, and where its first chunk begins."""
    head = stream.peek(at + _LONGEST_MAGIC_BYTES)[at:]
    return next(((layout, found.end()) for layout in _LAYOUTS if (found := layout.magic.match(head))), None)


def _read_header(stream: ByteStream) -> _FileHeader | None:
    """Read the chunks up to the first sample, without taking them from the stream."""
    if (recognised := _layout_at(stream)) is None:
        return None
    layout, place = recognised
    rf64_size, is_mpeg = None, False
    for _ in range(_MAX_CHUNKS):
        body = place + layout.header_bytes
        if body > _MAX_CHUNK_BYTES or len(content := stream.peek(body)) < body:
            break
        name, size = content[place : place + 4], layout.body_bytes(content[place:])
        if name == layout.samples_chunk:
            return _FileHeader(layout, content, size if rf64_size is None else rf64_size, is_mpeg)
        if name == b"fmt ":
            is_mpeg = stream.peek(body + _FORMAT_TAG_BYTES)[body:] in _MPEG_FORMAT_TAGS
        if name == b"ds64":
            sizes = stream.peek(body + _DS64_DATA_SIZE.stop)[body:]
            rf64_size = int.from_bytes(sizes[_DS64_DATA_SIZE], "little")
        place = body + size + -size % layout.alignment
    return None


def _after_samples(stream: ByteStream, header: _FileHeader) -> _Following:
    """Skip the chunks and tags that follow the samples, and tell what comes after them."""
    layout, size = header.layout, header.sample_bytes
    for count in range(_MAX_CHUNKS):
        for padding in (-size % layout.alignment, 0, 1):  # writers forget it, or add one too many
            ahead = stream.peek(padding + layout.header_bytes)[padding:]
            if _layout_at(stream, padding):
                stream.skip(padding)
                return _Following.FILE
            if ahead.startswith(_CLOSING_TAGS):
                return _Following.END
            if ahead.startswith(b"ID3") and not ahead.startswith(b"ID3 "):  # a bare tag, not a chunk
                stream.skip(padding)
                skip_id3(stream)
                size = 0
                break
            if _CHUNK_NAME.match(ahead) and (body := layout.body_bytes(ahead)) < _MAX_CHUNK_BYTES:
                stream.skip(padding + layout.header_bytes + (size := body))
                break
        else:
            if count == 0:  # neither a chunk nor a tag follows the samples
                return (
                    _Following.SAMPLES
                    if len(stream.peek(_SLACK_BYTES + 1)) > _SLACK_BYTES
                    else _Following.END
                )
            rest = stream.peek(MAX_JUNK_BYTES)
            return _Following.JUNK if len(rest) == MAX_JUNK_BYTES and any(rest) else _Following.END
    return _Following.END
