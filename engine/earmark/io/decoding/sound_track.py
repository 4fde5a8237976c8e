"""The frames of one sound track, with the gaps between them and after them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from earmark.io.decoding import headerless
from earmark.io.decoding.clock import Clock, Stamped
from earmark.io.decoding.events import Gap
from earmark.io.decoding.feeds import Feed
from earmark.io.decoding.packets import PacketDecoder
from earmark.io.decoding.promises import Promise, demuxer_of
from earmark.io.decoding.tag_spans import TagSpans

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream, Packet
    from av.container import InputContainer

_MAX_FRUITLESS_RETRIES = 5000  # of a demuxer that fails without reading on; each may pass a few bytes
_PICTURE_SLACK_SECONDS = 1.0  # the last picture often does not say how long it stays
_JOINED_SECONDS = 1.0  # with so much more sound than it promised, a header is that of the first of several


class SoundTrack:
    """One sound track of an open container."""

    def __init__(self, container: "InputContainer", stream: "AudioStream", feed: Feed, clock: Clock) -> None:
        self._container, self._stream, self._feed, self._clock = container, stream, feed, clock
        self._demuxer, self._decoder = demuxer_of(container), PacketDecoder(stream)
        self._damaged_until: float | None = None  # the timestamp, if the latest packet could not be decoded
        self._others_end = 0.0  # the latest timestamp of the other streams
        if self._demuxer not in headerless.DEMUXERS:
            feed.tags = None

    def frames(self, promise: Promise | None) -> "Iterator[AudioFrame | Gap]":
        if self._feed.tags:
            return self._by_counting(self._feed.tags, promise)
        return self._by_timestamps(promise)

    def _by_timestamps(self, promise: Promise | None) -> "Iterator[AudioFrame | Gap]":
        with_others = promise is not None and promise.of_any_stream
        yield from self._clock.place(self._stamped(with_others), wraps=self._demuxer.startswith("mpeg"))
        reached, end = self._clock.expected or 0.0, self._damaged_until or 0.0
        if promise and not (with_others and self._others_end + _PICTURE_SLACK_SECONDS > promise.end):
            end = max(end, promise.end if promise.end > reached + promise.slack_seconds else 0.0)
        if (promise or self._damaged_until) and end > reached:
            self._clock.start_at(end)
            yield Gap(end - reached)

    def _stamped(self, with_others: bool) -> Iterator[Stamped]:
        tick = float(self._stream.time_base or 0)
        for packet in self._packets(with_others):
            if packet is not None and (position := packet.pos):
                self._feed.sound_position = position
            if packet is None or (frames := self._decoder.decode(packet)) is None:
                if packet is not None and packet.pts is not None:
                    self._damaged_until = (packet.pts + (packet.duration or 0)) * tick
                yield None
                continue
            for number, frame in enumerate(frames):
                self._damaged_until = None
                # All frames of one packet may carry its timestamp.
                yield frame, None if number or (pts := frame.pts) is None else pts * tick

    def _by_counting(self, tags: TagSpans, promise: Promise | None) -> "Iterator[AudioFrame | Gap]":
        count, seconds = headerless.ByteCount(self._demuxer, tags), 0.0
        for packet in self._packets(with_others=False):
            if packet is None or ((position := packet.pos) is not None and tags.covers(position)):
                continue
            if (frames := self._decoder.decode(packet)) is None:
                count.note_failure(bytes(packet))
                continue
            sound = 0.0
            for frame in frames:
                sound += frame.samples / frame.sample_rate
            if position is not None and (gap := count.gap_before(position, packet.size, sound)):
                seconds += gap.seconds or 0.0
                yield gap
            seconds += sound
            yield from frames
        if promise and seconds < promise.end + _JOINED_SECONDS:
            yield Gap(max(0.0, promise.end - seconds))
        else:
            yield from count.gap_at_end(self._feed.furthest)

    def _packets(self, with_others: bool) -> "Iterator[Packet[AudioStream] | None]":
        """None stands where the demuxer met damage. It is then asked to go on."""
        import av

        index, retries, failed_at = self._stream.index, 0, -1
        while retries < _MAX_FRUITLESS_RETRIES:
            try:
                for packet in self._container.demux() if with_others else self._container.demux(self._stream):
                    if not with_others or packet.stream.index == index:
                        yield cast("Packet[AudioStream]", packet)
                    elif packet.pts is not None and packet.time_base:
                        end = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
                        self._others_end = max(self._others_end, end)
                break
            except IndexError:  # at the end, PyAV trips over streams that appeared on the way
                break
            except av.FFmpegError:
                self._feed.check()
                retries = 0 if self._feed.position > failed_at else retries + 1
                failed_at = max(failed_at, self._feed.position)
                if not retries:
                    yield None
        self._feed.check()
