"""MP3, ADTS, AC-3 and DTS are bare runs of frames. Their gaps are estimated from the bytes skipped."""

import re
from collections.abc import Iterator

from earmark.io.decoding.events import SoundGap
from earmark.io.decoding.parts import MAX_JUNK_BYTES
from earmark.io.decoding.tag_spans import TagSpans

DEMUXERS = frozenset({"mp3", "aac", "loas", "ac3", "eac3", "dts"})
_LONGEST_FRAME_BYTES = {"mp3": 2881, "ac3": 3840}
_LONGEST_OTHER_FRAME_BYTES = 1 << 15
_BESIDE_A_TAG_BYTES = 4096  # the frames that a parser loses where two files were joined
_PADDING_BYTES = 4  # by which frames of one bit rate differ
_FRAMES_AT_A_SPLICE = 3  # a parser skips fewer frames than this where a piece was cut out
# An MP3 file's first frame may be a Xing, Info or VBRI header that counts the frames.
_LENGTH_HEADER = re.compile(
    rb"(?s)\xff.{3,40}?(?:(?:Xing|Info)\0\0\0[\x01\x03\x05\x07\x0b\x0d\x0f]|VBRI.{10})(?P<frames>.{4})"
)
# The first three bytes are the same in each frame of a file. The next three hold the frame's length.
_ADTS_HEADER = re.compile(rb"(?s)(?=(?P<fixed>\xff[\xf0\xf1\xf8\xf9].)(?P<varying>...))")
_ADTS_MATCHED_BYTES = 6
_ADTS_LENGTH_SHIFT = 5  # bits
_ADTS_LENGTH_MASK = 0x1FFF


def is_adts(head: bytes) -> bool:
    """Whether these first bytes hold an ADTS frame that another one follows."""
    for header in _ADTS_HEADER.finditer(head):
        frame_bytes = int.from_bytes(header["varying"]) >> _ADTS_LENGTH_SHIFT & _ADTS_LENGTH_MASK
        if frame_bytes > _ADTS_MATCHED_BYTES and head.startswith(
            header["fixed"], header.start() + frame_bytes
        ):
            return True
    return False


def declared_frames(head: bytes) -> int:
    """The number of frames that an MP3 file's first frame declares, or 0 if it declares none."""
    found = _LENGTH_HEADER.match(head)
    return int.from_bytes(found["frames"]) if found else 0


class SkippedBytes:
    """Finds the bytes between the packets that could be decoded, and estimates how long they lasted."""

    def __init__(self, demuxer: str, tags: TagSpans) -> None:
        self._longest_frame = _LONGEST_FRAME_BYTES.get(demuxer, _LONGEST_OTHER_FRAME_BYTES)
        self._tags = tags
        self._end = 0  # of the latest packet
        self._sound_bytes, self._sound_seconds = 0, 0.0
        self._after_id3v1 = False

    def note_failure(self, packet: bytes) -> None:
        self._after_id3v1 |= packet.startswith(b"TAG")

    def gap_before(self, position: int, size: int, seconds: float) -> SoundGap | None:
        """Count a packet of ``size`` bytes that gave ``seconds`` of sound, and return the gap before it."""
        is_first, start = not self._end, self._end
        self._end = position + size
        if size > self._longest_frame and self._sound_seconds:  # a frame with the junk beside it
            size = round(seconds * self._sound_bytes / self._sound_seconds)
        self._sound_bytes += size
        self._sound_seconds += seconds
        if (skipped := self._end - start - size) <= 0:
            return None
        tag_bytes = self._tags.bytes_between(start, self._end)
        beside_tag, self._after_id3v1 = bool(tag_bytes) or self._after_id3v1, False
        skipped -= tag_bytes
        if is_first:  # players start their clocks at the first frame
            return SoundGap(None) if skipped > MAX_JUNK_BYTES else None
        if skipped < (_BESIDE_A_TAG_BYTES if beside_tag else _PADDING_BYTES):
            return None
        # Where a piece was taken out, the ends of two frames are left, which say nothing of its length.
        if skipped < _FRAMES_AT_A_SPLICE * size and (skipped + _PADDING_BYTES) % size > 2 * _PADDING_BYTES:
            return SoundGap(None)
        return SoundGap(self._seconds_in(skipped))

    def gap_at_end(self, size: int) -> Iterator[SoundGap]:
        """The gap between the last packet and the end of an input of ``size`` bytes, if there is one."""
        skipped = size - self._end - self._tags.bytes_between(self._end, size)
        if skipped > MAX_JUNK_BYTES:
            yield SoundGap(self._seconds_in(skipped))

    def _seconds_in(self, size: int) -> float:
        return size * self._sound_seconds / max(1, self._sound_bytes)
