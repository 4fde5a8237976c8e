"""Encoded bytes to blocks of PCM, through libsndfile or FFmpeg's libraries, in this process."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from io import RawIOBase
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from earmark.arrays import Floats
from earmark.errors import cause_of
from earmark.io.lengths import Length, check_length
from earmark.io.source import as_float

if TYPE_CHECKING:
    import av

BLOCK_SAMPLES = 1 << 16
_LIVE_BLOCK_SAMPLES = 1 << 12

# libsndfile is quicker on these; FFmpeg on everything else, Vorbis included.
_SNDFILE_MAGIC = (b"RIFF", b"RF64", b"FORM", b"fLaC")
_MAX_BAD_PACKETS_IN_A_ROW = 200
_STRAY_PACKETS = 2  # tags in odd places look like these
_PADDING_SECONDS = 0.25  # that encoders add and decoders drop
_TRAILER_BYTES = 1024
_EXACT_LENGTHS = ("mov", "flac", "matroska", "wv", "ape", "caf", "tta")
_NOT_AUDIO = "not an audio file, or in a format that cannot be decoded"


class Block(NamedTuple):
    samples: Floats  # (samples, channels)
    rate: int


class DecodeError(Exception):
    """The bytes are not audio that we can decode."""


@dataclass
class _Trouble:
    """What the libraries notice on the way."""

    opened: bool = False
    promised_seconds: float = 0.0
    bad_packets: int = 0


def decode(file: IO[bytes], warn: Callable[[str], None] = lambda _: None) -> Iterator[Block]:
    """The file's sound, as far as it goes. Its format is told from its content, never from its name."""
    if not (head := file.read(12)):
        raise DecodeError("the file is empty")
    length, trouble, seconds = check_length(file), _Trouble(), 0.0
    # libsndfile stops at 4 GiB, where the sizes in a WAV header wrap.
    plain = head[:4] in _SNDFILE_MAGIC and not (length.corrections and head.startswith(b"RIFF"))
    readers = (_with_sndfile, _with_ffmpeg) if plain else (_with_ffmpeg, _with_sndfile)
    try:
        for block in _by_either(*(read(_View(file, length.corrections), trouble) for read in readers)):
            seconds += len(block.samples) / max(1, block.rate)
            yield block
    except DecodeError:
        if not seconds and head[4:8] == b"ftyp" and not trouble.opened:
            raise DecodeError("an MP4 file without its index, as when it is cut off") from None
        if not seconds:
            raise
        length = Length(cut_off=True)
    if length.cut_off or seconds < 0.99 * trouble.promised_seconds - _PADDING_SECONDS:
        warn(f"is cut off or damaged; read as far as it goes, {seconds:.1f} s")
    elif trouble.bad_packets > _STRAY_PACKETS:
        warn(f"is damaged; {trouble.bad_packets} packets were passed over")


def _by_either(first: Iterator[Block], second: Iterator[Block]) -> Iterator[Block]:
    """Each library reads real files that the other gives up on. The second carries on from there."""
    delivered = 0
    try:
        for block in first:
            delivered += len(block.samples)
            yield block
        if not delivered:
            raise DecodeError("holds no audio")
    except DecodeError as error:
        try:
            yield from _skip(second, delivered)
        except DecodeError:
            raise error from None


def decode_stream(stream: RawIOBase) -> Iterator[Block]:
    """The sound of a container that cannot seek, with little delay."""
    options = {"probesize": "32768", "analyzeduration": "500000"}
    with _open(stream, options) as container:
        found = False
        for block in _sound_of(container, _LIVE_BLOCK_SAMPLES, _Trouble()):
            found = True
            yield block
    if not found:
        raise DecodeError("holds no audio that can be streamed; give an MP4 file by its path")


def _skip(blocks: Iterator[Block], count: int) -> Iterator[Block]:
    for samples, rate in blocks:
        if count < len(samples):
            yield Block(samples[count:], rate)
        count = max(0, count - len(samples))


class _View:
    """A file with some bytes corrected, and without the name from which libraries would guess a format."""

    def __init__(self, file: IO[bytes], corrections: Sequence[tuple[int, bytes]] = ()) -> None:
        self._file, self._corrections, self.tell = file, corrections, file.tell

    def read(self, size: int = -1) -> bytes:
        place, content = self._file.tell() if self._corrections else 0, self._file.read(size)
        for offset, right in self._corrections:
            if (at := offset - place) < len(content) and at + len(right) > 0:
                mended = content[: max(0, at)] + right[max(0, -at) :] + content[at + len(right) :]
                content = mended[: len(content)]
        return content

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return self._file.tell()  # staying put is how the C libraries expect a seek to fail


def _with_sndfile(file: _View, trouble: _Trouble) -> Iterator[Block]:
    import soundfile

    file.seek(0)
    if file.read(4) not in (*_SNDFILE_MAGIC, b"OggS"):
        raise DecodeError(_NOT_AUDIO)  # its MP3 decoder would try anything, and print its complaints
    file.seek(0)
    try:
        with soundfile.SoundFile(file, "r") as sound:
            if sound.subtype.startswith("MPEG"):
                raise DecodeError(_NOT_AUDIO)  # it glitches between blocks
            dtype = "int16" if sound.subtype == "PCM_16" else "float32"
            while len(samples := sound.read(BLOCK_SAMPLES, dtype=dtype, always_2d=True)):
                yield Block(as_float(samples), sound.samplerate)
            if sound.format == "FLAC" and len(file.read(_TRAILER_BYTES)) == _TRAILER_BYTES:
                raise DecodeError("is longer than its header says")
    except soundfile.SoundFileError as error:
        raise DecodeError(_NOT_AUDIO) from error


def open_container(file: IO[bytes]) -> "av.container.InputContainer":
    file.seek(0)
    return _open(_View(file), {})


def _open(file: _View | RawIOBase, options: dict[str, str]) -> "av.container.InputContainer":
    """With no protocol allowed, a playlist cannot make FFmpeg open another file or the network."""
    import av

    options = options | {"protocol_whitelist": "none"}
    try:
        return av.open(file, "r", container_options=options, metadata_errors="replace")
    except (av.FFmpegError, OSError) as error:
        raise DecodeError(_NOT_AUDIO) from error


def _with_ffmpeg(file: _View, trouble: _Trouble) -> Iterator[Block]:
    file.seek(0)
    with _open(file, {}) as container:
        trouble.opened = True
        yield from _sound_of(container, BLOCK_SAMPLES, trouble)


def _promised_seconds(container: "av.container.InputContainer", stream: "av.AudioStream") -> float:
    """0 where FFmpeg only guesses. An MP3 file states its length in the header that also states its delay."""
    name = container.format.name
    if not (name.startswith(_EXACT_LENGTHS) or (name == "mp3" and stream.start_time)):
        return 0.0
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / 1e6 if len(container.streams) == 1 else 0.0


def _sound_of(
    container: "av.container.InputContainer", block_samples: int, trouble: _Trouble
) -> Iterator[Block]:
    import av

    stream = container.streams.best("audio")
    if not isinstance(stream, av.AudioStream) or stream.codec_context is None:
        raise DecodeError("has no sound track that can be decoded")
    trouble.promised_seconds = _promised_seconds(container, stream)
    try:
        yield from _gather(_frames(container, stream, trouble), block_samples)
    except av.FFmpegError as error:
        raise DecodeError(f"cannot be decoded ({cause_of(error)})") from error


def _frames(
    container: "av.container.InputContainer", stream: "av.AudioStream", trouble: _Trouble
) -> Iterator["av.AudioFrame"]:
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
                trouble.bad_packets += 1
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
