"""Detections and monitored inputs, placed in a station's time. Instants are as in ``io.clock_time``."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from earmark.io.clock_time import CONSECUTIVE_SECONDS, iso_time
from earmark.io.stream_clock import StreamClock
from earmark.results import Alternative, Detection, Piece


class Monitored(NamedTuple):
    """The time that one input covered, without a break."""

    start: float
    end: float
    zone: str
    query: str | None
    origin: float  # the instant of the input's second 0


@dataclass(frozen=True, eq=False)
class Sighting:
    """A play, or as much of it as has been seen. The query times of ``found`` are instants."""

    found: Detection
    origin: float  # the instant of second 0 of ``found.query``
    zone: str
    scans: frozenset[str]  # each reading of an input has a random name; these saw the play

    @classmethod
    def of(cls, found: Detection, clock: StreamClock, zone: str, scan: str) -> "Sighting":
        pieces = _placed(found.pieces, clock) or [shifted(piece, clock.instant(0)) for piece in found.pieces]
        origin = clock.instant(found.query_start) - found.query_start
        return cls(with_pieces(found, pieces), origin, zone, frozenset([scan]))

    @property
    def start(self) -> float:
        return self.found.query_start

    @property
    def end(self) -> float:
        return self.found.query_end

    @property
    def length(self) -> float:
        return self.end - self.start

    def overlap(self, other: "Sighting") -> float:
        """In seconds. It is negative if there is a gap between the two."""
        return min(self.end, other.end) - max(self.start, other.start)

    def detection(self) -> Detection:
        """On the clock of the input in which it began."""
        found = with_pieces(self.found, [shifted(piece, -self.origin) for piece in self.found.pieces])
        return replace(found, aired_at=iso_time(self.start, self.zone))

    def to_json(self) -> dict[str, Any]:
        return asdict(self.found) | {
            "origin": self.origin,
            "timezone": self.zone,
            "scans": sorted(self.scans),
        }

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Sighting":
        found = Detection(
            **{name: fields[name] for name in _PLAIN_FIELDS},
            query_start=fields["pieces"][0]["query_start"],
            query_end=fields["pieces"][-1]["query_end"],
            pieces=tuple(Piece(**piece) for piece in fields["pieces"]),
            alternatives=tuple(Alternative(**other) for other in fields["alternatives"]),
            final=True,
        )
        return cls(found, fields["origin"], fields["timezone"], frozenset(fields["scans"]))


_PLAIN_FIELDS = (
    *("id", "path", "title", "artist", "station", "query", "seconds"),
    *("score", "start", "end", "coverage", "tempo_ratio", "pitch_cents"),
)


def _placed(pieces: Sequence[Piece], clock: StreamClock) -> list[Piece]:
    """With instants for their query times. A piece is cut only where the clock jumps far."""
    placed: list[Piece] = []
    origin = None  # of the latest
    for piece in pieces:
        for number, part in enumerate(clock.parts(piece.query_start, piece.query_end)):
            new = shifted(part_of(piece, part.start, part.end), part.origin)
            if placed and new.query_start < (end := placed[-1].query_end):  # the clock was set back
                new = part_of(new, end, max(end, new.query_end))
            if placed and (number or part.origin != origin) and runs_on(placed[-1], new):
                placed[-1] = replace(placed[-1], end=new.end, query_end=new.query_end)
            else:
                placed.append(new)
            origin = part.origin
    return placed


def seconds_on_air(pieces: Iterable[Piece]) -> float:
    return round(sum(piece.query_end - piece.query_start for piece in pieces), 3)


def _seconds_played(pieces: Sequence[Piece]) -> float:
    """Of the recording. A part that is looped counts once."""
    spans = [(piece.start, piece.end) for piece in pieces]
    last = max(end for _, end in spans)
    return last - sum(end - start for start, end in uncovered(0.0, last, spans))


def recording_seconds(found: Detection) -> float:
    """The length of its recording, as far as its coverage tells."""
    return _seconds_played(found.pieces) / found.coverage if found.coverage else math.inf


def with_pieces(found: Detection, pieces: list[Piece]) -> Detection:
    """With these pieces, and the fields that follow from them."""
    before, after = _seconds_played(found.pieces), _seconds_played(pieces)
    return replace(
        found,
        pieces=tuple(pieces),
        start=min(piece.start for piece in pieces),
        end=max(piece.end for piece in pieces),
        query_start=pieces[0].query_start,
        query_end=pieces[-1].query_end,
        coverage=round(min(1.0, found.coverage * after / before), 3) if before > 0 else found.coverage,
        seconds=seconds_on_air(pieces),
    )


def shifted(piece: Piece, seconds: float) -> Piece:
    query_start, query_end = round(piece.query_start + seconds, 3), round(piece.query_end + seconds, 3)
    return replace(piece, query_start=query_start, query_end=query_end)


def part_of(piece: Piece, query_start: float, query_end: float) -> Piece:
    """The piece between two times of the query. Beyond its ends, it is taken to run on at its speed."""
    length = piece.query_end - piece.query_start
    speed = (piece.end - piece.start) / length if length > 0 else 1.0
    return Piece(
        start=round(max(0.0, piece.start + speed * (query_start - piece.query_start)), 3),
        end=round(max(0.0, piece.end + speed * (query_end - piece.query_end)), 3),
        query_start=query_start,
        query_end=query_end,
    )


def runs_on(first: Piece, second: Piece) -> bool:
    """Whether there is no cut between two pieces, as far as the clocks of two files can tell."""
    return abs((second.start - first.end) - (second.query_start - first.query_end)) <= CONSECUTIVE_SECONDS


def unbroken(monitored: Iterable[Monitored]) -> list[Monitored]:
    """The stretches that these inputs cover together, in order."""
    stretches: list[Monitored] = []
    for span in sorted(monitored, key=lambda span: span.start):
        if stretches and span.start <= stretches[-1].end + CONSECUTIVE_SECONDS:
            stretches[-1] = stretches[-1]._replace(end=max(span.end, stretches[-1].end))
        else:
            stretches.append(span)
    return stretches


def uncovered(start: float, end: float, covers: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The parts of a span that lie in none of the ``covers``."""
    parts = []
    for first, last in sorted(covers):
        if first >= end:
            break
        if first > start:
            parts.append((start, first))
        start = max(start, last)
    return [*parts, (start, end)] if start < end else parts
