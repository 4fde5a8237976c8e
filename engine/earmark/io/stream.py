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
from earmark.io.decoding.ledger import Ledger
from earmark.io.decoding.tracks import TrackChoice
from earmark.io.source import MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Input, Source, as_float
from earmark.results import PCM_ENCODINGS

Stream: TypeAlias = Input | Iterable[bytes] | Iterable[Array]

_CHUNK_BYTES = 1 << 15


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
    """Mono blocks at ``rate`` Hz, each as soon as its bytes have come. Without ``pcm``, a container."""
    data = cast(Input, stream)
    if isinstance(data, np.ndarray):
        yield from read_mono(Source(data, pcm.sample_rate if pcm else None, track=track), rate)
        return
    source = Source(data, track=track)
    whole = isinstance(data, str | os.PathLike | bytes | bytearray | memoryview) or _is_seekable(data)
    if whole and not pcm and not source.is_pipe:
        yield from read_mono(source, rate)
        return
    try:
        yield from resample(_blocks(source, _items(source, whole), pcm), rate)
    except (DecodeError, OSError) as error:
        raise source.error(cause_of(error)) from error


def _is_seekable(data: Any) -> bool:
    return hasattr(data, "seekable") and bool(data.seekable())


def _items(source: Source, whole: bool) -> Iterator[Any]:
    data: Any = source.data
    if source.is_pipe:
        with open(data, "rb") as pipe:  # noqa: PTH123
            yield from _chunks(pipe)
    elif whole:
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
    while chunk := read(_CHUNK_BYTES):
        yield chunk


def _blocks(source: Source, items: Iterator[Any], pcm: Pcm | None) -> Iterator[Block]:
    items = (item for item in items if len(item))
    if (first := next(items, None)) is None:
        raise DecodeError("holds no audio")
    items = chain([first], items)
    if pcm:
        TrackChoice(source.track).among(1)
    if isinstance(first, bytes | bytearray | memoryview):
        yield from _raw_blocks(items, pcm) if pcm else _decoded_blocks(source, items)
        return
    if not pcm or not isinstance(first, np.ndarray):
        raise DecodeError("blocks must be bytes, or arrays with their sample_rate")
    for item in items:
        # The last block may be too short to tell its axes apart, so here the first is always time.
        if item.ndim not in (1, 2) or item.dtype.kind not in "fiu" or item[0].size > MAX_CHANNELS:
            raise DecodeError(f"a block must be (samples,) or (samples, channels), not {item.shape}")
        yield Block(as_float(item).reshape(len(item), -1), pcm.sample_rate)


def _decoded_blocks(source: Source, chunks: Iterator[bytes]) -> Iterator[Block]:
    ledger = Ledger(source.warn, live=True)
    yield from ledger.account(decode_stream(chunks, TrackChoice(source.track)))
    ledger.report()


def _raw_blocks(chunks: Iterator[bytes], pcm: Pcm) -> Iterator[Block]:
    kind = np.dtype(PCM_ENCODINGS[pcm.encoding])
    frame, pending = kind.itemsize * pcm.channels, b""
    for chunk in chunks:
        pending += chunk
        if usable := len(pending) - len(pending) % frame:
            yield Block(
                as_float(np.frombuffer(pending[:usable], kind)).reshape(-1, pcm.channels), pcm.sample_rate
            )
            pending = pending[usable:]
