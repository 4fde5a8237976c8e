"""The events of a Standard MIDI File, read as forgivingly as a player reads them.

What can be read is kept. Each part that cannot is recorded as a ``MidiFault``, so that the user can be told.
"""

import re
import struct
from typing import NamedTuple

import numpy as np

from earmark.arrays import Ints
from earmark.io.source import Source
from earmark.runtime.jit import kernel

MAX_BYTES = 32 << 20
MAX_EVENTS = 3_000_000
MAX_CHUNKS = 65_535  # as many tracks as a header can count

CHANNELS_PER_PORT = 16

# The columns of an event.
TICK = 0
TRACK = 1
KIND = 2
CHANNEL = 3  # counted on through the ports
NUMBER = 4  # the first data byte: a pitch, a controller or a program
VALUE = 5  # the second data byte: a velocity, or a controller's value
_COLUMNS = 6

# The kinds of event. Those of channel messages are the upper half of the status byte.
NOTE_OFF = 0x80
NOTE_ON = 0x90
CONTROL_CHANGE = 0xB0
PROGRAM_CHANGE = 0xC0
CHANNEL_PRESSURE = 0xD0
# Those of meta events are their type.
END_OF_TRACK = 0x2F
SET_TEMPO = 0x51  # its value is in microseconds a quarter note
TIME_SIGNATURE = 0x58  # its number is the numerator, and its value the denominator

_PORT = 0x21

# The status bytes of system messages.
_SYSTEM_EXCLUSIVE = 0xF0
_TIME_CODE = 0xF1
_SONG_POSITION = 0xF2
_SONG_SELECT = 0xF3
_ESCAPE = 0xF7
_META = 0xFF

_HIGH_BIT = 0x80  # is set in a status byte, and in each byte of a variable-length number but the last
_DATA_MASK = 0x7F
_KIND_MASK = 0xF0
_CHANNEL_MASK = 0x0F

_CHUNK_HEADER = struct.Struct(">4sI")  # its name, and the size of the rest
_FILE_HEADER = struct.Struct(">4xIHHh")  # the size of the rest, the format, the tracks, the time division
_SEQUENTIAL_FORMAT = 2
_MAX_QUANTITY = 0x0FFFFFFF  # the most that four bytes of seven bits hold
_MAX_DENOMINATOR_POWER = 6  # sixty-fourth notes
_ZEROED_EVENTS = 8  # so many events of nothing but zero bytes are a hole in the file
_DROP_FRAME_CODE = 29  # what a header in SMPTE time calls the next rate
_DROP_FRAME_RATE = 30_000 / 1001  # frames a second
_SMPTE_QUARTER_SECONDS = 0.5
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_PADDING = b"\0\x1a\xff \r\n"


class MidiFault(NamedTuple):
    """A part of a file that cannot be read. ``cause`` holds ``{time}`` where the time of ``tick`` belongs."""

    cause: str
    tick: int = 0


class MidiEvents(NamedTuple):
    """``events`` has a row for each event, track after track. Every track ends with an ``END_OF_TRACK``."""

    events: Ints
    ticks_a_quarter: float
    sequential: bool  # format 2: each track is a piece of its own, whose ticks go on from the one before
    faults: list[MidiFault]


class _TrackReading(NamedTuple):
    rows: int  # of events so far, with those of earlier tracks
    stopped: int  # the byte behind the last event that was kept
    limit: int  # the byte at which the next chunk may begin
    closed: bool  # by an end-of-track event
    invalid: int  # how many events made no sense
    first_invalid_tick: int


def read_events(source: Source) -> MidiEvents:
    """Read the channel messages, tempi and time signatures of a MIDI file, bare or in a RIFF (RMID) file.

    Parameters
    ----------
    source : Source
        The file.

    Returns
    -------
    MidiEvents
        A file in SMPTE time has no tempo, so half a second counts as its quarter note.
    """
    content = _content(source)
    header_size, file_format, declared, division = _FILE_HEADER.unpack_from(content)
    is_smpte, is_sequential = division < 0, file_format == _SEQUENTIAL_FORMAT
    ticks_a_quarter = _smpte_ticks_a_quarter(division) if is_smpte else float(division)
    if not ticks_a_quarter:
        raise source.error("a broken MIDI file: it has no unit of time")
    events, faults = _read_tracks(source, content, _header_end(content, header_size), is_sequential)
    if (tracks := int(np.count_nonzero(events[:, KIND] == END_OF_TRACK))) < declared:
        faults.append(MidiFault(f"only {tracks} of its {declared} tracks are there"))
    if not tracks:
        raise source.error("a broken MIDI file: it holds no track")
    if is_smpte:
        events = events[events[:, KIND] != SET_TEMPO]
    return MidiEvents(events, ticks_a_quarter, is_sequential, faults)


