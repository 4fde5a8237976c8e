"""MP3, ADTS, AC-3 and DTS are bare runs of frames. What they lack is reckoned from the bytes passed over."""

import re
from collections.abc import Iterator

from earmark.io.decoding.events import Gap
from earmark.io.decoding.parts import JUNK_BYTES
from earmark.io.decoding.tag_spans import TagSpans

DEMUXERS = frozenset({"mp3", "aac", "loas", "ac3", "eac3", "dts"})
_LONGEST_FRAME_BYTES = {"mp3": 2881, "ac3": 3840}
_LONGEST_OTHER_FRAME_BYTES = 1 << 15
_BESIDE_A_TAG_BYTES = 4096  # the frames that a parser loses where two files were joined
_PADDING_BYTES = 4  # by which frames of one bit rate differ
_FRAMES_AT_A_SPLICE = 3
_LENGTH_HEADER = re.compile(
    rb"(?s)\xff.{3,40}?(?:(?:Xing|Info)\0\0\0[\x01\x03\x05\x07\x0b\x0d\x0f]|VBRI.{10})(.{4})"
)
_ADTS_HEADER = re.compile(rb"(?s)(?=(\xff[\xf0\xf1\xf8\xf9].)(...))")


def is_adts(head: bytes) -> bool:
    """Whether these first bytes hold an ADTS frame that another one follows."""
    for found in _ADTS_HEADER.finditer(head):
        frame_bytes = int.from_bytes(found[2]) >> 5 & 0x1FFF
        if frame_bytes > len(found[1] + found[2]) and head.startswith(found[1], found.start() + frame_bytes):
            return True
    return False


def declared_frames(head: bytes) -> int:
    """The number of frames that an MP3 file's first frame promises; 0 if it does not."""
    found = _LENGTH_HEADER.match(head)
    return int.from_bytes(found[1]) if found else 0


class ByteCount:
    """Follows the packets that could be decoded."""

    def __init__(self, demuxer: str, tags: TagSpans) -> None:
        self._longest_frame = _LONGEST_FRAME_BYTES.get(demuxer, _LONGEST_OTHER_FRAME_BYTES)
        self._tags = tags
        self._end = 0  # of the latest packet
        self._sound_bytes, self._sound_seconds = 0, 0.0
        self._after_id3v1 = False

    def note_failure(self, packet: bytes) -> None:
        self._after_id3v1 |= packet.startswith(b"TAG")

    def gap_before(self, position: int, size: int, seconds: float) -> Gap | None:
        """Count a packet that gave so many seconds of sound."""
        is_first, start = not self._end, self._end
        self._end = position + size
        if size > self._longest_frame and self._sound_seconds:  # a frame with the junk beside it
            size = round(seconds * self._sound_bytes / self._sound_seconds)
        self._sound_bytes += size
        self._sound_seconds += seconds
        if (passed_over := self._end - start - size) <= 0:
            return None
        tag_bytes = self._tags.bytes_between(start, self._end)
        beside_tag, self._after_id3v1 = bool(tag_bytes) or self._after_id3v1, False
        passed_over -= tag_bytes
        if is_first:  # players start their clocks at the first frame
            return Gap(None) if passed_over > JUNK_BYTES else None
        if passed_over < (_BESIDE_A_TAG_BYTES if beside_tag else _PADDING_BYTES):
            return None
        # Where a piece was taken out, the ends of two frames are left, which say nothing of its length.
        if (
            passed_over < _FRAMES_AT_A_SPLICE * size
            and (passed_over + _PADDING_BYTES) % size > 2 * _PADDING_BYTES
        ):
            return Gap(None)
        return Gap(self._seconds_in(passed_over))

    def gap_at_end(self, size: int) -> Iterator[Gap]:
        """Of an input of ``size`` bytes."""
        passed_over = size - self._end - self._tags.bytes_between(self._end, size)
        if passed_over > JUNK_BYTES:
            yield Gap(self._seconds_in(passed_over))

    def _seconds_in(self, size: int) -> float:
        return size * self._sound_seconds / max(1, self._sound_bytes)
