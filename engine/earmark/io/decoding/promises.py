"""How long a container says that it is. Where FFmpeg only guesses, nothing is promised."""

import re
from typing import TYPE_CHECKING, NamedTuple

from earmark.io.decoding.headerless import declared_frames

if TYPE_CHECKING:
    from av import AudioStream
    from av.container import InputContainer

MICROSECONDS = 1e6
_LENGTH_OF_EACH_STREAM = frozenset({"mov", "flac", "wv", "ape", "caf", "tta", "tak", "au", "dsf", "mpc8"})
_LENGTH_OF_THE_WHOLE = frozenset({"matroska", "flv"})
_AVI_SIZE = re.compile(rb"(?s)RIFF(.{4})AVI ")
# The file properties object: its GUID, its size, the file's id and the file's size.
_ASF_SIZE = re.compile(rb"(?s)\x30\x26\xb2\x75.*?\xa1\xdc\xab\x8c\x47\xa9\xcf\x11.{32}(.{8})")
_UNKNOWN_AVI_SIZE = 0xFFFFFFFF
_SLACK_BYTES = 1024


class Promise(NamedTuple):
    end: float  # a timestamp in seconds
    of_any_stream: bool = False  # the sound may end sooner, so long as the picture goes on


def demuxer_of(container: "InputContainer") -> str:
    return container.format.name.partition(",")[0]


def promise_of(container: "InputContainer", stream: "AudioStream", head: bytes) -> Promise | None:
    """``head`` holds the first bytes of the container."""
    demuxer, tick = demuxer_of(container), float(stream.time_base or 0)
    start, seconds = (stream.start_time or 0) * tick, (stream.duration or 0) * tick
    if demuxer in _LENGTH_OF_EACH_STREAM and seconds:
        # The length in a FLAC header counts from 0, also if the first frames are lost.
        return Promise(seconds + (start if demuxer == "mov" else 0))
    if demuxer in _LENGTH_OF_THE_WHOLE and container.duration and not _is_guessed(container):
        return Promise(container.duration / MICROSECONDS, of_any_stream=len(container.streams) > 1)
    if demuxer == "mp3" and (frames := declared_frames(head)) and stream.sample_rate:
        # FFmpeg's figure leaves out the encoder's padding, but is a guess for files that were joined.
        return Promise(min(seconds or float("inf"), frames * stream.frame_size / stream.sample_rate))
    return None


def _is_guessed(container: "InputContainer") -> bool:
    """From the bit rate, FFmpeg gives each stream a length; these containers state only one for all."""
    return all(stream.duration is not None for stream in container.streams)


def missing_share(head: bytes, size: int) -> float:
    """The bytes that an AVI or ASF file of ``size`` bytes lacks, as a share of those that it has."""
    found = _AVI_SIZE.match(head) or _ASF_SIZE.match(head)
    declared = int.from_bytes(found[1], "little") if found else 0
    return (declared - size) / size if size + _SLACK_BYTES < declared != _UNKNOWN_AVI_SIZE else 0.0
