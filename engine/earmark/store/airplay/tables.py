"""The tables of the airplay database, which users query too. docs/airplay.md describes their columns."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from earmark.io.clock_time import in_zone, iso_time
from earmark.results import Recording
from earmark.store.airplay.joining import StationLog
from earmark.store.airplay.notes import Note, json_text
from earmark.store.airplay.selection import Selection
from earmark.store.airplay.sightings import Monitored, Sighting
from earmark.store.database import SqlRunner


def _columns(**names_by_type: str) -> dict[str, str]:
    return {name: kind for kind, names in names_by_type.items() for name in names.split()}


# There is no TIMESTAMPTZ, which DuckDB's Python client cannot fetch without a further package.
TABLES = {
    "airings": {
        **_columns(VARCHAR="station aired_at", TIMESTAMP="local_time utc_time", DOUBLE="seconds"),
        **_columns(VARCHAR="id path title artist", DOUBLE="score start end coverage tempo_ratio pitch_cents"),
        **_columns(VARCHAR="query", DOUBLE="query_start", JSON="alternatives pieces"),
        **_columns(VARCHAR="timezone", DOUBLE="start_epoch end_epoch origin", JSON="scans"),
    },
    "monitored": {
        **_columns(VARCHAR="station started_at", TIMESTAMP="local_time utc_time", DOUBLE="seconds"),
        **_columns(VARCHAR="query timezone", DOUBLE="start_epoch end_epoch origin"),
    },
    "recordings": _columns(VARCHAR="id path title artist album work kind", DOUBLE="duration", JSON="extra"),
}


def create_tables(run: SqlRunner) -> None:
    for table, columns in TABLES.items():
        listed = ", ".join(f'"{name}" {kind}' for name, kind in columns.items())
        run(f"CREATE TABLE IF NOT EXISTS {table} ({listed})")


def insert(run: SqlRunner, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
    """The rows travel as one JSON text, which is many times quicker than a statement for each."""
    values = [{name: row[name] for name in TABLES[table]} for row in rows]
    if values:
        shape = json.dumps([TABLES[table]])
        unpacked = f"SELECT unnest(from_json_strict(?, '{shape}')) AS item"
        run(f"INSERT INTO {table} BY NAME SELECT item.* FROM ({unpacked})", [json_text(values)])


def select(run: SqlRunner, table: str, condition: str, *parameters: object) -> dict[int, dict[str, Any]]:
    """The rows by their ``rowid``. ``table`` may begin with the name of its database."""
    columns = {name: kind for name, kind in TABLES[table.rpartition(".")[2]].items() if kind != "TIMESTAMP"}
    listed = ", ".join(f'"{name}"' for name in columns)
    nested = [name for name, kind in columns.items() if kind == "JSON"]
    rows = {}
    for number, *values in run(f"SELECT rowid, {listed} FROM {table} WHERE {condition}", parameters):
        rows[number] = row = dict(zip(columns, values, strict=True))
        row.update({name: json.loads(row[name]) for name in nested})
    return rows


def delete_rows(run: SqlRunner, table: str, numbers: Collection[int]) -> None:
    if numbers:
        run(f"DELETE FROM {table} WHERE rowid IN (SELECT unnest(?::BIGINT[]))", [list(numbers)])


def airing_row(airing: Sighting) -> dict[str, Any]:
    times = _time_columns(airing.start, airing.end, airing.zone)
    aired_at, query_start = iso_time(airing.start, airing.zone), round(airing.start - airing.origin, 3)
    return airing.to_json() | times | {"aired_at": aired_at, "query_start": query_start}


def monitored_row(station: str | None, span: Monitored) -> dict[str, Any]:
    return _time_columns(span.start, span.end, span.zone) | {
        "station": station,
        "started_at": iso_time(span.start, span.zone),
        "seconds": round(span.end - span.start, 3),
        "query": span.query,
        "origin": span.origin,
    }


def _time_columns(start: float, end: float, zone: str) -> dict[str, Any]:
    return {
        "local_time": in_zone(start, zone).replace(tzinfo=None).isoformat(),
        "utc_time": in_zone(start, "UTC").replace(tzinfo=None).isoformat(),
        "timezone": zone,
        "start_epoch": start,
        "end_epoch": end,
    }


def monitored_of(row: Mapping[str, Any]) -> Monitored:
    return Monitored(row["start_epoch"], row["end_epoch"], row["timezone"], row["query"], row["origin"])


def recording_of(row: Mapping[str, Any]) -> Recording:
    return Recording(**{name: row[name] for name in TABLES["recordings"]})


class LoadedLogs:
    """Some rows of the database as the logs of their stations, which remember the row of each item."""

    def __init__(self, is_removed: Callable[[str], bool]) -> None:
        self.by_station: dict[str | None, StationLog] = defaultdict(lambda: StationLog(is_removed))
        self.airing_rows: dict[Sighting, int] = {}
        self.monitored_rows: dict[tuple[str | None, Monitored], int] = {}

    def load(self, run: SqlRunner, database: str, condition: str, *parameters: object) -> None:
        """``database`` stands in front of the tables' names: it is empty, or ends with a dot."""
        for number, row in select(run, f"{database}airings", condition, *parameters).items():
            self.airing_rows[airing := Sighting.from_json(row)] = number
            self.by_station[row["station"]].insert(airing)
        for number, row in select(run, f"{database}monitored", condition, *parameters).items():
            self.monitored_rows[row["station"], monitored_of(row)] = number
            self.by_station[row["station"]].add_monitored(monitored_of(row))

    def load_selection(self, run: SqlRunner, database: str, chosen: Selection) -> None:
        stations = run(f"SELECT station FROM {database}monitored UNION SELECT station FROM {database}airings")
        wanted = [station or "" for (station,) in stations if chosen.has_station(station)]
        listed = "coalesce(station, '') IN (SELECT unnest(?::VARCHAR[]))"
        self.load(
            run, database, f"{listed} AND end_epoch >= ? AND start_epoch <= ?", wanted, *chosen.widest_bounds
        )

    def apply(self, notes: Collection[Note]) -> None:
        for note in notes:
            for span in note.monitored:
                self.by_station[note.station].add_monitored(span)
        for note in notes:
            for sighting in note.sightings:
                self.by_station[note.station].add(sighting, note.max_gap)
