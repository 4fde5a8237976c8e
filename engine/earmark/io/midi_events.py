"""The events of a Standard MIDI File, read as forgivingly as a player reads them.

What can be read is kept. Each part that cannot is recorded as a ``Fault``, so that the user can be told.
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

# The columns of an event. A channel is counted on through the ports, sixteen to each.
TICK, TRACK, KIND, CHANNEL, NUMBER, VALUE = range(6)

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
_SYSTEM_EXCLUSIVE = 0xF0
_TIME_CODE = 0xF1
_SONG_POSITION = 0xF2
_SONG_SELECT = 0xF3
_ESCAPE = 0xF7
_META = 0xFF

_MAX_QUANTITY = 0x0FFFFFFF  # the most that four bytes of seven bits hold
_MAX_DENOMINATOR_POWER = 6  # sixty-fourth notes
_ZEROED_EVENTS = 8  # so many events of nothing but zero bytes are a hole in the file
_DROP_FRAME_RATE = 30_000 / 1001  # frames a second, which a header calls 29
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_PADDING = b"\0\x1a\xff \r\n"


class Fault(NamedTuple):
    """``cause`` holds ``{time}`` where the time of ``tick`` belongs."""

    cause: str
    tick: int = 0


class MidiEvents(NamedTuple):
    """``events`` has a row for each event, track after track. Every track ends with an ``END_OF_TRACK``."""

    events: Ints
    ticks_a_quarter: float
    sequential: bool  # format 2: each track is a piece of its own, whose ticks go on from the one before
    faults: list[Fault]


class _Track(NamedTuple):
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
    header_size, file_format, declared, division = struct.unpack_from(">IHHh", content, 4)
    ticks_a_quarter = float(division)
    if division < 0:
        frame_rate = -(division >> 8)
        ticks_a_quarter = (_DROP_FRAME_RATE if frame_rate == 29 else frame_rate) * (division & 0xFF) / 2
    if not ticks_a_quarter:
        raise source.error("a broken MIDI file: it has no unit of time")
    first = 8 + header_size if header_size > 6 and b"MTrk" not in content[14 : 12 + header_size] else 14
    events, faults = _read_tracks(source, content, first, sequential=file_format == 2)
    if (tracks := int(np.count_nonzero(events[:, KIND] == END_OF_TRACK))) < declared:
        faults.append(Fault(f"only {tracks} of its {declared} tracks are there"))
    if not tracks:
        raise source.error("a broken MIDI file: it holds no track")
    if division < 0:
        events = events[events[:, KIND] != SET_TEMPO]
    return MidiEvents(events, ticks_a_quarter, file_format == 2, faults)


def _content(source: Source) -> bytes:
    """From the header on, without what a RIFF file holds around it."""
    with source.open() as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise source.error(f"is too large for a MIDI file: the limit is {MAX_BYTES >> 20} MiB")
    if (start := content.find(b"MThd")) < 0:
        raise source.error("a broken MIDI file: it has no header")
    end = len(content)
    if start >= 8 and content.startswith(b"data", start - 8):
        stated_end = start + int.from_bytes(content[start - 4 : start], "little")
        if _CHUNK_NAME.match(content, stated_end + stated_end % 2) and b"MTrk" not in content[stated_end:]:
            end = stated_end
    if end - start < 14:
        raise source.error("a broken MIDI file: it is cut off")
    return content[start:end]


def _stated_end(content: bytes, position: int) -> int:
    return position + 8 + int.from_bytes(content[position + 4 : position + 8], "big")


def _is_boundary(content: bytes, position: int) -> bool:
    """Whether the file ends here or a chunk begins."""
    if position == len(content) or content.startswith((b"MTrk", b"MThd"), position):
        return True
    return bool(_CHUNK_NAME.match(content, position)) and _stated_end(content, position) <= len(content)


def _next_track(content: bytes, position: int) -> int:
    found = content.find(b"MTrk", position)
    return len(content) if found < 0 else found


def _read_tracks(source: Source, content: bytes, position: int, sequential: bool) -> tuple[Ints, list[Fault]]:
    # No event is shorter than two bytes. One row is spare, for the end of a track that overflows.
    events = np.empty((min(len(content) // 2, MAX_EVENTS + 1) + 1, 6), np.int64)
    count, number, faults = 0, 0, list[Fault]()
    for _ in range(MAX_CHUNKS + 1):
        if position + 8 > len(content):
            return events[:count], faults
        end = _stated_end(content, position)
        if content.startswith(b"MThd", position):
            return events[:count], [*faults, Fault("a second MIDI file is joined to it, and is left out")]
        if not content.startswith(b"MTrk", position):
            is_chunk = _CHUNK_NAME.match(content, position) and _is_boundary(content, end)
            position = end if is_chunk else _next_track(content, position)
            continue
        # A stated length is believed only if it leads to another chunk, or to the file's end.
        following, believed = _next_track(content, position + 8), _is_boundary(content, end)
        first_tick = int(events[count - 1, TICK]) if sequential and count else 0
        limit = end if believed else following
        track = _Track(*_read_track(content, position + 8, limit, following, first_tick, events, count))
        if track.rows > MAX_EVENTS:
            raise source.error(f"holds more than {MAX_EVENTS:,} MIDI events, which is the limit")
        events[count : track.rows, TRACK] = number
        count, number, position = track.rows, number + 1, track.limit
        faults += _faults_of(track, number, int(events[count - 1, TICK]), content, end)
    raise source.error(f"a broken MIDI file: it holds more than {MAX_CHUNKS:,} chunks")


def _faults_of(track: _Track, number: int, last_tick: int, content: bytes, stated_end: int) -> list[Fault]:
    faults = []
    if track.invalid:
        what = f"{track.invalid} invalid events from" if track.invalid > 1 else "an invalid event at"
        faults.append(Fault(f"track {number} has {what} {{time}}", track.first_invalid_tick))
    if track.closed:
        if content[track.stopped : min(track.limit, stated_end)].strip(_PADDING):
            cause = f"track {number} has bytes behind its end at {{time}}, which are left out"
            faults.append(Fault(cause, last_tick))
    elif track.limit < stated_end:
        faults.append(Fault(f"track {number} is cut off at {{time}}", last_tick))
    elif track.stopped < track.limit:
        faults.append(Fault(f"track {number} cannot be read beyond {{time}}", last_tick))
    return faults


@kernel
def _quantity(content: bytes, position: int, limit: int) -> tuple[int, int]:
    """A variable-length number and the position behind it, which is past ``limit`` if there is none."""
    value = 0
    while position < limit and value <= _MAX_QUANTITY >> 7:
        value = value << 7 | content[position] & 0x7F
        position += 1
        if content[position - 1] < 0x80:
            return value, position
    return 0, limit + 1


@kernel
def _data_size(status: int) -> int:
    if status < _SYSTEM_EXCLUSIVE:
        return 1 if status & 0xF0 in (PROGRAM_CHANGE, CHANNEL_PRESSURE) else 2
    return 2 if status == _SONG_POSITION else 1 if status in (_TIME_CODE, _SONG_SELECT) else 0


@kernel
def _read_track(
    content: bytes, position: int, limit: int, following: int, tick: int, events: Ints, count: int
) -> tuple[int, int, int, bool, int, int]:
    """Append one track to the first ``count`` rows of ``events``, and return the fields of a ``_Track``.

    ``following`` is where the name of a track chunk next occurs.
    """
    running = port = zeroed = invalid = first_invalid_tick = 0
    closed, at_close = False, (count, position, tick, invalid)
    while count < len(events) - 1:
        delta, data = _quantity(content, position, limit)
        if data >= limit:
            break
        # Running status outlasts meta and system events here, as many files expect it to.
        status, kind = running, 0
        if content[data] >= 0x80:
            status, data = content[data] & 0xFF, data + 1
        if status == _META and data < limit:
            kind = content[data] & 0xFF
            size, data = _quantity(content, data + 1, limit)
        elif status in (_META, _SYSTEM_EXCLUSIVE, _ESCAPE):
            size, data = _quantity(content, data, limit)
        else:
            size = _data_size(status)
        if data + size > limit:
            break
        zeroed = zeroed + 1 if data == position + 1 and content[data] == content[position] == 0 else 0
        position, tick = data + size, tick + delta
        number = content[data] & 0xFF if size > 0 else 0
        value = content[data + 1] & 0xFF if size > 1 else 0
        keep, valid = False, status != 0 and zeroed != _ZEROED_EVENTS
        if NOTE_OFF <= status < _SYSTEM_EXCLUSIVE:
            running, kind, keep = status, status & 0xF0, True
            valid = valid and max(number, value) < 0x80
            number, value = min(number, 0x7F), min(value, 0x7F)
            zeroed = 0 if value else zeroed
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
            events[count] = tick, 0, kind, 16 * port + (status & 0x0F), number, value
            count += 1
    # Events behind an end of track count only if another end of track closes them.
    if closed and count < len(events) - 1:
        count, position, tick, invalid = at_close
    events[count] = tick, 0, END_OF_TRACK, 0, 0, 0
    return count + 1, position, limit, closed, invalid, first_invalid_tick
