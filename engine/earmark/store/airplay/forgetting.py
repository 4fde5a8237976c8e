"""Deleting stored airings, such as those that were stored with a wrong station or time."""

from pathlib import Path

from earmark.errors import InputError
from earmark.store.airplay import tables
from earmark.store.airplay.edges import delete_edges
from earmark.store.airplay.files import AIRPLAY_FOLDER
from earmark.store.airplay.folding import rewrite
from earmark.store.airplay.selection import Selection
from earmark.store.database import SqlRunner


def forget(root: Path, chosen: Selection) -> int:
    """Afterwards the chosen time counts as not monitored. Returns the number of airings that began in it."""
    if chosen.is_everything:
        raise InputError("say what to forget: give station, since or until")
    count = 0

    def erase(run: SqlRunner) -> None:
        nonlocal count
        logs = tables.LoadedLogs(is_removed=lambda _: False)
        logs.load_selection(run, "", chosen)
        rows = [row for airing, row in logs.airing_rows.items() if chosen.holds(airing)]
        count = len(rows)
        tables.delete_rows(run, "airings", rows)
        tables.delete_rows(run, "monitored", logs.monitored_rows.values())
        for station, log in logs.by_station.items():
            kept = chosen.outside(log.monitored)
            tables.insert(run, "monitored", (tables.monitored_row(station, span) for span in kept))
            delete_edges(root / AIRPLAY_FOLDER, station, list(chosen.inside(log.monitored)))
        run("DELETE FROM recordings WHERE id NOT IN (SELECT id FROM airings)")

    rewrite(root, erase)
    return count
