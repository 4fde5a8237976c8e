"""The frames of one sound track, with the gaps between them and after them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from earmark.io.decoding import headerless
from earmark.io.decoding.clock import Clock, Stamped
from earmark.io.decoding.declared_length import DeclaredEnd, demuxer_of
from earmark.io.decoding.events import SoundGap
from earmark.io.decoding.feeds import Feed
from earmark.io.decoding.packets import PacketDecoder
from earmark.io.decoding.tag_spans import TagSpans

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream, Packet
    from av.container import InputContainer

_MAX_FRUITLESS_RETRIES = 5000  # for a demuxer that fails without reading on; each may skip a few bytes
_PICTURE_SLACK_SECONDS = 1.0  # the last picture often does not say how long it stays
_JOINED_SECONDS = 1.0  # this much more sound than a header declares means that files were joined


class SoundTrack:
    """One sound track of an open container."""

    def __init__(self, container: "InputContainer", stream: "AudioStream", feed: Feed, clock: Clock) -> None:
        self._container, self._stream, self._feed, self._clock = container, stream, feed, clock
        self._demuxer, self._decoder = demuxer_of(container), PacketDecoder(stream)
        self._damaged_until: float | None = None  # the timestamp, if the latest packet could not be decoded
        self._others_end = 0.0  # the latest timestamp of the other streams
        if self._demuxer not in headerless.DEMUXERS:
            feed.tags = None

    def frames(self, declared: DeclaredEnd | None) -> "Iterator[AudioFrame | SoundGap]":
        if self._feed.tags:
            return self._by_skipped_bytes(self._feed.tags, declared)
        return self._by_timestamps(declared)

    def _by_timestamps(self, declared: DeclaredEnd | None) -> "Iterator[AudioFrame | SoundGap]":
        with_others = declared is not None and declared.of_any_stream
        yield from self._clock.with_gaps(self._stamped(with_others), wraps=self._demuxer.startswith("mpeg"))
        reached, end = self._clock.expected or 0.0, self._damaged_until or 0.0
        if declared and self._falls_short(declared, reached):
            end = max(end, declared.timestamp)
        if (declared or self._damaged_until) and end > reached:
            self._clock.start_at(end)
            yield SoundGap(end - reached)

    def _falls_short(self, declared: DeclaredEnd, reached: float) -> bool:
        """Whether neither the sound, which ends at ``reached``, nor the picture lasts as long as declared."""
        if declared.of_any_stream and self._others_end + _PICTURE_SLACK_SECONDS > declared.timestamp:
            return False
        return declared.timestamp > reached + declared.slack_seconds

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

    def _by_skipped_bytes(
        self, tags: TagSpans, declared: DeclaredEnd | None
    ) -> "Iterator[AudioFrame | SoundGap]":
        skipped, seconds = headerless.SkippedBytes(self._demuxer, tags), 0.0
        for packet in self._packets(with_others=False):
            if packet is None or ((position := packet.pos) is not None and tags.covers(position)):
                continue
            if (frames := self._decoder.decode(packet)) is None:
                skipped.note_failure(bytes(packet))
                continue
            packet_seconds = 0.0
            for frame in frames:
                packet_seconds += frame.samples / frame.sample_rate
            if position is not None and (gap := skipped.gap_before(position, packet.size, packet_seconds)):
                seconds += gap.seconds or 0.0
                yield gap
            seconds += packet_seconds
            yield from frames
        if declared and seconds < declared.timestamp + _JOINED_SECONDS:
            yield SoundGap(max(0.0, declared.timestamp - seconds))
        else:
            yield from skipped.gap_at_end(self._feed.furthest)

    def _packets(self, with_others: bool) -> "Iterator[Packet[AudioStream] | None]":
        """The track's packets, with None wherever the demuxer met damage and was asked to go on.

        ``with_others`` also reads the other streams, to learn where they end.
        """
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
