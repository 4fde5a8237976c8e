"""Folding: moving the notes into a new airplay database. One process folds at a time."""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path

import duckdb

from earmark.errors import CollectionError, cause_of
from earmark.results import Recording
from earmark.store.airplay import tables
from earmark.store.airplay.database import (
    DATABASE_NAME,
    POINTER_FILE,
    SQL_COPY,
    held_database,
    new_database_path,
    publish,
)
from earmark.store.airplay.edges import EDGE_NAME, sweep_edges
from earmark.store.airplay.files import AIRPLAY_FOLDER, changed_before, delete, named_like
from earmark.store.airplay.joining import MAX_JOINED_GAP_SECONDS
from earmark.store.airplay.notes import LIVE_NAME, NOTE_NAME, Note, is_ready, read_notes
from earmark.store.airplay.sightings import Monitored, unbroken
from earmark.store.array_file import SEE_VERIFY, DamageError
from earmark.store.catalogue import Catalogue
from earmark.store.database import SqlRunner, new_database, runner_of
from earmark.store.lock import is_locked, waited_lock
from earmark.store.snapshot import latest_snapshot

LOCK_FILE = "LOCK"
_ABANDONED_SECONDS = 600  # no draft takes so long to write
_POINTER_NAME = re.compile(POINTER_FILE)
_DRAFT_NAME = re.compile(rf"\.earmark-({NOTE_NAME.pattern}|{EDGE_NAME.pattern})\.tmp")
_PATIENCE_SECONDS = 60.0  # for another process to finish folding


def fold(root: Path) -> None:
    """If this fails, the notes stay for the next fold. Readers see them all the same."""
    if named_like(root / AIRPLAY_FOLDER, NOTE_NAME):
        _fold_in_turn(root, None)


def refresh(root: Path) -> None:
    """Fold, and describe all recordings as the catalogue does now."""

    def describe_all(run: SqlRunner) -> None:
        entries = latest_snapshot(root).catalogue.by_ids(
            [name for (name,) in run("SELECT id FROM recordings")]
        )
        _replace_recordings(run, [entry.recording for entry in entries])

    rewrite(root, describe_all)


def rewrite(root: Path, edit: Callable[[SqlRunner], None]) -> None:
    """Fold, and edit the new database before it is published. If nothing is stored, this does nothing."""
    if named_like(root / AIRPLAY_FOLDER, NOTE_NAME) or named_like(root / AIRPLAY_FOLDER, _POINTER_NAME):
        _fold_in_turn(root, edit)


def _fold_in_turn(root: Path, edit: Callable[[SqlRunner], None] | None) -> None:
    folder = root / AIRPLAY_FOLDER
    try:
        with waited_lock(folder / LOCK_FILE, _PATIENCE_SECONDS):
            _fold(folder, latest_snapshot(root).catalogue, edit)
    except (duckdb.Error, OSError) as error:
        raise CollectionError(f"{folder}: cannot be written: {cause_of(error)}") from error
    except DamageError as error:
        raise CollectionError(f"{error}; {SEE_VERIFY}") from error


def removal_test(catalogue: Catalogue) -> Callable[[str], bool]:
    return cache(lambda recording_id: catalogue.by_id(recording_id) is None)


def _fold(folder: Path, catalogue: Catalogue, edit: Callable[[SqlRunner], None] | None) -> None:
    # A scan's last words are read only after it is known to have ended.
    ready = set(filter(is_ready, named_like(folder, NOTE_NAME)))
    notes = {path: note for path, note in read_notes(folder).items() if path in ready}
    if not (notes or edit):
        return
    path = new_database_path(folder)
    with held_database(folder) as held:
        if not held and (folder / SQL_COPY).exists():
            raise CollectionError(f"{folder / SQL_COPY}: is not earmark's file; move it away")
        try:
            with new_database(path, held.file if held else None) as connection:
                run = runner_of(connection)
                run("BEGIN")
                tables.create_tables(run)
                _add_airings(run, notes.values(), catalogue)
                _add_recordings(run, notes.values(), catalogue)
                if edit:
                    edit(run)
                run("COMMIT")
                stretches = _stretches(run)
        except BaseException:
            delete(path)
            raise
    publish(folder, path)
    for note in notes:
        delete(note)
    for old in named_like(folder, DATABASE_NAME):
        if old != path:
            delete(old)
    for left in named_like(folder, _DRAFT_NAME) + named_like(folder, LIVE_NAME):
        if changed_before(left, time.time() - _ABANDONED_SECONDS) and not is_locked(left):
            delete(left)
    sweep_edges(folder, stretches)


def _add_airings(run: SqlRunner, notes: Collection[Note], catalogue: Catalogue) -> None:
    """Only the rows near the notes' times are read, and only those that change are written."""
    times = defaultdict[str | None, list[float]](list)
    for note in notes:
        times[note.station] += [time for span in note.monitored for time in (span.start, span.end)]
        times[note.station] += [time for seen in note.sightings for time in (seen.start, seen.end)]
    logs = tables.LoadedLogs(removal_test(catalogue))
    for station, instants in times.items():
        if instants:
            near = min(instants) - MAX_JOINED_GAP_SECONDS, max(instants) + MAX_JOINED_GAP_SECONDS
            condition = "station IS NOT DISTINCT FROM ? AND end_epoch >= ? AND start_epoch <= ?"
            logs.load(run, "", condition, station, *near)
    logs.apply(notes)
    airings = [airing for log in logs.by_station.values() for airing in log.airings]
    spans = [(station, span) for station, log in logs.by_station.items() for span in log.monitored]
    tables.delete_rows(run, "airings", [logs.airing_rows[old] for old in logs.airing_rows.keys() - airings])
    tables.delete_rows(
        run, "monitored", [logs.monitored_rows[old] for old in logs.monitored_rows.keys() - spans]
    )
    tables.insert(run, "airings", (tables.airing_row(new) for new in airings if new not in logs.airing_rows))
    tables.insert(
        run, "monitored", (tables.monitored_row(*new) for new in spans if new not in logs.monitored_rows)
    )


def _add_recordings(run: SqlRunner, notes: Collection[Note], catalogue: Catalogue) -> None:
    recordings = {recording.id: recording for note in notes for recording in note.recordings}
    recordings |= {entry.recording.id: entry.recording for entry in catalogue.by_ids(recordings.keys())}
    _replace_recordings(run, recordings.values())


def _replace_recordings(run: SqlRunner, recordings: Collection[Recording]) -> None:
    ids = [recording.id for recording in recordings]
    run("DELETE FROM recordings WHERE id IN (SELECT unnest(?::VARCHAR[]))", [ids])
    tables.insert(run, "recordings", map(vars, recordings))


def _stretches(run: SqlRunner) -> dict[str | None, list[Monitored]]:
    inputs = defaultdict(list)
    for station, start, end in run("SELECT station, start_epoch, end_epoch FROM monitored"):
        inputs[station].append(Monitored(start, end, zone="UTC", query=None, origin=start))
    return {station: unbroken(spans) for station, spans in inputs.items()}
