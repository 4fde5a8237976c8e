"""An MPEG transport stream (ISO/IEC 13818-1) as parts: a new one whenever its sound tracks change.

PyAV sees only the streams and codecs that were there when it opened the container.
"""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from earmark.io.decoding.checksums import crc32_msb_first
from earmark.io.decoding.parts import ByteStream, PartStart, Token

_SYNC = 0x47  # the first byte of each packet
_PACKET_BYTES = 188
_STRIDES = (188, 192, 204)  # bytes from packet to packet: plain, with Blu-ray's time code, with parity
_MIN_SYNCS = 8  # in a row, by which a transport stream is recognised
PROBE_BYTES = max(_STRIDES) * (_MIN_SYNCS + 1)

# A packet. Names that end in _AT are byte offsets, and each field of a PID or a length takes two bytes.
_PACKET_PID_AT = 1
_UNIT_START = 0x40  # a flag beside the PID: a section begins in this packet
_PRIORITY = 0x20  # another flag beside the PID
_PACKET_CONTROL_AT = 3
_HAS_ADAPTATION = 0x20  # a flag of the control byte: a field that starts with its length follows the header
_PACKET_HEADER_BYTES = 4
_PID_MASK = 0x1FFF
_LENGTH_MASK = 0x0FFF

# A section, which holds a table.
_TABLE_ID_AT = 0
_SECTION_LENGTH_AT = 1
_UNCOUNTED_BYTES = 3  # the length counts the bytes behind these
_PROGRAMME_AT = 3
_VERSION_AT = 5
_IS_CURRENT = 0x01  # a flag beside the version
_SECTION_HEADER_BYTES = 8
_CRC_BYTES = 4
_CRC_INITIAL = 0xFFFFFFFF

# The programme association table (PAT). Each entry is a programme's number, and the PID of its PMT.
_PAT_PID = 0
_PAT_TABLE_ID = 0x00
_PAT_ENTRY = struct.Struct(">HH")
_NETWORK_PROGRAMME = 0  # names the network's table, not a programme

# A programme map table (PMT). Each entry is a stream's type, its PID, and the length of its descriptors.
_PMT_TABLE_ID = 0x02
_PMT_DESCRIPTORS_LENGTH_AT = 10  # the programme's descriptors lie between the header and the entries
_PMT_HEADER_BYTES = 12
_PMT_ENTRY = struct.Struct(">BHH")
# MPEG audio, AAC, LATM, and the types that ATSC and Blu-ray give to PCM, AC-3, DTS and TrueHD.
_SOUND_TYPES = frozenset({0x03, 0x04, 0x0F, 0x11, 0x1C, *range(0x80, 0x88), 0x8A, 0xA1, 0xA2})
_PRIVATE_TYPE = 0x06
_DESCRIPTOR_HEADER_BYTES = 2  # its tag and its length
_REGISTRATION = 0x05  # the tag of a descriptor that names the codec, as for Opus
_REGISTERED_NAME = slice(2, 6)
_SOUND_DESCRIPTORS = frozenset({_REGISTRATION, 0x6A, 0x7A, 0x7B, 0x7C})  # AC-3, E-AC-3, DTS, AAC

_Tracks = frozenset[tuple[int, bytes]]  # each one's PID and what names its codec


class _Section(NamedTuple):
    content: bytes
    packets: bytes  # those that carried it


def packet_stride(head: bytes) -> int | None:
    """The bytes from one packet to the next, if these are the first bytes of a transport stream."""
    for stride in _STRIDES:
        for first in range(min(stride, len(head))):
            if head[first::stride][:_MIN_SYNCS] == bytes([_SYNC]) * _MIN_SYNCS:
                return stride
    return None


def split_transport_stream(stream: ByteStream, stride: int) -> Iterator[Token]:
    tables = _ProgrammeTables()
    yield PartStart("mpegts")
    # Packets are found by their first bytes, so damage cannot put us out of step. Checksums reject chance.
    while len(stream.peek(stride)) == stride:
        buffered = stream.buffered()
        place = done = 0
        limit = len(buffered) - stride + 1  # a packet that begins before this is whole
        while (found := tables.pattern.search(buffered, place)) and found.start() < limit:
            place = found.start() + 1
            if tables.changes_sound(buffered[found.start() : found.start() + stride]):
                yield buffered[done : found.start()]
                yield PartStart("mpegts", continues_clock=True)
                yield tables.packets()
                place = done = found.start() + stride
        yield buffered[done:limit]
        stream.skip(max(done, limit))
    yield from stream.take()