def _smpte_ticks_a_quarter(division: int) -> float:
    """The division's high byte is minus the frames a second, and its low byte the ticks a frame."""
    frame_rate, ticks_a_frame = -(division >> 8), division & 0xFF
    frames_a_second = _DROP_FRAME_RATE if frame_rate == _DROP_FRAME_CODE else frame_rate
    return frames_a_second * ticks_a_frame * _SMPTE_QUARTER_SECONDS


def _header_end(content: bytes, stated_size: int) -> int:
    """A header may be longer than usual, but its stated size is not believed if a track begins within it."""
    stated_end = _CHUNK_HEADER.size + stated_size
    holds_track = b"MTrk" in content[_FILE_HEADER.size : stated_end + len(b"MTrk")]
    return _FILE_HEADER.size if holds_track else max(stated_end, _FILE_HEADER.size)


def _content(source: Source) -> bytes:
    """The file's bytes from the header on, without what a RIFF file holds around them."""
    with source.open() as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise source.error(f"is too large for a MIDI file: the limit is {MAX_BYTES >> 20} MiB")
    if (start := content.find(b"MThd")) < 0:
        raise source.error("a broken MIDI file: it has no header")
    end = _riff_data_end(content, start)
    if end - start < _FILE_HEADER.size:
        raise source.error("a broken MIDI file: it is cut off")
    return content[start:end]


def _riff_data_end(content: bytes, start: int) -> int:
    """The end of the RIFF chunk whose body begins at ``start`` if other chunks follow, else the file's."""
    chunk_start = start - _CHUNK_HEADER.size
    if chunk_start >= 0 and content.startswith(b"data", chunk_start):
        end = start + int.from_bytes(content[chunk_start + len(b"data") : start], "little")
        if _CHUNK_NAME.match(content, end + end % 2) and b"MTrk" not in content[end:]:
            return end
    return len(content)


def _stated_end(content: bytes, position: int) -> int:
    """Where the chunk that begins at ``position`` says that it ends."""
    body = position + _CHUNK_HEADER.size
    return body + int.from_bytes(content[position + len(b"MTrk") : body], "big")


def _is_boundary(content: bytes, position: int) -> bool:
    """Whether the file ends here or a chunk begins."""
    if position == len(content) or content.startswith((b"MTrk", b"MThd"), position):
        return True
    return bool(_CHUNK_NAME.match(content, position)) and _stated_end(content, position) <= len(content)


def _next_track(content: bytes, position: int) -> int:
    found = content.find(b"MTrk", position)
    return len(content) if found < 0 else found


