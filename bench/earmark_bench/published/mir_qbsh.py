"""Sung and hummed queries of MIR-QBSH, with the MIDI files of their 48 tunes, from chi1shi2/QBH."""

import zlib
from pathlib import Path

CLONE = "QBH"


def tunes(clone: Path) -> list[Path]:
    return sorted(clone.glob("midiFile/*.mid"))


def recordings(clone: Path, held_out: bool) -> list[Path]:
    """Those of one half of the singers. Each has the stem of its tune, and lies in its singer's folder."""
    paths = sorted(clone.glob("year2009/*/*.wav"))
    return [path for path in paths if zlib.crc32(path.parent.name.encode()) % 2 == held_out]
