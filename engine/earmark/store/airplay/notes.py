"""Notes: what a monitor has found, on the disk at once and in the database later."""

import json
import re
import secrets
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from earmark.errors import EarmarkWarning
from earmark.paths import as_utf8
from earmark.results import Recording
from earmark.store.airplay.files import delete, named_like, read_sealed, write_sealed
from earmark.store.airplay.sightings import Monitored, Sighting
from earmark.store.array_file import SEE_VERIFY, DamageError
from earmark.store.lock import is_locked, waited_lock

# A ".note" never changes. A ".playing" holds how far a running scan has come, and what it hears there; the
# scan replaces it as it goes on, and deletes it at its end.
NOTE_NAME = re.compile(r"\d{20}-[0-9a-f]{16}\.(note|playing)")
PLAYING_SUFFIX = ".playing"
LIVE_SUFFIX = ".live"
LIVE_NAME = re.compile(r"\d{20}-[0-9a-f]{16}\.live")
RECORDING_FIELDS = ("id", "path", "title", "artist", "album", "work", "kind", "duration", "extra")

_PATIENCE_SECONDS = 10.0  # another process may be testing the lock


@dataclass(frozen=True)
class Note:
    station: str | None
    max_gap: float
    monitored: list[Monitored]
    sightings: list[Sighting]
    recordings: list[Recording]  # those that were sighted, in case they are removed


def new_note_path(folder: Path, suffix: str = ".note") -> Path:
    """The names sort in the order of their making."""
    return folder / f"{time.time_ns():020d}-{secrets.token_hex(8)}{suffix}"


@contextmanager
def playing_note(folder: Path) -> Iterator[Path]:
    """The path for a scan's ".playing" note. A lock beside it shows that the scan lives."""
    path = new_note_path(folder, PLAYING_SUFFIX)
    try:
        with waited_lock(path.with_suffix(LIVE_SUFFIX), _PATIENCE_SECONDS):
            yield path
    finally:
        delete(path.with_suffix(LIVE_SUFFIX))


def is_ready(path: Path) -> bool:
    """Whether a note may be folded. A ".playing" one may once its scan has ended, or was killed."""
    return path.suffix != PLAYING_SUFFIX or not is_locked(path.with_suffix(LIVE_SUFFIX))


def write_note(path: Path, note: Note) -> None:
    fields = vars(note) | {
        "sightings": [sighting.to_json() for sighting in note.sightings],
        "recordings": [
            {name: getattr(recording, name) for name in RECORDING_FIELDS} for recording in note.recordings
        ],
    }
    write_sealed(path, json_text(fields).encode())


def json_text(value: Any) -> str:
    """JSON that DuckDB can read, whatever bytes a file's name held."""
    return as_utf8(json.dumps(value, ensure_ascii=False))


def read_notes(folder: Path) -> dict[Path, Note]:
    """In the order of their making. A damaged one is left out, with a warning."""
    notes = {}
    for path in named_like(folder, NOTE_NAME):
        try:
            if content := read_sealed(path):
                notes[path] = _parsed(json.loads(content))
        except DamageError as error:
            warnings.warn(f"{error}; its airings are left out; {SEE_VERIFY}", EarmarkWarning, stacklevel=2)
    return notes


def _parsed(fields: dict[str, Any]) -> Note:
    return Note(
        station=fields["station"],
        max_gap=fields["max_gap"],
        monitored=[Monitored(*span) for span in fields["monitored"]],
        sightings=[Sighting.from_json(sighting) for sighting in fields["sightings"]],
        recordings=[Recording(**recording) for recording in fields["recordings"]],
    )
