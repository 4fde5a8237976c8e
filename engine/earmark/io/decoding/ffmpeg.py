"""Decoding with FFmpeg's libraries, which read nearly everything."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from earmark.errors import cause_of
from earmark.io.decoding import headerless, joins
from earmark.io.decoding.clock import Clock
from earmark.io.decoding.declared_length import MICROSECONDS_PER_SECOND, declared_end, missing_caf_share
from earmark.io.decoding.events import BLOCK_SAMPLES, NOT_AUDIO, Block, DecodeError, Event, Remark, SoundGap
from earmark.io.decoding.feeds import Feed, FileFeed, PartFeed
from earmark.io.decoding.parts import MAX_JUNK_BYTES, LostBytes, PartStart, Token
from earmark.io.decoding.sndfile import read_with_sndfile
from earmark.io.decoding.sound_track import SoundTrack
from earmark.io.decoding.track_choice import TrackChoice, TrackError, choose_track
from earmark.io.source import as_float

if TYPE_CHECKING:
    from av import AudioFifo, AudioFrame
    from av.container import InputContainer

# A live input is probed briefly and passed on in small blocks, to keep the delay short.
_LIVE_BLOCK_SAMPLES = 1 << 12
_LIVE_ANALYSIS_MICROSECONDS = 500_000
_LIVE_PROBE_BYTES = 1 << 15


class UnopenedError(DecodeError):
    """No demuxer takes the bytes."""


def open_feed(feed: Feed, demuxer: str | None, options: Mapping[str, str]) -> "InputContainer":
    """Open the container. No protocol is allowed, so a playlist cannot open other files or the network."""
    import av

    options = {**options, "protocol_whitelist": "none"}
    try:
        return av.open(feed, "r", demuxer, container_options=options, metadata_errors="replace")
    except (av.FFmpegError, OSError) as error:
        feed.check()
        raise UnopenedError(NOT_AUDIO) from error


class FFmpegReader:
    """Reads one input. A ``live`` one gives its sound with little delay."""

    def __init__(self, choice: TrackChoice, live: bool = False) -> None:
        self._choice, self._live = choice, live
        self._clock = Clock()
        self._track_id: int | None = None  # of the track that was read in the latest part
        self._part_seconds = 0.0  # how long the latest part lasted
        self._needs_sndfile = False  # for the latest link of an Ogg chain

    def read_whole(self, feed: Feed, head: bytes, demuxer: str | None = None) -> Iterator[Event]:
        """Read a container that needs no splitting. ``head`` holds its first bytes."""
        options = {}
        if headerless.is_adts(head):
            options["fflags"] = "+noparse+nofillin"  # the parser hides where in the file a frame lay
        elif joins.AVI.match(head) and isinstance(feed, FileFeed):
            options["fflags"] = "+sortdts"  # read by the index, the only place that has the times
        yield from self._read_part(feed, PartStart(demuxer, options), head)
        if share := missing_caf_share(head, feed.size if isinstance(feed, FileFeed) else feed.furthest):
            yield SoundGap(share * self._part_seconds)

    def read_parts(self, tokens: Iterator[Token]) -> Iterator[Event]:
        """Read one part after another. This fails only if none of them can be read."""
        failure, has_sound = DecodeError(NOT_AUDIO), False
        mark = PartFeed(tokens).next_mark()
        while mark is not None:
            feed = PartFeed(tokens)
            if isinstance(mark, LostBytes):
                self._clock.note_damage()
                yield SoundGap(None if mark.share is None else mark.share * self._part_seconds)
            else:
                try:
                    yield from (
                        self._read_link(feed, mark)
                        if mark.demuxer == "ogg"
                        else self._read_part(feed, mark, b"")
                    )
                    if feed.skip_rest() > MAX_JUNK_BYTES:  # the demuxer took damage for the end
                        yield SoundGap(None)
                except TrackError:
                    raise
                except DecodeError as error:
                    failure = error
                    # A part on the same clock shows as a gap in the timestamps, if any sound follows.
                    if not (mark.continues_clock and isinstance(error, UnopenedError)):
                        yield Remark(f"has a part that was left out, as it {_what_failed(error)}")
                has_sound = has_sound or self._part_seconds > 0
            mark = feed.next_mark()
        if not has_sound:
            raise failure

    def _read_link(self, feed: PartFeed, part: PartStart) -> Iterator[Event]:
        """Read a link of an Ogg chain. libsndfile takes what FFmpeg refuses, such as repeated headers."""
        self._needs_sndfile &= part.continues_clock
        try:
            yield from self._read_part(feed, part, b"")
        except UnopenedError as refusal:
            if part.continues_clock and not self._needs_sndfile:
                raise  # only this stretch is damaged, and the next one's timestamps will show its length
            with tempfile.TemporaryFile() as copy:
                if not feed.copy_to(copy):
                    raise
                self._choice.index_among(1)
                try:
                    for block in read_with_sndfile(copy):
                        self._needs_sndfile = True
                        self._part_seconds += block.seconds
                        yield block
                except DecodeError as error:
                    raise (error if self._part_seconds else refusal) from None

    def _read_part(self, feed: Feed, part: PartStart, head: bytes) -> Iterator[Event]:
        import av

        self._part_seconds, options = 0.0, dict(part.options)
        if self._live:
            options["analyzeduration"] = str(_LIVE_ANALYSIS_MICROSECONDS)
            if part.demuxer != "mpegts":  # whose tables may lie far in, among the pictures
                options["probesize"] = str(_LIVE_PROBE_BYTES)
        with open_feed(feed, part.demuxer, options) as container:
            feed.check()
            if not part.continues_clock or self._clock.expected is None:
                self._clock.start_at(_origin(container, part))
            stream, remark = choose_track(container, self._choice, self._track_id)
            self._track_id = stream.id
            if remark:
                yield remark
            track = SoundTrack(container, stream, feed, self._clock)
            frames = track.frames(declared_end(container, stream, head))
            try:
                for event in _joined_into_blocks(
                    frames, _LIVE_BLOCK_SAMPLES if self._live else BLOCK_SAMPLES
                ):
                    self._part_seconds += event.seconds or 0.0
                    yield event
            except av.FFmpegError as error:
                raise DecodeError(f"cannot be decoded ({cause_of(error)})") from error


def _what_failed(error: DecodeError) -> str:
    return "cannot be decoded" if isinstance(error, UnopenedError) else str(error)


def _origin(container: "InputContainer", part: PartStart) -> float | None:
    """The timestamp at which the input's clock shows 0."""
    if part.continues_clock:  # all that came before is lost
        return 0.0 if part.demuxer == "ogg" else None
    return None if container.start_time is None else container.start_time / MICROSECONDS_PER_SECOND


def _joined_into_blocks(
    frames: "Iterable[AudioFrame | SoundGap]", block_samples: int
) -> Iterator[Block | SoundGap]:
    """Join codec frames inside FFmpeg: one array for each would cost as much as decoding it."""
    import av

    fifo = av.AudioFifo()
    for frame in frames:
        if isinstance(frame, SoundGap):
            yield from _drain(fifo)
            yield frame
            continue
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


def _drain(fifo: "AudioFifo") -> Iterator[Block]:
    if (frame := fifo.read()) is not None:
        samples = np.asarray(frame.to_ndarray())
        by_channel = samples.T if frame.format.is_planar else samples.reshape(frame.samples, -1)
        yield Block(as_float(by_channel), frame.sample_rate)
