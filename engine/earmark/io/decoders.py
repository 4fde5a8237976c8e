"""Encoded bytes to blocks of PCM, through libsndfile or FFmpeg's libraries, in this process."""

from collections.abc import Iterator
from io import RawIOBase
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from earmark.arrays import Floats
from earmark.errors import cause_of
from earmark.io.source import as_float

if TYPE_CHECKING:
    import av

BLOCK_SAMPLES = 1 << 16
_LIVE_BLOCK_SAMPLES = 1 << 12

# libsndfile is quicker on these; FFmpeg on everything else, Vorbis included.
_SNDFILE_MAGIC = (b"RIFF", b"RF64", b"FORM", b"fLaC")
_MAX_BAD_PACKETS_IN_A_ROW = 200
_NOT_AUDIO = "not an audio file, or in a format that cannot be decoded"


class Block(NamedTuple):
    samples: Floats  # (samples, channels)
    rate: int


class DecodeError(Exception):
    """The bytes are not audio that we can decode."""


def decode(file: IO[bytes]) -> Iterator[Block]:
    """The file's sound. Its format is told from its content, never from its name."""
    magic = file.read(4)
    if not magic:
        raise DecodeError("the file is empty")
    first, second = (
        (_with_sndfile, _with_ffmpeg) if magic in _SNDFILE_MAGIC else (_with_ffmpeg, _with_sndfile)
    )
    delivered = 0
    try:
        for block in first(file):
            delivered += len(block.samples)
            yield block
        if not delivered:
            raise DecodeError("holds no audio")
    except DecodeError as error:
        # Each library reads real files that the other gives up on. The second carries on from here.
        try:
            yield from _skip(second(file), delivered)
        except DecodeError:
            raise error from None


def decode_stream(stream: RawIOBase) -> Iterator[Block]:
    """The sound of a container that cannot seek, with little delay."""
    options = {"probesize": "32768", "analyzeduration": "500000"}
    with _open(stream, options) as container:
        found = False
        for block in _sound_of(container, _LIVE_BLOCK_SAMPLES):
            found = True
            yield block
    if not found:
        raise DecodeError("holds no audio that can be streamed; give an MP4 file by its path")


def _skip(blocks: Iterator[Block], count: int) -> Iterator[Block]:
    for samples, rate in blocks:
        if count < len(samples):
            yield Block(samples[count:], rate)
        count = max(0, count - len(samples))


def _with_sndfile(file: IO[bytes]) -> Iterator[Block]:
    import soundfile

    file.seek(0)
    if file.read(4) not in (*_SNDFILE_MAGIC, b"OggS"):
        raise DecodeError(_NOT_AUDIO)  # its MP3 decoder would try anything, and print its complaints
    try:
        with soundfile.SoundFile(_Nameless(file), "r") as sound:
            if sound.subtype.startswith("MPEG"):
                raise DecodeError(_NOT_AUDIO)  # it glitches between blocks
            dtype = "int16" if sound.subtype == "PCM_16" else "float32"
            while len(samples := sound.read(BLOCK_SAMPLES, dtype=dtype, always_2d=True)):
                yield Block(as_float(samples), sound.samplerate)
    except soundfile.SoundFileError as error:
        raise DecodeError(_NOT_AUDIO) from error


class _Nameless:
    """A file from its beginning, without the name from which both libraries would guess a format."""

    def __init__(self, file: IO[bytes]) -> None:
        file.seek(0)
        self._file = file
        self.read, self.tell = file.read, file.tell

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return self._file.tell()  # staying put is how the C libraries expect a seek to fail


def open_container(file: IO[bytes]) -> "av.container.InputContainer":
    return _open(_Nameless(file), {})


def _open(file: "_Nameless | RawIOBase", options: dict[str, str]) -> "av.container.InputContainer":
    """With no protocol allowed, a playlist cannot make FFmpeg open another file or the network."""
    import av

    options = options | {"protocol_whitelist": "none"}
    try:
        return av.open(file, "r", container_options=options, metadata_errors="replace")
    except (av.FFmpegError, OSError) as error:
        raise DecodeError(_NOT_AUDIO) from error


def _with_ffmpeg(file: IO[bytes]) -> Iterator[Block]:
    with open_container(file) as container:
        yield from _sound_of(container, BLOCK_SAMPLES)


def _sound_of(container: "av.container.InputContainer", block_samples: int) -> Iterator[Block]:
    import av

    stream = container.streams.best("audio")
    if not isinstance(stream, av.AudioStream) or stream.codec_context is None:
        raise DecodeError("has no sound track that can be decoded")
    try:
        yield from _gather(_frames(container, stream), block_samples)
    except av.FFmpegError as error:
        raise DecodeError(f"cannot be decoded ({cause_of(error)})") from error


def _frames(container: "av.container.InputContainer", stream: "av.AudioStream") -> Iterator["av.AudioFrame"]:
    """Decoded frames, passing over damaged packets, up to where the container can be read."""
    import av

    bad_packets = 0
    decode_packet = stream.codec_context.decode
    try:
        for packet in container.demux(stream):
            try:
                yield from decode_packet(packet)
                bad_packets = 0
            except av.FFmpegError:
                bad_packets += 1
                if bad_packets > _MAX_BAD_PACKETS_IN_A_ROW:
                    return
    except (av.InvalidDataError, av.EOFError):
        return


def _gather(frames: Iterator["av.AudioFrame"], block_samples: int) -> Iterator[Block]:
    """Join codec frames inside FFmpeg: one array for each would cost as much as decoding it."""
    import av

    fifo = av.AudioFifo()
    for frame in frames:
        frame.pts = None
        try:
            fifo.write(frame)
        except ValueError:  # the rate or the channels changed, as they do in broadcast captures
            yield from _drain(fifo)
            fifo = av.AudioFifo()
            fifo.write(frame)
        if fifo.samples >= block_samples:
            yield from _drain(fifo)
    yield from _drain(fifo)


def _drain(fifo: "av.AudioFifo") -> Iterator[Block]:
    if (frame := fifo.read()) is not None:
        samples = np.asarray(frame.to_ndarray())
        by_channel = samples.T if frame.format.is_planar else samples.reshape(frame.samples, -1)
        yield Block(as_float(by_channel), frame.sample_rate)
