"""An MPEG transport stream (ISO/IEC 13818-1) as parts: a new one whenever its sound tracks change.

PyAV sees only the streams and codecs that were there when it opened the container.
"""

import re
from collections.abc import Iterator

from earmark.io.decoding.checksums import crc32_msb_first
from earmark.io.decoding.parts import Begin, ByteStream, Token

_SYNC = 0x47
_PACKET_BYTES = 188
_STRIDES = (188, 192, 204)  # plain, with Blu-ray's time code, with error correction
_SYNCS_TO_BE_SURE = 8
PROBE_BYTES = max(_STRIDES) * (_SYNCS_TO_BE_SURE + 1)

_PAT_PID = 0
_PAT_TABLE, _PMT_TABLE = 0x00, 0x02
_UNIT_START, _HAS_ADAPTATION, _IS_CURRENT = 0x40, 0x20, 0x01
_CRC_BYTES = 4
# MPEG audio, AAC, LATM, and the types that ATSC and Blu-ray give to PCM, AC-3, DTS and TrueHD.
_SOUND_TYPES = frozenset({0x03, 0x04, 0x0F, 0x11, 0x1C, *range(0x80, 0x88), 0x8A, 0xA1, 0xA2})
_PRIVATE_TYPE = 0x06
_REGISTRATION = 0x05  # a descriptor that names the codec, as for Opus
_SOUND_DESCRIPTORS = frozenset({_REGISTRATION, 0x6A, 0x7A, 0x7B, 0x7C})  # AC-3, E-AC-3, DTS, AAC

_Tracks = frozenset[tuple[int, bytes]]  # each one's PID and what names its codec


def packet_stride(head: bytes) -> int | None:
    """The bytes from one packet to the next, if these are the first bytes of a transport stream."""
    for stride in _STRIDES:
        for first in range(min(stride, len(head))):
            if head[first::stride][:_SYNCS_TO_BE_SURE] == bytes([_SYNC]) * _SYNCS_TO_BE_SURE:
                return stride
    return None


def split_transport_stream(stream: ByteStream, stride: int) -> Iterator[Token]:
    tables = _Tables()
    yield Begin("mpegts")
    # Packets are found by their first bytes, so damage cannot put us out of step. Checksums reject chance.
    while len(stream.peek(stride)) == stride:
        at_hand = stream.at_hand()
        place = done = 0
        limit = len(at_hand) - stride + 1  # a packet that begins before this is whole
        while (found := tables.pattern.search(at_hand, place)) and found.start() < limit:
            place = found.start() + 1
            if tables.changes_sound(at_hand[found.start() : found.start() + stride]):
                yield at_hand[done : found.start()]
                yield Begin("mpegts", same_clock=True)
                yield tables.packets()
                place = done = found.start() + stride
        yield at_hand[done:limit]
        stream.skip(max(done, limit))
    yield from stream.take()


class _Tables:
    """Follows the programme association table (PAT) and the programme map tables (PMT) that it names."""

    def __init__(self) -> None:
        self.pattern = _packets_with({_PAT_PID})
        self._unfinished: dict[int, list[bytes]] = {}
        self._latest: dict[int, tuple[bytes, bytes]] = {}  # each PID's section, and the packets that held it
        self._programmes: dict[int, int] = {}  # the PID of each one's PMT
        self._tracks: dict[int, _Tracks] = {}  # by programme
        self._programmes_changed = False

    def packets(self) -> bytes:
        """What a demuxer needs to start here."""
        pids = dict.fromkeys([_PAT_PID, *self._programmes.values()])
        return b"".join(self._latest[pid][1] for pid in pids if pid in self._latest)

    def changes_sound(self, packet: bytes) -> bool:
        pid = _pid(packet, 1)
        section = self._completed_section(pid, packet)
        if section is None:
            return False
        if pid == _PAT_PID and section[0] == _PAT_TABLE:
            self._follow_programmes(section)
        elif section[0] == _PMT_TABLE:
            programme, tracks = int.from_bytes(section[3:5]), _sound_tracks(section)
            changed = self._programmes_changed or self._tracks.get(programme, tracks) != tracks
            self._tracks[programme], self._programmes_changed = tracks, False
            return changed
        return False

    def _completed_section(self, pid: int, packet: bytes) -> bytes | None:
        """The intact section that this packet completes, unless it is a mere repetition."""
        if packet[1] & _UNIT_START:
            self._unfinished[pid] = []
        if (packets := self._unfinished.get(pid)) is None:
            return None
        packets.append(packet)
        payload = b"".join(p[5 + p[4] if p[3] & _HAS_ADAPTATION else 4 : _PACKET_BYTES] for p in packets)
        section = payload[1 + payload[0] :] if payload else b""
        if len(section) < 3 or len(section) < (size := 3 + _length(section, 1)):
            return None
        del self._unfinished[pid]
        section = section[:size]
        if pid in self._latest and section == self._latest[pid][0]:
            return None
        if size < 8 + _CRC_BYTES or crc32_msb_first(section, 0xFFFFFFFF) or not section[5] & _IS_CURRENT:
            return None
        self._latest[pid] = section, b"".join(packets)
        return section[:-_CRC_BYTES]

    def _follow_programmes(self, pat: bytes) -> None:
        programmes = {int.from_bytes(pat[at : at + 2]): _pid(pat, at + 2) for at in range(8, len(pat) - 3, 4)}
        programmes.pop(0, None)  # names the network's table, not a programme
        if programmes != self._programmes:
            self._programmes_changed = bool(self._tracks)
            self._latest, self._tracks = {_PAT_PID: self._latest[_PAT_PID]}, {}
            self._programmes, self.pattern = programmes, _packets_with({_PAT_PID, *programmes.values()})


def _sound_tracks(pmt: bytes) -> _Tracks:
    tracks, at = set(), 12 + _length(pmt, 10)
    while at + 5 <= len(pmt):
        stream_type, end = pmt[at], at + 5 + _length(pmt, at + 3)
        if stream_type in _SOUND_TYPES:
            tracks.add((_pid(pmt, at + 1), bytes([stream_type])))
        elif stream_type == _PRIVATE_TYPE and (codec := b"".join(_codec_names(pmt[at + 5 : end]))):
            tracks.add((_pid(pmt, at + 1), codec))
        at = end
    return frozenset(tracks)


def _codec_names(descriptors: bytes) -> Iterator[bytes]:
    while len(descriptors) >= 2:
        if descriptors[0] in _SOUND_DESCRIPTORS:
            yield descriptors[2:6] if descriptors[0] == _REGISTRATION else descriptors[:1]
        descriptors = descriptors[2 + descriptors[1] :]


def _pid(content: bytes, at: int) -> int:
    return int.from_bytes(content[at : at + 2]) & 0x1FFF


def _length(content: bytes, at: int) -> int:
    return int.from_bytes(content[at : at + 2]) & 0x0FFF


def _packets_with(pids: set[int]) -> re.Pattern[bytes]:
    # The bits beside the PID say whether a section begins, and whether the packet has priority.
    starts = [(flags << 8 | pid).to_bytes(2) for pid in sorted(pids) for flags in (0x00, 0x20, 0x40, 0x60)]
    return re.compile(bytes([_SYNC]) + b"(?:" + b"|".join(map(re.escape, starts)) + b")")
