"""What can be told of an audio file without decoding all of it."""

from pathlib import Path
from typing import IO

from earmark.io.decoders import after_id3, holds_bitstream, open_container, split
from earmark.io.decoding.declared_length import MICROSECONDS_PER_SECOND, demuxer_of
from earmark.io.decoding.events import DecodeError
from earmark.io.decoding.gap_filling import EDGE_SECONDS
from earmark.io.decoding.parts import FileStream, PartStart


def plain_seconds(path: Path) -> float | None:
    """The length that a plain file states; None for any other, and for one that cannot be read.

    A plain file has one sound track in one piece, which begins with the file. Any player gives it the
    same times.
    """
    try:
        with path.open("rb") as file:
            seconds = _stated_seconds(file)
            return seconds if seconds and _is_in_one_piece(file) and not holds_bitstream(file) else None
    except (DecodeError, OSError):
        return None


def _stated_seconds(file: IO[bytes]) -> float | None:
    with open_container(file) as container:
        if len(container.streams.audio) != 1 or demuxer_of(container).startswith("mpeg"):
            return None
        track = container.streams.audio[0]
        tick = float(track.time_base or 0)
        if (track.start_time or 0) * tick > EDGE_SECONDS:
            return None
        return (track.duration or 0) * tick or (container.duration or 0) / MICROSECONDS_PER_SECOND


def _is_in_one_piece(file: IO[bytes]) -> bool:
    tokens = split(FileStream(file, after_id3(file)))
    marks = [token for token in tokens or () if not isinstance(token, bytes)]
    return len(marks) <= 1 and all(isinstance(mark, PartStart) for mark in marks)