def _read_tracks(
    source: Source, content: bytes, position: int, sequential: bool
) -> tuple[Ints, list[MidiFault]]:
    # No event is shorter than two bytes. One row is spare, for the end of a track that overflows.
    events = np.empty((min(len(content) // 2, MAX_EVENTS + 1) + 1, _COLUMNS), np.int64)
    count, number, faults = 0, 0, list[MidiFault]()
    for _ in range(MAX_CHUNKS + 1):
        if (body := position + _CHUNK_HEADER.size) > len(content):
            return events[:count], faults
        end = _stated_end(content, position)
        if content.startswith(b"MThd", position):
            return events[:count], [*faults, MidiFault("a second MIDI file is joined to it, and is left out")]
        if not content.startswith(b"MTrk", position):
            is_chunk = _CHUNK_NAME.match(content, position) and _is_boundary(content, end)
            position = end if is_chunk else _next_track(content, position)
            continue
        # A stated length is is_believed only if it leads to another chunk, or to the file's end.
        following, is_believed = _next_track(content, body), _is_boundary(content, end)
        first_tick = int(events[count - 1, TICK]) if sequential and count else 0
        limit = end if is_believed else following
        track = _TrackReading(*_read_track(content, body, limit, following, first_tick, events, count))
        if track.rows > MAX_EVENTS:
            raise source.error(f"holds more than {MAX_EVENTS:,} MIDI events, which is the limit")
        events[count : track.rows, TRACK] = number
        count, number, position = track.rows, number + 1, track.limit
        faults += _faults_of(track, number, int(events[count - 1, TICK]), content, end)
    raise source.error(f"a broken MIDI file: it holds more than {MAX_CHUNKS:,} chunks")


def _faults_of(
    track: _TrackReading, number: int, last_tick: int, content: bytes, stated_end: int
) -> list[MidiFault]:
    faults = []
    if track.invalid:
        what = f"{track.invalid} invalid events from" if track.invalid > 1 else "an invalid event at"
        faults.append(MidiFault(f"track {number} has {what} {{time}}", track.first_invalid_tick))
    if track.closed:
        if content[track.stopped : min(track.limit, stated_end)].strip(_PADDING):
            cause = f"track {number} has bytes behind its end at {{time}}, which are left out"
            faults.append(MidiFault(cause, last_tick))
    elif track.limit < stated_end:
        faults.append(MidiFault(f"track {number} is cut off at {{time}}", last_tick))
    elif track.stopped < track.limit:
        faults.append(MidiFault(f"track {number} cannot be read beyond {{time}}", last_tick))
    return faults


@kernel
def _variable_length(content: bytes, position: int, limit: int) -> tuple[int, int]:
    """A variable-length number and the position behind it, which is past ``limit`` if there is none."""
    value = 0
    while position < limit and value <= _MAX_QUANTITY >> 7:
        value = value << 7 | content[position] & _DATA_MASK
        position += 1
        if content[position - 1] < _HIGH_BIT:
            return value, position
    return 0, limit + 1


@kernel
def _data_size(status: int) -> int:
    """The number of data bytes that follow this status byte."""
    if status < _SYSTEM_EXCLUSIVE:
        return 1 if status & _KIND_MASK in (PROGRAM_CHANGE, CHANNEL_PRESSURE) else 2
    return 2 if status == _SONG_POSITION else 1 if status in (_TIME_CODE, _SONG_SELECT) else 0


@kernel
def _read_track(
    content: bytes, position: int, limit: int, following: int, tick: int, events: Ints, count: int
) -> tuple[int, int, int, bool, int, int]:
    """Append one track to the first ``count`` rows of ``events``. Return a ``_TrackReading`` as a tuple.

    The events lie from ``position`` to ``limit``, and their times count on from ``tick``. ``following`` is
    where the name of a track chunk next occurs.
    """
    running_status = port = zeroed_events = invalid = first_invalid_tick = 0
    closed, at_close = False, (count, position, tick, invalid)
    while count < len(events) - 1:
        # Find the event's status byte, and where its ``size`` bytes of data begin.
        delta, data = _variable_length(content, position, limit)
        if data >= limit:
            break
        # Running status outlasts meta and system events here, as many files expect it to.
        status, kind = running_status, 0
        if content[data] >= _HIGH_BIT:
            status, data = content[data] & 0xFF, data + 1
        if status == _META and data < limit:
            kind = content[data] & 0xFF
            size, data = _variable_length(content, data + 1, limit)
        elif status in (_META, _SYSTEM_EXCLUSIVE, _ESCAPE):
            size, data = _variable_length(content, data, limit)
        else:
            size = _data_size(status)
        if data + size > limit:
            break
        is_all_zeros = data == position + 1 and content[data] == content[position] == 0
        zeroed_events = zeroed_events + 1 if is_all_zeros else 0
        position, tick = data + size, tick + delta
        number = content[data] & 0xFF if size > 0 else 0
        value = content[data + 1] & 0xFF if size > 1 else 0
        # Interpret the event. An invalid channel message is still kept, with its data bytes clipped.
        keep, valid = False, status != 0 and zeroed_events != _ZEROED_EVENTS
        if NOTE_OFF <= status < _SYSTEM_EXCLUSIVE:
            running_status, kind, keep = status, status & _KIND_MASK, True
            valid = valid and max(number, value) < _HIGH_BIT
            number, value = min(number, _DATA_MASK), min(value, _DATA_MASK)
            zeroed_events = 0 if value else zeroed_events
        elif kind == SET_TEMPO:
            value = number << 16 | value << 8 | content[data + 2] if size > 2 else 0
            keep = valid = value > 0
        elif kind == TIME_SIGNATURE:
            keep = valid = size > 1 and number > 0 and value <= _MAX_DENOMINATOR_POWER
            value = 1 << min(value, _MAX_DENOMINATOR_POWER)
        elif kind == _PORT:
            port = number
        elif kind == END_OF_TRACK:
            closed, at_close = True, (count, position, tick, invalid)
            if position <= following:  # the stated length may take in the next track
                limit = min(limit, following)
        if not valid:
            first_invalid_tick, invalid = first_invalid_tick if invalid else tick, invalid + 1
        if keep:
            events[count] = tick, 0, kind, CHANNELS_PER_PORT * port + (status & _CHANNEL_MASK), number, value
            count += 1
    # Events behind an end of track count only if another end of track closes them.
    if closed and count < len(events) - 1:
        count, position, tick, invalid = at_close
    events[count] = tick, 0, END_OF_TRACK, 0, 0, 0
    return count + 1, position, limit, closed, invalid, first_invalid_tick
