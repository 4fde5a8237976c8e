"""The airplay report, from the stored airings and the catalogue."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from earmark.errors import InputError, check_choice
from earmark.io.clock_time import CONSECUTIVE_SECONDS, in_zone, iso_time, period_name
from earmark.results import Airing, Airplay, AirplayTotal, Airtime, Period, Recording, Where
from earmark.store.airplay.joining import StationLog
from earmark.store.airplay.reading import read_logs, recordings_matching
from earmark.store.airplay.selection import Selection
from earmark.store.airplay.sightings import Monitored, Sighting, unbroken, uncovered
from earmark.store.catalogue import Catalogue

_SAME_LENGTH_SECONDS = 1.0  # a file at a known path whose length differs by more is another recording
_SHORTEST_SECONDS = 0.01  # less is rounding
_CATALOGUE_FIELDS = ("id", "path", "title", "artist", "album", "work", "duration", "extra")
_DETECTION_FIELDS = (
    "score",
    "start",
    "end",
    "coverage",
    "tempo_ratio",
    "pitch_cents",
    "query",
    "alternatives",
)


def airplay(
    root: Path,
    catalogue: Catalogue,
    chosen: Selection,
    where: Where | None,
    period: Period | None,
    min_unmatched: float,
) -> Airplay:
    if period is not None:
        check_choice("period", period, get_args(Period))
    if not 0 <= min_unmatched < math.inf:
        raise InputError(f"min_unmatched must be 0 or more seconds, not {min_unmatched}")
    logs, stored = read_logs(root, catalogue, chosen)
    recordings = _as_they_are_now(stored, catalogue)
    wanted = recordings_matching(recordings.values(), where) if where else None
    totals, airings, unmatched, monitored = [], [], list[Airtime](), list[Airtime]()
    for station in sorted(logs, key=lambda name: ((name or "").casefold(), name or "")):
        log = logs[station]
        counted = [
            (airing, recordings[airing.found.id])
            for airing in log.airings
            if chosen.holds(airing) and (wanted is None or recordings[airing.found.id].id in wanted)
        ]
        totals += _totals(station, counted, chosen, period)
        airings += [_airing(airing, recording, chosen.zone(airing.zone)) for airing, recording in counted]
        inputs = list(chosen.inside(log.monitored))
        stretches = [(span.start, span.end) for span in unbroken(inputs)]
        monitored += _airtimes(station, stretches, inputs, chosen)
        unmatched += _airtimes(station, _unmatched(stretches, log, min_unmatched), inputs, chosen)
    return Airplay(
        totals=tuple(totals), airings=tuple(airings), unmatched=tuple(unmatched), monitored=tuple(monitored)
    )


def _as_they_are_now(stored: Mapping[str, Recording], catalogue: Catalogue) -> dict[str, Recording]:
    """By the id under which each was aired. One whose id has changed since is found by its path."""
    current = {entry.recording.id: entry.recording for entry in catalogue.by_ids(stored.keys())}
    lost = [recording for name, recording in stored.items() if name not in current]
    by_path = {
        entry.recording.path: entry.recording for entry in catalogue.by_paths([item.path for item in lost])
    }
    for recording in lost:
        successor = by_path.get(recording.path, recording)
        is_same_audio = abs(successor.duration - recording.duration) < _SAME_LENGTH_SECONDS
        current[recording.id] = successor if is_same_audio else recording
    return current


def _described(recording: Recording) -> dict[str, Any]:
    return {name: getattr(recording, name) for name in _CATALOGUE_FIELDS}


def _totals(
    station: str | None,
    counted: Collection[tuple[Sighting, Recording]],
    chosen: Selection,
    period: Period | None,
) -> list[AirplayTotal]:
    """An airing counts whole for the period in which it began."""
    periods: dict[str | None, dict[Recording, list[float]]] = defaultdict(lambda: defaultdict(list))
    for airing, recording in counted:
        name = period_name(in_zone(airing.start, chosen.zone(airing.zone)), period) if period else None
        periods[name][recording].append(airing.found.seconds or 0.0)
    totals = []
    for name, plays in periods.items():
        of_period = [
            AirplayTotal(
                **_described(recording),
                station=station,
                period=name,
                plays=len(seconds),
                seconds=round(sum(seconds), 3),
            )
            for recording, seconds in plays.items()
        ]
        totals += sorted(of_period, key=lambda total: (-total.plays, -total.seconds, total.path))
    return totals


def _airing(airing: Sighting, recording: Recording, zone: str) -> Airing:
    return Airing(
        **_described(recording),
        **{name: getattr(airing.found, name) for name in _DETECTION_FIELDS},
        station=airing.found.station,
        aired_at=iso_time(airing.start, zone),
        ended_at=iso_time(airing.end, zone),
        seconds=airing.found.seconds or 0.0,
        query_start=round(airing.start - airing.origin, 3),
    )


def _unmatched(
    stretches: Sequence[tuple[float, float]], log: StationLog, min_seconds: float
) -> list[tuple[float, float]]:
    """Every airing counts here, also one that the report leaves out."""
    if not stretches:
        return []
    first, last = stretches[0][0], stretches[-1][1]
    played = [(piece.query_start, piece.query_end) for airing in log.airings for piece in airing.found.pieces]
    gaps = uncovered(first, last, played + uncovered(first, last, stretches))
    return [(start, end) for start, end in gaps if end - start >= max(min_seconds, _SHORTEST_SECONDS)]


def _airtimes(
    station: str | None, spans: Iterable[tuple[float, float]], inputs: Sequence[Monitored], chosen: Selection
) -> Iterator[Airtime]:
    """Each span is named after the input in which it begins. The inputs are in the order of their starts."""
    starts = [span.start for span in inputs]

    def input_at(instant: float) -> Monitored:
        begun = max(1, bisect_right(starts, instant))
        earlier = (inputs[number] for number in reversed(range(begun)))
        return next(
            (span for span in earlier if instant <= span.end + CONSECUTIVE_SECONDS), inputs[begun - 1]
        )

    for start, end in spans:
        first = input_at(start)
        yield Airtime(
            station=station,
            started_at=iso_time(start, chosen.zone(first.zone)),
            ended_at=iso_time(end, chosen.zone(input_at(end).zone)),
            seconds=round(end - start, 3),
            query=first.query,
            query_start=round(start - first.origin, 3),
        )
