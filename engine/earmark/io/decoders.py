"""Chooses how an input is decoded. Its format is told from its content, never from its name."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING

from earmark.io.decoding import fragments, joins, ogg, transport, wavpack
from earmark.io.decoding.bitstream import is_bitstream, unpack_bitstream
from earmark.io.decoding.chunks import has_chunks, is_as_declared, split_chunks
from earmark.io.decoding.events import NOT_AUDIO, Block, DecodeError, Event, SoundGap
from earmark.io.decoding.feeds import FileFeed, PartFeed
from earmark.io.decoding.ffmpeg import FFmpegReader, UnopenedError, open_feed
from earmark.io.decoding.parts import ByteStream, FileStream, Token
from earmark.io.decoding.sndfile import is_on_disk, read_with_sndfile
from earmark.io.decoding.tag_spans import skip_id3
from earmark.io.decoding.track_choice import TrackChoice, TrackError

if TYPE_CHECKING:
    from av.container import InputContainer


_HEAD_BYTES = 1 << 13  # CAF files pad their header to 4096 bytes
_FLAC_MAGIC = b"fLaC"
_MP4_MAGIC = b"ftyp"
_MP4_MAGIC_AT = 4  # bytes, behind the size of the first box
_NO_AUDIO = "holds no audio"


def decode(file: IO[bytes], choice: TrackChoice) -> Iterator[Event]:
    """The sound of a file that can seek."""
    return unpack_bitstream(_read_file(file, choice), live=False)


def decode_stream(chunks: Iterator[bytes], choice: TrackChoice) -> Iterator[Event]:
    """The sound of a container that cannot seek, with little delay."""
    stream, reader = ByteStream(chunks), FFmpegReader(choice, live=True)
    skip_id3(stream)
    head, parts = stream.peek(transport.PROBE_BYTES), split(stream)
    events = reader.read_parts(parts) if parts else _read_joined_streams(stream, reader)
    cause = "holds no audio that can be streamed; give an MP4 file by its path"
    yield from unpack_bitstream(_requiring_sound(events, cause if _is_mp4(head) else _NO_AUDIO), live=True)


def open_container(file: IO[bytes]) -> "InputContainer":
    """Open a file with FFmpeg, to read its header."""
    return open_feed(FileFeed(file, after_id3(file)), None, {})


def holds_bitstream(file: IO[bytes]) -> bool:
    """Whether its samples are really DTS or AC-3."""
    return is_bitstream(_read_file(file, TrackChoice()))


def after_id3(file: IO[bytes]) -> int:
    """Where the container begins. Taggers put ID3 before any kind of file."""
    skip_id3(stream := FileStream(file))
    return stream.position


def split(stream: ByteStream) -> Iterator[Token] | None:
    """The parts, if it is a kind of container that may have several."""
    head = stream.peek(transport.PROBE_BYTES)
    if head.startswith(ogg.MAGIC):
        return ogg.split_ogg(stream)
    if wavpack.MAGIC.match(head):
        return wavpack.split_wavpack(stream)
    if has_chunks(stream):
        return split_chunks(stream)
    if fragments.is_fragmented(stream):
        return fragments.split_fragments(stream)
    if stride := transport.packet_stride(head):
        return transport.split_transport_stream(stream, stride)
    return None


def _is_mp4(head: bytes) -> bool:
    return head.startswith(_MP4_MAGIC, _MP4_MAGIC_AT)


def _read_file(file: IO[bytes], choice: TrackChoice) -> Iterator[Event]:
    if not FileStream(file).peek(1):
        raise DecodeError("the file is empty")
    offset = after_id3(file)
    stream = FileStream(file, offset)
    head = stream.peek(_HEAD_BYTES)
    in_chunks = has_chunks(stream)
    as_declared = in_chunks and is_as_declared(stream)
    in_whole_boxes = not in_chunks and fragments.is_fragmented(stream) and fragments.is_intact(stream)

    def with_ffmpeg() -> Iterator[Event]:
        # A header that is right may need seeking: AIFF allows the format to follow the samples.
        if not (as_declared or in_whole_boxes) and (parts := split(FileStream(file, offset))):
            return FFmpegReader(choice).read_parts(parts)
        return _read_joined_files(file, offset, choice)

    def with_sndfile() -> Iterator[Event]:
        choice.index_among(1)
        return read_with_sndfile(file)

    suits_sndfile = not offset and (as_declared or head.startswith(_FLAC_MAGIC))
    try:
        if suits_sndfile and is_on_disk(file):
            yield from _with_fallback(with_sndfile, with_ffmpeg)
        elif suits_sndfile:
            yield from _with_fallback(with_ffmpeg, with_sndfile)
        else:
            yield from _failure_as_gap(_requiring_sound(with_ffmpeg(), _NO_AUDIO))
    except UnopenedError:
        cause = "an MP4 file without its index, as when it is cut off" if _is_mp4(head) else NOT_AUDIO
        raise DecodeError(cause) from None


def _read_joined_files(file: IO[bytes], offset: int, choice: TrackChoice) -> Iterator[Event]:
    """Read the file at ``offset``, and then any files of the same kind that were joined to its end."""
    reader, head = FFmpegReader(choice), FileStream(file, offset).peek(_HEAD_BYTES)
    yield from reader.read_whole(feed := FileFeed(file, offset), head)
    while beginning := joins.beginning_of(head):
        rest = FileStream(file, offset + feed.sound_position)
        deque(joins.take_file(rest, beginning), maxlen=0)  # skips to the next file
        offset, head = rest.position, rest.peek(_HEAD_BYTES)
        if head:
            yield from reader.read_whole(feed := FileFeed(file, offset), head)


def _read_joined_streams(stream: ByteStream, reader: FFmpegReader) -> Iterator[Event]:
    while head := stream.peek(_HEAD_BYTES):
        feed = PartFeed(joins.take_file(stream, joins.beginning_of(head)))
        yield from reader.read_whole(feed, head)
        feed.skip_rest()


def _requiring_sound(events: Iterator[Event], cause: str) -> Iterator[Event]:
    """Pass the events on, and raise DecodeError with ``cause`` if no block was among them."""
    has_sound = False
    for event in events:
        has_sound = has_sound or isinstance(event, Block)
        yield event
    if not has_sound:
        raise DecodeError(cause)


def _failure_as_gap(events: Iterator[Event]) -> Iterator[Event]:
    """Pass the events on. A decoder that gives up after some sound leaves a gap, not an error."""
    has_sound = False
    try:
        for event in events:
            has_sound = has_sound or isinstance(event, Block)
            yield event
    except DecodeError:
        if not has_sound:
            raise
        yield SoundGap(None)


def _with_fallback(
    first: Callable[[], Iterator[Event]], second: Callable[[], Iterator[Event]]
) -> Iterator[Event]:
    """Decode with ``first``. If that gives up, ``second`` carries on from the same time.

    Each of the two libraries reads real files that the other gives up on.
    """

    def events() -> Iterator[Event]:
        delivered_seconds = 0.0
        try:
            for event in _requiring_sound(first(), _NO_AUDIO):
                delivered_seconds += event.seconds if isinstance(event, Block) else 0.0
                yield event
        except TrackError:
            raise
        except DecodeError as error:
            try:
                yield from _skipping(delivered_seconds, _requiring_sound(second(), _NO_AUDIO))
            except DecodeError:
                raise error from None

    return _failure_as_gap(events())


def _skipping(seconds: float, events: Iterator[Event]) -> Iterator[Event]:
    """The events without their first ``seconds``."""
    for event in events:
        if isinstance(event, Block) and seconds > 0:
            rest = event.samples[round(seconds * event.rate) :]
            seconds -= event.seconds
            if len(rest):
                yield Block(rest, event.rate)
        elif isinstance(event, SoundGap) and event.seconds and seconds > 0:
            seconds -= event.seconds
            if seconds < 0:
                yield SoundGap(-seconds, event.cause)
        else:
            yield event
