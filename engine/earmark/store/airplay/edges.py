"""Edges: the first and the last seconds of an input's audio.

A second or two of a play are too little to be found alone. So the edges are kept until the inputs before and
after have come, and are then scanned together.
"""

import hashlib
import json
import re
import secrets
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.arrays import Floats
from earmark.features.spectrum import SAMPLE_RATE
from earmark.store.airplay.files import changed_before, delete, named_like, read_sealed, write_sealed
from earmark.store.airplay.sightings import Monitored
from earmark.store.array_file import DamageError

EDGE_SECONDS = 12  # more than `max_gap` is by default, and enough to find music under speech
SEAM_REACH_SECONDS = 4 * EDGE_SECONDS  # no two edges of one seam begin further apart
# A hash of the station, the whole second at which the edge begins, and a random part.
EDGE_NAME = re.compile(r"[0-9a-f]{16}_-?\d{1,12}_[0-9a-f]{8}\.edge")

_SAMPLE_TYPE = np.dtype("<f2")  # half the size of float32, and as exact in quiet audio as in loud
_SAME_MOMENT_SECONDS = 2  # as far as the times of files can tell
_JOINED_KEPT_SECONDS = 3600  # the neighbours may be monitored again in the same run
_OPEN_KEPT_SECONDS = 90 * 24 * 3600  # after that, the missing neighbour is not expected any more


@dataclass(frozen=True, eq=False)
class Edge:
    samples: Floats  # mono, at SAMPLE_RATE
    start: float  # an instant
    is_head: bool  # its input begins with it
    is_tail: bool  # its input ends with it; a short input's one edge is both
    query: str | None
    origin: float  # the instant of the input's second 0
    zone: str

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / SAMPLE_RATE


def as_stored(samples: Floats) -> Floats:
    """Rounded as they are on the disk, so that a seam gives the same airings wherever it is scanned."""
    largest = np.finfo(_SAMPLE_TYPE).max
    return samples.clip(-largest, largest).astype(_SAMPLE_TYPE).astype(np.float32)


def add_edge(folder: Path, station: str | None, edge: Edge) -> list[Edge]:
    """Store an edge. Returns the station's others that may lie in one seam with it.

    It is written before they are read, so of two scans at once at least one sees both edges.
    """
    began = time.time()
    header = json.dumps({name: value for name, value in vars(edge).items() if name != "samples"})
    samples = edge.samples.astype(_SAMPLE_TYPE)
    own_path = folder / f"{_station_hash(station)}_{int(edge.start)}_{secrets.token_hex(4)}.edge"
    write_sealed(own_path, b"%b\n%b" % (header.encode(), samples.tobytes()))
    others = []
    for path, station_hash, second in _listed(folder):
        is_near = station_hash == _station_hash(station) and abs(second - edge.start) <= SEAM_REACH_SECONDS
        if is_near and path != own_path and (other := _read_edge(path)):
            if (other.start, other.end, other.is_head) != (edge.start, edge.end, edge.is_head):
                others.append(other)
            elif changed_before(path, began - _SAME_MOMENT_SECONDS):  # the input was monitored before
                delete(path)
    return others


def _read_edge(path: Path) -> Edge | None:
    """A damaged one is passed over."""
    with suppress(DamageError):
        if content := read_sealed(path):
            header, _, samples = content.partition(b"\n")
            return Edge(np.frombuffer(samples, _SAMPLE_TYPE).astype(np.float32), **json.loads(header))
    return None


def sweep_edges(folder: Path, stretches: Mapping[str | None, Sequence[Monitored]]) -> None:
    """Delete the edges that have served. ``stretches`` are those that each station was monitored unbroken."""
    by_hash, now = {_station_hash(station): spans for station, spans in stretches.items()}, time.time()
    for path, station_hash, second in _listed(folder):
        is_inside = any(
            span.start + EDGE_SECONDS < second < span.end - 2 * EDGE_SECONDS - 1
            for span in by_hash.get(station_hash, ())
        )
        if changed_before(path, now - (_JOINED_KEPT_SECONDS if is_inside else _OPEN_KEPT_SECONDS)):
            delete(path)


def delete_edges(folder: Path, station: str | None, spans: Sequence[Monitored]) -> None:
    """Those that begin in one of these spans."""
    for path, station_hash, second in _listed(folder):
        if station_hash == _station_hash(station) and any(
            span.start - 1 < second < span.end for span in spans
        ):
            delete(path)


def _listed(folder: Path) -> Iterator[tuple[Path, str, int]]:
    for path in named_like(folder, EDGE_NAME):
        station_hash, second, _ = path.name.split("_")
        yield path, station_hash, int(second)


def _station_hash(station: str | None) -> str:
    return hashlib.sha256((station or "").encode()).hexdigest()[:16]