class _ProgrammeTables:
    """Follows the programme association table (PAT) and the programme map tables (PMT) that it names."""

    def __init__(self) -> None:
        self.pattern = _packet_pattern({_PAT_PID})  # finds the packets that carry the tables
        self._unfinished: dict[int, list[bytes]] = {}  # by PID: the packets of a section that has begun
        self._latest: dict[int, _Section] = {}  # by PID
        self._programmes: dict[int, int] = {}  # the PID of each one's PMT
        self._tracks: dict[int, _Tracks] = {}  # by programme
        self._programmes_changed = False

    def packets(self) -> bytes:
        """The packets of the current tables, which a demuxer needs to start here."""
        pids = dict.fromkeys([_PAT_PID, *self._programmes.values()])
        return b"".join(self._latest[pid].packets for pid in pids if pid in self._latest)

    def changes_sound(self, packet: bytes) -> bool:
        """Take in a packet of a table, and tell whether the sound tracks differ from here on."""
        pid = _field(packet, _PACKET_PID_AT) & _PID_MASK
        section = self._completed_section(pid, packet)
        if section is None:
            return False
        if pid == _PAT_PID and section[_TABLE_ID_AT] == _PAT_TABLE_ID:
            self._follow_programmes(section)
        elif section[_TABLE_ID_AT] == _PMT_TABLE_ID:
            programme, tracks = _field(section, _PROGRAMME_AT), _sound_tracks(section)
            changed = self._programmes_changed or self._tracks.get(programme, tracks) != tracks
            self._tracks[programme], self._programmes_changed = tracks, False
            return changed
        return False

    def _completed_section(self, pid: int, packet: bytes) -> bytes | None:
        """The intact section that this packet completes, without its checksum. Repetitions do not count."""
        if packet[_PACKET_PID_AT] & _UNIT_START:
            self._unfinished[pid] = []
        if (packets := self._unfinished.get(pid)) is None:
            return None
        packets.append(packet)
        if (section := _whole_section(b"".join(map(_payload, packets)))) is None:
            return None
        del self._unfinished[pid]
        if (pid in self._latest and section == self._latest[pid].content) or not _is_valid(section):
            return None
        self._latest[pid] = _Section(section, b"".join(packets))
        return section[:-_CRC_BYTES]

    def _follow_programmes(self, pat: bytes) -> None:
        starts = range(_SECTION_HEADER_BYTES, len(pat) - _PAT_ENTRY.size + 1, _PAT_ENTRY.size)
        entries = (_PAT_ENTRY.unpack_from(pat, start) for start in starts)
        programmes = {number: pid & _PID_MASK for number, pid in entries if number != _NETWORK_PROGRAMME}
        if programmes != self._programmes:
            self._programmes_changed = bool(self._tracks)
            self._latest, self._tracks = {_PAT_PID: self._latest[_PAT_PID]}, {}
            self._programmes, self.pattern = programmes, _packet_pattern({_PAT_PID, *programmes.values()})


def _field(content: bytes, at: int) -> int:
    return int.from_bytes(content[at : at + 2])


def _payload(packet: bytes) -> bytes:
    start = _PACKET_HEADER_BYTES
    if packet[_PACKET_CONTROL_AT] & _HAS_ADAPTATION:
        start += 1 + packet[start]
    return packet[start:_PACKET_BYTES]


def _whole_section(payload: bytes) -> bytes | None:
    """The section that begins in this payload, or None if its end has not come yet."""
    section = payload[1 + payload[0] :] if payload else b""  # the first byte says how many more to skip
    size = _UNCOUNTED_BYTES + (_field(section, _SECTION_LENGTH_AT) & _LENGTH_MASK)
    return section[:size] if len(section) >= size else None


def _is_valid(section: bytes) -> bool:
    return (
        len(section) >= _SECTION_HEADER_BYTES + _CRC_BYTES
        and crc32_msb_first(section, _CRC_INITIAL) == 0
        and bool(section[_VERSION_AT] & _IS_CURRENT)
    )


def _sound_tracks(pmt: bytes) -> _Tracks:
    tracks = set()
    at = _PMT_HEADER_BYTES + (_field(pmt, _PMT_DESCRIPTORS_LENGTH_AT) & _LENGTH_MASK)
    while at + _PMT_ENTRY.size <= len(pmt):
        stream_type, pid, length = _PMT_ENTRY.unpack_from(pmt, at)
        descriptors_at = at + _PMT_ENTRY.size
        at = descriptors_at + (length & _LENGTH_MASK)
        if stream_type in _SOUND_TYPES:
            tracks.add((pid & _PID_MASK, bytes([stream_type])))
        elif stream_type == _PRIVATE_TYPE and (codec := b"".join(_codec_names(pmt[descriptors_at:at]))):
            tracks.add((pid & _PID_MASK, codec))
    return frozenset(tracks)


def _codec_names(descriptors: bytes) -> Iterator[bytes]:
    while len(descriptors) >= _DESCRIPTOR_HEADER_BYTES:
        tag, length = descriptors[:_DESCRIPTOR_HEADER_BYTES]
        if tag in _SOUND_DESCRIPTORS:
            yield descriptors[_REGISTERED_NAME] if tag == _REGISTRATION else bytes([tag])
        descriptors = descriptors[_DESCRIPTOR_HEADER_BYTES + length :]


def _packet_pattern(pids: set[int]) -> re.Pattern[bytes]:
    """It matches the first three bytes of a packet that has one of these PIDs."""
    all_flags = (0, _PRIORITY, _UNIT_START, _UNIT_START | _PRIORITY)
    starts = [(flags << 8 | pid).to_bytes(2) for pid in sorted(pids) for flags in all_flags]
    return re.compile(bytes([_SYNC]) + b"(?:" + b"|".join(map(re.escape, starts)) + b")")
