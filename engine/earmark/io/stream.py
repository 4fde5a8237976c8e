"""Audio that can be read only once, as it arrives: a pipe, a socket, a generator of blocks."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import IO, Any, TypeAlias, cast

import numpy as np

from earmark.arrays import Array, Floats
from earmark.errors import InputError, cause_of, check_choice
from earmark.io.audio import read_mono, resample
from earmark.io.decoders import decode_stream
from earmark.io.decoding.events import Block, DecodeError
from earmark.io.decoding.gap_filling import GapFiller
from earmark.io.decoding.track_choice import TrackChoice
from earmark.io.source import MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Input, Source, as_float
from earmark.results import PCM_ENCODINGS

Stream: TypeAlias = Input | Iterable[bytes] | Iterable[Array]

_READ_BYTES = 1 << 15


@dataclass(frozen=True)
class Pcm:
    """The layout of samples that come without a header."""

    sample_rate: int
    channels: int = 1
    encoding: str = "s16le"

    def __post_init__(self) -> None:
        if not MIN_SAMPLE_RATE <= self.sample_rate <= MAX_SAMPLE_RATE:
            raise InputError(
                f"sample_rate must be from {MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE} Hz, not {self.sample_rate}"
            )
        if not 1 <= self.channels <= MAX_CHANNELS:
            raise InputError(f"channels must be from 1 to {MAX_CHANNELS}, not {self.channels}")
        check_choice("encoding", self.encoding, tuple(PCM_ENCODINGS))


def read_stream(stream: Stream, pcm: Pcm | None, rate: int, track: int | None = None) -> Iterator[Floats]:
    """Mono blocks at ``rate`` Hz, each as soon as its bytes have come. ``pcm`` describes raw samples."""
    data = cast(Input, stream)
    if isinstance(data, np.ndarray):
        yield from read_mono(Source(data, pcm.sample_rate if pcm else None, track=track), rate)
        return
    source = Source(data, track=track)
    is_seekable = isinstance(data, str | os.PathLike | bytes | bytearray | memoryview) or _is_seekable(data)
    if is_seekable and not pcm and not source.is_pipe:
        yield from read_mono(source, rate)
        return
    try:
        yield from resample(_blocks(source, _pieces(source, is_seekable), pcm), rate)
    except (DecodeError, OSError) as error:
        raise source.error(cause_of(error)) from error


def _is_seekable(data: Any) -> bool:
    return hasattr(data, "seekable") and bool(data.seekable())


def _pieces(source: Source, is_seekable: bool) -> Iterator[Any]:
    """The stream as it arrives, in chunks of bytes or in arrays."""
    data: Any = source.data
    if source.is_pipe:
        with open(data, "rb") as pipe:  # noqa: PTH123
            yield from _chunks(pipe)
    elif is_seekable:
        with source.open() as file:
            yield from _chunks(file)
    elif hasattr(data, "read"):
        yield from _chunks(data)
    elif isinstance(data, Iterable):
        yield from data
    else:
        raise source.error(f"expected a path, bytes, a file, an array or blocks, not {type(data).__name__}")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    read = getattr(file, "read1", file.read)  # `read` would wait for the whole chunk
    while chunk := read(_READ_BYTES):
        yield chunk


def _blocks(source: Source, pieces: Iterator[Any], pcm: Pcm | None) -> Iterator[Block]:
    pieces = (piece for piece in pieces if len(piece))
    if (first := next(pieces, None)) is None:
        raise DecodeError("holds no audio")
    pieces = chain([first], pieces)
    if pcm:
        TrackChoice(source.track).index_among(1)
    if isinstance(first, bytes | bytearray | memoryview):
        yield from _raw_blocks(pieces, pcm) if pcm else _decoded_blocks(source, pieces)
        return
    if not pcm or not isinstance(first, np.ndarray):
        raise DecodeError("blocks must be bytes, or arrays with their sample_rate")
    for piece in pieces:
        # The last block may be too short to tell its axes apart, so here the first is always time.
        if piece.ndim not in (1, 2) or piece.dtype.kind not in "fiu" or piece[0].size > MAX_CHANNELS:
            raise DecodeError(f"a block must be (samples,) or (samples, channels), not {piece.shape}")
        yield Block(as_float(piece).reshape(len(piece), -1), pcm.sample_rate)


def _decoded_blocks(source: Source, chunks: Iterator[bytes]) -> Iterator[Block]:
    gap_filler = GapFiller(source.warn, live=True)
    yield from gap_filler.fill(decode_stream(chunks, TrackChoice(source.track)))
    gap_filler.report()


def _raw_blocks(chunks: Iterator[bytes], pcm: Pcm) -> Iterator[Block]:
    kind = np.dtype(PCM_ENCODINGS[pcm.encoding])
    frame_bytes, pending = kind.itemsize * pcm.channels, b""
    for chunk in chunks:
        pending += chunk
        if usable := len(pending) - len(pending) % frame_bytes:
            yield Block(
                as_float(np.frombuffer(pending[:usable], kind)).reshape(-1, pcm.channels), pcm.sample_rate
            )
            pending = pending[usable:]
