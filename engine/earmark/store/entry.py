"""One row of the catalogue: its columns in DuckDB, and its form in Python."""

import json
import os
from dataclasses import dataclass
from typing import Any, NamedTuple

from earmark.paths import as_utf8
from earmark.results import Recording
from earmark.store.file_state import FileState


class CatalogueColumn(NamedTuple):
    sql_type: str
    default: str = "NULL"  # SQL for its value in a catalogue from before the column existed


# A further column needs no new format: readers supply its default, and the next writer adds it.
COLUMNS = {
    "key": CatalogueColumn("BIGINT"),
    "id": CatalogueColumn("VARCHAR"),
    "path": CatalogueColumn("VARCHAR"),
    "path_bytes": CatalogueColumn("BLOB"),
    "duration": CatalogueColumn("DOUBLE"),
    "title": CatalogueColumn("VARCHAR"),
    "artist": CatalogueColumn("VARCHAR"),
    "album": CatalogueColumn("VARCHAR"),
    "work": CatalogueColumn("VARCHAR"),
    "kind": CatalogueColumn("VARCHAR"),
    "indexes": CatalogueColumn("VARCHAR[]"),
    "note": CatalogueColumn("VARCHAR"),
    "extra": CatalogueColumn("JSON"),
    "given": CatalogueColumn("VARCHAR[]"),
    "size": CatalogueColumn("BIGINT"),
    "mtime_ns": CatalogueColumn("BIGINT"),
    "sha256": CatalogueColumn("VARCHAR"),
    "sound_track": CatalogueColumn("INTEGER"),
    "reader_version": CatalogueColumn("INTEGER", default="1"),
    "upload": CatalogueColumn("VARCHAR"),
}


@dataclass(frozen=True)
class Entry:
    """A recording, and what the collection knows about it besides.

    ``key`` names the recording's features in the shards, and changes when they do. ``given`` names the
    fields that the user set, which tags do not overwrite. ``reader_version`` is that of the decoders that
    read the file; see ``extraction.READER_VERSION``. ``upload`` is the file's name within ``uploads/`` if
    the collection keeps the file itself. The recording's path then follows the collection when that moves.
    """

    key: int
    recording: Recording
    file: FileState
    given: tuple[str, ...] = ()
    reader_version: int = 1
    upload: str | None = None

    def to_row(self) -> tuple[object, ...]:
        """The values of ``COLUMNS``."""
        fields = vars(self.recording) | vars(self.file)
        fields |= {
            "key": self.key,
            "path": as_utf8(self.recording.path),
            "path_bytes": os.fsencode(self.recording.path),
            "indexes": list(self.recording.indexes),
            "extra": json.dumps(self.recording.extra, ensure_ascii=False),
            "given": list(self.given),
            "reader_version": self.reader_version,
            "upload": self.upload,
        }
        return tuple(fields[name] for name in COLUMNS)

    @classmethod
    def from_row(cls, row: tuple[Any, ...]) -> "Entry":
        fields = dict(zip(COLUMNS, row, strict=True))
        fields["path"] = os.fsdecode(fields.pop("path_bytes"))
        fields["indexes"] = tuple(fields["indexes"])
        fields["extra"] = json.loads(fields["extra"])
        return cls(
            key=fields.pop("key"),
            file=FileState(fields.pop("size"), fields.pop("mtime_ns"), fields.pop("sha256")),
            given=tuple(fields.pop("given")),
            reader_version=fields.pop("reader_version"),
            upload=fields.pop("upload"),
            recording=Recording(**fields),  # all that is left
        )
