"""Reading the stored airings. It writes nothing, and waits for no one."""

from collections.abc import Iterable
from pathlib import Path

from earmark.errors import CollectionError
from earmark.results import Recording, Where
from earmark.store import filters
from earmark.store.airplay import tables
from earmark.store.airplay.database import opened_database
from earmark.store.airplay.files import AIRPLAY_FOLDER
from earmark.store.airplay.folding import removal_test
from earmark.store.airplay.joining import StationLog
from earmark.store.airplay.notes import read_notes
from earmark.store.airplay.selection import Selection
from earmark.store.array_file import SEE_VERIFY, DamageError
from earmark.store.catalogue import Catalogue
from earmark.store.database import ATTACHED, database_in_memory, runner_of


def read_logs(
    root: Path, catalogue: Catalogue, chosen: Selection
) -> tuple[dict[str | None, StationLog], dict[str, Recording]]:
    """The chosen stations' logs, with at least the chosen time, and their recordings by id."""
    folder, logs, recordings = root / AIRPLAY_FOLDER, tables.LoadedLogs(removal_test(catalogue)), {}
    # The notes come first: one that is deleted meanwhile is in the database that is opened afterwards.
    notes = [note for note in read_notes(folder).values() if chosen.has_station(note.station)]
    try:
        with opened_database(folder) as database:
            if database:
                logs.load_selection(database.rows, f"{ATTACHED}.", chosen)
                ids = list({airing.found.id for airing in logs.airing_rows})
                aired = "id IN (SELECT unnest(?::VARCHAR[]))"
                rows = tables.select(database.rows, f"{ATTACHED}.recordings", aired, ids)
                recordings = {row["id"]: tables.recording_of(row) for row in rows.values()}
    except DamageError as error:
        raise CollectionError(f"{error}; {SEE_VERIFY}") from error
    logs.apply(notes)
    return dict(logs.by_station), recordings | {item.id: item for note in notes for item in note.recordings}


def recordings_matching(recordings: Iterable[Recording], where: Where) -> set[str]:
    """The ids of those that pass a filter. They need not be in the catalogue any more."""
    condition = filters.matching(where)
    with database_in_memory() as connection:
        run = runner_of(connection)
        tables.create_tables(run)
        tables.insert(run, "recordings", map(vars, recordings))
        run("ALTER TABLE recordings RENAME TO aired")
        run("CREATE VIEW recordings AS SELECT *, rowid AS key, encode(path) AS path_bytes FROM aired")
        return {
            name for (name,) in run(f"SELECT id FROM recordings WHERE {condition.sql}", condition.parameters)
        }
