"""The CRC-32 of Ogg and MPEG, which is zlib's with the bits in the opposite order."""

import zlib

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))  # each byte with its bits reversed
_ALL_BITS = 0xFFFFFFFF


def crc32_msb_first(content: bytes, initial: int) -> int:
    """``initial`` is 0 for Ogg, and all ones for MPEG."""
    mirrored = zlib.crc32(content.translate(_MIRRORED), initial ^ _ALL_BITS) ^ _ALL_BITS
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED), "big")
