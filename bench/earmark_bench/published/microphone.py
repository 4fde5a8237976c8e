"""Noisy microphone recordings of GTZAN's pop and classical clips, from davyker/audio-fingerprinting."""

import zlib
from pathlib import Path

# GTZAN holds these pop recordings under several numbers. Only the first of each is indexed.
_SAME_POP = (
    (15, 22, 37),
    (30, 31),
    (45, 46),
    (47, 80),
    (52, 57),
    (54, 60),
    (56, 59),
    (67, 71),
    (68, 73),
    (87, 90),
)


def _first_copy(stem: str) -> str:
    genre, number = stem.split(".")
    group = next((group for group in _SAME_POP if genre == "pop" and int(number) in group), None)
    return f"pop.{group[0]:05d}" if group else stem


def references(clone: Path) -> list[Path]:
    return [
        path
        for path in sorted(clone.glob("database_recordings/*.wav"))
        if _first_copy(path.stem) == path.stem
    ]


def held_out_queries(clone: Path) -> list[tuple[Path, str]]:
    """Each query with the stem of its reference. The other half of the references was used in development."""
    queries = sorted(clone.glob("query_recordings/*.wav"))
    stems = (_first_copy(path.name.partition("-")[0]) for path in queries)
    return [(path, stem) for path, stem in zip(queries, stems, strict=True) if zlib.crc32(stem.encode()) % 2]
