"""WavPack as parts, without the bytes between its blocks: FFmpeg does not look for the next block."""

import re
import struct
from collections.abc import Iterator

from earmark.io.decoding.parts import ByteStream, PartStart, Token

MAGIC = re.compile(rb"(?s)wvpk..[\0-\x0f]\0[\x02-\x10]\x04")  # with a possible size and version
_HEADER = struct.Struct("<4xI8xIII4x")  # the size of the rest, first sample, number of samples, flags
_UNCOUNTED_BYTES = 8  # a block's size leaves out its magic and the size itself
_HAS_FIRST_CHANNELS = 0x800  # the flag of the first block among those that cover the same time


def split_wavpack(stream: ByteStream) -> Iterator[Token]:
    """A loss needs no mark, since each block states its time."""
    yield PartStart("wv")
    has_samples = False
    while len(header := stream.peek(_HEADER.size)) == _HEADER.size:
        if not MAGIC.match(header):
            buffered = stream.buffered()
            found = MAGIC.search(buffered)
            stream.skip(found.start() if found else len(buffered) - _HEADER.size + 1)
            continue
        size, first_sample, samples, flags = _HEADER.unpack(header)
        is_joined_file = has_samples and samples and first_sample == 0 and flags & _HAS_FIRST_CHANNELS
        if is_joined_file:
            yield PartStart("wv")
        has_samples = has_samples or samples > 0
        yield from stream.take(_UNCOUNTED_BYTES + size)
