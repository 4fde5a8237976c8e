"""Files that were joined end to end, in the containers whose demuxers stop after the first."""

import re
from collections.abc import Iterator

from earmark.io.decoding.parts import ByteStream

AVI = re.compile(rb"(?s)RIFF....AVI ")
_BEGINNINGS = (
    AVI,
    re.compile(rb"(?s)\0\0\0.ftyp[ -~]{4}"),  # MP4
    re.compile(rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"),  # ASF
    re.compile(rb"caff\0\x01\0\0"),  # CAF
    re.compile(rb"(?s)FLV\x01.\0\0\0\x09"),
    re.compile(rb"(?s)TTA1\x01\0.\0"),  # True Audio
    re.compile(rb"(?s)MAC ..\0\0\x34\0\0\0"),  # Monkey's Audio
)
_LONGEST_BEGINNING_BYTES = 12


def beginning_of(head: bytes) -> re.Pattern[bytes] | None:
    """How another file of this kind would begin."""
    return next((pattern for pattern in _BEGINNINGS if pattern.match(head)), None)


def take_file(stream: ByteStream, beginning: re.Pattern[bytes] | None) -> Iterator[bytes]:
    """The bytes up to where the next file begins, or to the end."""
    yield from stream.take(1)
    while beginning and len(stream.peek(_LONGEST_BEGINNING_BYTES)) == _LONGEST_BEGINNING_BYTES:
        buffered = stream.buffered()
        if found := beginning.search(buffered):
            yield from stream.take(found.start())
            return
        yield from stream.take(len(buffered) - _LONGEST_BEGINNING_BYTES + 1)
    yield from stream.take()
