"""Making one airing of all the sightings of one play.

A play is seen more than once if it runs across files, if files overlap, or if a file is monitored again.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from earmark.results import Alternative, Detection, Piece
from earmark.store.airplay.sightings import (
    Monitored,
    Sighting,
    part_of,
    recording_seconds,
    runs_on,
    seconds_on_air,
    unbroken,
    uncovered,
    with_pieces,
)

# Two sightings are simultaneous if they share this much, or half of the shorter. The ends of two plays in a
# row overlap by less.
_SIMULTANEOUS_SECONDS = 3.0
_SAME_SPAN_SHARE = 0.8  # of the longer of two sightings, which the shorter must cover to take its place
_MIN_PIECE_SECONDS = 0.3  # less is the uncertainty of a sighting's end, and only lengthens another piece
_POSITION_ERROR_SECONDS = 1.0  # between two scans of one play, whose files' names give whole seconds
_RESTART_SECONDS = 12.0  # a shorter jump back is a loop, unless it is half of the recording
_LONGEST_SEAM_SECONDS = 30.0  # a shorter sighting may have heard too little to tell a single from a mixtape
_MIN_REST_SECONDS = 10.0  # less of a programme is the transition between two of its parts
_BUCKET_SECONDS = 3600
MAX_JOINED_GAP_SECONDS = 3600.0  # whatever `max_gap` is; it bounds how much of the log a sighting can change


class StationLog:
    """The airings and the monitored time of one station.

    ``is_removed`` tells whether the recording with an id has left the collection.
    """

    def __init__(self, is_removed: Callable[[str], bool] = lambda _: False) -> None:
        self._is_removed = is_removed
        self._by_hour: defaultdict[int, dict[Sighting, None]] = defaultdict(dict)  # ordered sets
        self._inputs: dict[float, Monitored] = {}  # by their start

    @property
    def airings(self) -> list[Sighting]:
        """In the order in which they began."""
        airings = {airing for bucket in self._by_hour.values() for airing in bucket}
        return sorted(airings, key=lambda airing: (airing.start, -airing.found.score, airing.found.id))

    @property
    def monitored(self) -> list[Monitored]:
        return [self._inputs[start] for start in sorted(self._inputs)]

    def add_monitored(self, span: Monitored) -> None:
        if span.start not in self._inputs or span.end > self._inputs[span.start].end:
            self._inputs[span.start] = span

    def insert(self, airing: Sighting) -> None:
        """Take an airing that has been joined already."""
        for hour in _hours(airing.start, airing.end):
            self._by_hour[hour][airing] = None

    def remove(self, airing: Sighting) -> None:
        for hour in _hours(airing.start, airing.end):
            del self._by_hour[hour][airing]
            if not self._by_hour[hour]:
                del self._by_hour[hour]

    def add(self, new: Sighting, max_gap: float) -> None:
        """Join a sighting with the airings of which it is a part. ``max_gap`` is that of ``monitor``."""
        simultaneous = [old for old in self._near(new, 0) if _are_simultaneous(old, new)]
        same = [old for old in simultaneous if old.found.id == new.found.id]
        rivals = [old for old in simultaneous if old not in same and self._is_rival(old, new, same)]
        for programme in [old for old in rivals if _is_newly_found_in(old, new)]:
            rivals.remove(programme)
            self.remove(programme)
            for rest in _around(programme, new):
                self.insert(rest)
        if len({old.found.id for old in rivals}) > 1 and not same:
            return  # a programme that holds several plays, each of which has been counted
        max_gap = min(max_gap, MAX_JOINED_GAP_SECONDS)
        parts = [*same, *rivals, new]
        joined = self._replace([*same, *rivals], new)
        for old in self._near(joined, max_gap):
            if self._goes_on(old, joined, max_gap) or self._goes_on(joined, old, max_gap):
                parts.append(old)
                joined = self._replace([old], joined)
        for airing in _split_at_restarts(joined, parts):
            self.insert(airing)

    def _replace(self, olds: list[Sighting], new: Sighting) -> Sighting:
        for old in olds:
            self.remove(old)
        return _joined(olds, new, self._is_removed) if olds else new

    def _near(self, sighting: Sighting, seconds: float) -> list[Sighting]:
        hours = _hours(sighting.start - seconds, sighting.end + seconds)
        buckets = (self._by_hour.get(hour, ()) for hour in hours)
        near = {old: None for bucket in buckets for old in bucket if old.overlap(sighting) >= -seconds}
        return sorted(near, key=lambda old: old.start)

    def _is_rival(self, old: Sighting, new: Sighting, same: list[Sighting]) -> bool:
        """Whether two scans gave the same audio to different recordings, and not two that played at once."""
        if old.scans & new.scans:
            return False
        if _lists(old, new) or _lists(new, old) or old.found.path == new.found.path:
            shared = max(old.start, new.start), min(old.end, new.end)
            unexplained = uncovered(*shared, [(other.start, other.end) for other in same])
            return sum(end - start for start, end in unexplained) > old.overlap(new) / 2
        is_same_span = old.overlap(new) >= _SAME_SPAN_SHARE * max(old.length, new.length)
        return is_same_span and not same and self._is_removed(old.found.id)

    def _goes_on(self, first: Sighting, second: Sighting, max_gap: float) -> bool:
        """Whether a play was unheard, or was cut, just where one input ends and the next begins."""
        if first.found.id != second.found.id or first.scans & second.scans or second.end <= first.end:
            return False
        resumes_at = second.found.pieces[0].start + max(0.0, first.end - second.start)
        runs_forward = resumes_at >= first.found.pieces[-1].end - _POSITION_ERROR_SECONDS
        if not (runs_forward and -_SIMULTANEOUS_SECONDS < second.start - first.end <= max_gap):
            return False
        return any(
            stretch.start <= first.end and second.start <= stretch.end
            for stretch in unbroken(self._inputs.values())
        )


def _hours(start: float, end: float) -> range:
    return range(math.floor(start / _BUCKET_SECONDS), math.floor(end / _BUCKET_SECONDS) + 1)


def _are_simultaneous(one: Sighting, other: Sighting) -> bool:
    return one.overlap(other) >= min(_SIMULTANEOUS_SECONDS, one.length / 2, other.length / 2)


def _lists(sighting: Sighting, other: Sighting) -> bool:
    return any(alternative.id == other.found.id for alternative in sighting.found.alternatives)


def _is_newly_found_in(old: Sighting, new: Sighting) -> bool:
    """Whether a recording has been indexed since, and is a part of the programme that was credited before."""
    is_inside = (
        old.overlap(new) >= _SAME_SPAN_SHARE * new.length and new.length < _SAME_SPAN_SHARE * old.length
    )
    return is_inside and new.length > _LONGEST_SEAM_SECONDS and _lists(new, old) and not _lists(old, new)


def _around(programme: Sighting, part: Sighting) -> Iterator[Sighting]:
    """What is left of an airing before a part of it, and after."""
    for first, last in uncovered(programme.start, programme.end, [(part.start, part.end)]):
        pieces = [
            part_of(piece, max(first, piece.query_start), min(last, piece.query_end))
            for piece in programme.found.pieces
            if first < piece.query_end and piece.query_start < last
        ]
        if seconds_on_air(pieces) >= _MIN_REST_SECONDS:
            yield replace(programme, found=with_pieces(programme.found, pieces))


def _joined(olds: list[Sighting], new: Sighting, is_removed: Callable[[str], bool]) -> Sighting:
    """The longest sighting decides the recording and the pieces. The others add the time that it lacks."""

    def weight(part: Sighting) -> float:
        # A scan that has weighed both recordings, or that knows the present one, knows better.
        is_outdated = part.found.id != new.found.id and (_lists(new, part) or is_removed(part.found.id))
        return part.length * (_SAME_SPAN_SHARE if is_outdated else 1.0)

    best, *others = parts = sorted([*olds, new], key=weight, reverse=True)
    pieces = list(best.found.pieces)
    credited = [part for part in parts if part.found.id == best.found.id]
    for part in others:
        if part in credited:
            pieces = _extended(pieces, part.found.pieces)
    for part in others:
        if part not in credited:
            pieces = _extended(pieces, _in_recording_of(best, pieces, part))
    first = next((part for part in parts if part.start <= pieces[0].query_start), best)
    found = replace(
        with_pieces(best.found, pieces),
        score=max(part.found.score for part in credited),
        alternatives=_alternatives(parts),
        query=first.found.query,
    )
    return Sighting(found, first.origin, first.zone, frozenset().union(*(part.scans for part in parts)))


def _in_recording_of(best: Sighting, pieces: list[Piece], rival: Sighting) -> list[Piece]:
    """A rival's time before and after the credited pieces, as far as their recording can have played then."""
    duration = recording_seconds(best.found)
    first, last, speed = pieces[0], pieces[-1], best.found.tempo_ratio
    earliest = round(max(rival.start, first.query_start - first.start / speed), 3)
    latest = round(min(rival.end, last.query_end + (duration - last.end) / speed), 3)
    added = part_of(first, earliest, first.query_start), part_of(last, last.query_end, latest)
    return [piece for piece in added if piece.query_start < piece.query_end]


