"""The covers80 set of D. Ellis, as found in Howllow/Version-Identification-System: a folder for each work."""

import zlib
from pathlib import Path


def songs(clone: Path) -> list[Path]:
    return sorted(clone.glob("**/covers32k/*/*.mp3"))


def is_held_out(song: Path) -> bool:
    """Whether its work is in the half that was not used in development."""
    return bool(zlib.crc32(song.parent.name.encode()) % 2)
