"""Browsing the catalogue. The methods block, so they are called in threads."""

import os
from pathlib import Path

from earmark import NotFoundError, Recording
from earmark.io.source import TrackPath
from earmark.store.catalogue import Catalogue
from earmark.store.snapshot import latest_snapshot
from earmark_server.web.replies import Located, RecordingPage, WorkCount, WorkPage


class Library:
    def __init__(self, db: Path) -> None:
        self._db, self._snapshot = db, latest_snapshot(db)

    def _catalogue(self) -> Catalogue:
        self._snapshot = snapshot = latest_snapshot(self._db, self._snapshot)
        return snapshot.catalogue

    def recording(self, recording_id: str) -> Located:
        """By its id alone: a path names nothing here."""
        if not (entry := self._catalogue().by_id(recording_id)):
            raise NotFoundError(f"{recording_id}: no recording has this id")
        return Located(**vars(entry.recording), available=os.path.isfile(entry.recording.path))  # noqa: PTH113

    def path_of(self, recording_id: str, track: int | None) -> TrackPath:
        if not (recording := self.recording(recording_id)).available:
            raise NotFoundError(
                f"{recording.path}: the file is missing; mount its disk, or run 'earmark relocate'"
            )
        return TrackPath(recording.path, track or recording.sound_track)

    def with_ids(self, ids: list[str]) -> tuple[Recording, ...]:
        return tuple(entry.recording for entry in self._catalogue().by_ids(ids))

    def recordings(self, text: str, work: str | None, after: str, limit: int) -> RecordingPage:
        where = None if work is None else {"work": work}
        entries = self._catalogue().entries(where, os.fsdecode(bytes.fromhex(after)), limit + 1, text)
        found = tuple(entry.recording for entry in entries[:limit])
        return RecordingPage(found, os.fsencode(found[-1].path).hex() if len(entries) > limit else None)

    def works(self, text: str, after: str, limit: int) -> WorkPage:
        found = [WorkCount(*row) for row in self._catalogue().works(text, after, limit + 1)]
        return WorkPage(tuple(found[:limit]), found[limit - 1].name if len(found) > limit else None)