def _extended(pieces: list[Piece], others: Sequence[Piece]) -> list[Piece]:
    """With what the other pieces add to their time."""
    covers = [(piece.query_start, piece.query_end) for piece in pieces]
    added = []
    for piece in others:
        for start, end in uncovered(piece.query_start, piece.query_end, covers):
            nearest = min(pieces, key=lambda kept: max(kept.query_start - end, start - kept.query_end))
            added.append(part_of(piece if end - start >= _MIN_PIECE_SECONDS else nearest, start, end))
    merged: list[Piece] = []
    was_added = False
    for piece in sorted(pieces + added, key=lambda piece: piece.query_start):
        if merged and (was_added or piece in added) and runs_on(merged[-1], piece):
            merged[-1] = replace(merged[-1], end=piece.end, query_end=piece.query_end)
        else:
            merged.append(piece)
        was_added = piece in added
    return merged


def _split_at_restarts(joined: Sighting, parts: list[Sighting]) -> list[Sighting]:
    """A scan that hears only the end of one play and the beginning of the next takes them for an edit.

    Together, the parts show that the recording was played again. A jump that one part shows so, its scan
    has judged.
    """
    pieces = list(joined.found.pieces)
    judged = [part.found.pieces[number].query_start for part in parts for number in _restarts(part.found)]
    cuts = [
        number
        for number in _restarts(joined.found)
        if all(abs(pieces[number].query_start - instant) > _SIMULTANEOUS_SECONDS for instant in judged)
    ]
    if not cuts:
        return [joined]
    airings = []
    for first, end in pairwise([0, *cuts, len(pieces)]):
        begun = [part for part in parts if part.start <= pieces[first].query_start + _MIN_PIECE_SECONDS]
        source = max(begun, key=lambda part: part.origin) if first else joined
        found = replace(with_pieces(joined.found, pieces[first:end]), query=source.found.query)
        airings.append(replace(joined, found=found, origin=source.origin, zone=source.zone))
    return airings


def _restarts(found: Detection) -> list[int]:
    """The pieces that jump far back, to about where the play began."""
    pieces, far = found.pieces, min(_RESTART_SECONDS, recording_seconds(found) / 2)
    return [
        number
        for number in range(1, len(pieces))
        if pieces[number].start < pieces[number - 1].end - far
        and abs(pieces[number].start - pieces[0].start) < far
    ]


def _alternatives(parts: list[Sighting]) -> tuple[Alternative, ...]:
    """Every recording that a part names, but for that of the first part, which is credited."""
    credited, by_id = parts[0].found, dict[str, Alternative]()
    for part in parts:
        fields = {name: getattr(part.found, name) for name in Alternative.__dataclass_fields__}
        for other in Alternative(**fields), *part.found.alternatives:
            if other.id != credited.id and other.path != credited.path:
                by_id.setdefault(other.id, other)
    return tuple(by_id.values())
