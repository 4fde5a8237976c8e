"""How long a container says that it is. A length that FFmpeg only guesses does not count."""

import re
import struct
from typing import TYPE_CHECKING, NamedTuple

from earmark.io.decoding.gap_filling import EDGE_SECONDS
from earmark.io.decoding.headerless import declared_frames

if TYPE_CHECKING:
    from av import AudioStream
    from av.container import InputContainer

MICROSECONDS_PER_SECOND = 1e6
# The demuxers of containers that declare a length for each stream, or one for all streams.
_LENGTH_OF_EACH_STREAM = frozenset({"mov", "flac", "wv", "ape", "tta", "tak", "au", "dsf", "mpc8"})
_LENGTH_OF_THE_WHOLE = frozenset({"matroska", "flv"})

_UNKNOWN_AVI_LENGTH = 1 << 30  # frames; it stands in the header of a file that was written to a pipe

_ASF_FILE_PROPERTIES = re.compile(rb"(?s)\xa1\xdc\xab\x8c\x47\xa9\xcf\x11.{56}(?P<times>.{28})")
_ASF_TIMES = struct.Struct("<Q8xQI")  # the time to play in ticks, the preroll in milliseconds, and flags
_ASF_TICKS_PER_SECOND = 1e7
_ASF_IS_BROADCAST = 0x01  # a flag which says that the times mean nothing
_ASF_SLACK_SECONDS = 0.5  # its header may overstate the sound by this much

_CAF_HEADER_BYTES = 8
_CAF_CHUNK = struct.Struct(">4sq")  # its name and size, which is -1 for samples that last to the end


class DeclaredEnd(NamedTuple):
    """Where a container's header says that it ends."""

    timestamp: float  # seconds
    of_any_stream: bool = False  # the sound may end sooner, so long as the picture goes on
    slack_seconds: float = EDGE_SECONDS  # sound that ends this much sooner is still whole


def demuxer_of(container: "InputContainer") -> str:
    return container.format.name.partition(",")[0]


def declared_end(container: "InputContainer", stream: "AudioStream", head: bytes) -> DeclaredEnd | None:
    """The end that the container declares, if it declares one. ``head`` holds its first bytes."""
    demuxer, tick = demuxer_of(container), float(stream.time_base or 0)
    start, seconds = (stream.start_time or 0) * tick, (stream.duration or 0) * tick
    has_others = len(container.streams) > 1
    if demuxer in _LENGTH_OF_EACH_STREAM and seconds:
        # The length in a FLAC header counts from 0, also if the first frames are lost.
        return DeclaredEnd(seconds + (start if demuxer == "mov" else 0))
    if demuxer in _LENGTH_OF_THE_WHOLE and container.duration and not _is_guessed(container):
        return DeclaredEnd(container.duration / MICROSECONDS_PER_SECOND, has_others)
    if demuxer == "avi" and 0 < stream.frames != _UNKNOWN_AVI_LENGTH:
        return DeclaredEnd(stream.frames * tick)
    if demuxer == "asf" and (found := _ASF_FILE_PROPERTIES.search(head)):
        play_ticks, preroll_ms, flags = _ASF_TIMES.unpack(found["times"])
        if not flags & _ASF_IS_BROADCAST:
            end = play_ticks / _ASF_TICKS_PER_SECOND - preroll_ms / 1000
            return DeclaredEnd(end, has_others, _ASF_SLACK_SECONDS)
    if demuxer == "mp3" and (frames := declared_frames(head)) and stream.sample_rate:
        # FFmpeg's figure leaves out the encoder's padding, but is a guess for files that were joined.
        return DeclaredEnd(min(seconds or float("inf"), frames * stream.frame_size / stream.sample_rate))
    return None


def _is_guessed(container: "InputContainer") -> bool:
    """These containers declare one length for all streams, so a length for each is FFmpeg's guess."""
    return all(stream.duration is not None for stream in container.streams)


def missing_caf_share(head: bytes, size: int) -> float:
    """The bytes that a CAF file of ``size`` bytes lacks, as a share of those that it has."""
    place = _CAF_HEADER_BYTES
    while head.startswith(b"caff") and place + _CAF_CHUNK.size <= len(head):
        name, chunk_size = _CAF_CHUNK.unpack_from(head, place)
        place += _CAF_CHUNK.size + max(0, chunk_size)
        if name == b"data":
            return max(0.0, (place - size) / size)
    return 0.0
