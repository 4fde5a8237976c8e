"""How long a container says that it is. Where FFmpeg only guesses, nothing is promised."""

import re
import struct
from typing import TYPE_CHECKING, NamedTuple

from earmark.io.decoding.headerless import declared_frames
from earmark.io.decoding.ledger import EDGE_SECONDS

if TYPE_CHECKING:
    from av import AudioStream
    from av.container import InputContainer

MICROSECONDS = 1e6
_LENGTH_OF_EACH_STREAM = frozenset({"mov", "flac", "wv", "ape", "tta", "tak", "au", "dsf", "mpc8"})
_LENGTH_OF_THE_WHOLE = frozenset({"matroska", "flv"})
_ASF_SLACK_SECONDS = 0.5  # by which its header may overstate the sound

_UNKNOWN_AVI_LENGTH = 1 << 30
# In the file properties object: the time to play in units of 100 ns, the preroll in ms, and the flags.
_ASF_PROPERTIES = re.compile(rb"(?s)\xa1\xdc\xab\x8c\x47\xa9\xcf\x11.{56}(.{28})")
_ASF_TIMES = struct.Struct("<Q8xQI")
_ASF_IS_BROADCAST = 0x01

_CAF_HEADER_BYTES = 8
_CAF_CHUNK = struct.Struct(">4sq")  # its name and size, which is -1 for samples that last to the end


class Promise(NamedTuple):
    end: float  # a timestamp in seconds
    of_any_stream: bool = False  # the sound may end sooner, so long as the picture goes on
    slack_seconds: float = EDGE_SECONDS


def demuxer_of(container: "InputContainer") -> str:
    return container.format.name.partition(",")[0]


def promise_of(container: "InputContainer", stream: "AudioStream", head: bytes) -> Promise | None:
    """``head`` holds the first bytes of the container."""
    demuxer, tick = demuxer_of(container), float(stream.time_base or 0)
    start, seconds = (stream.start_time or 0) * tick, (stream.duration or 0) * tick
    has_others = len(container.streams) > 1
    if demuxer in _LENGTH_OF_EACH_STREAM and seconds:
        # The length in a FLAC header counts from 0, also if the first frames are lost.
        return Promise(seconds + (start if demuxer == "mov" else 0))
    if demuxer in _LENGTH_OF_THE_WHOLE and container.duration and not _is_guessed(container):
        return Promise(container.duration / MICROSECONDS, has_others)
    if demuxer == "avi" and 0 < stream.frames != _UNKNOWN_AVI_LENGTH:
        return Promise(stream.frames * tick)
    if demuxer == "asf" and (found := _ASF_PROPERTIES.search(head)):
        play_time, preroll, flags = _ASF_TIMES.unpack(found[1])
        if not flags & _ASF_IS_BROADCAST:
            return Promise(play_time / 1e7 - preroll / 1e3, has_others, _ASF_SLACK_SECONDS)
    if demuxer == "mp3" and (frames := declared_frames(head)) and stream.sample_rate:
        # FFmpeg's figure leaves out the encoder's padding, but is a guess for files that were joined.
        return Promise(min(seconds or float("inf"), frames * stream.frame_size / stream.sample_rate))
    return None


def _is_guessed(container: "InputContainer") -> bool:
    """From the bit rate, FFmpeg gives each stream a length; these containers state only one for all."""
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
