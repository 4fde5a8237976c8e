"""Reading what format 1 stored as if it were of the current format, without writing anything.

The names and numbers here are those of format 1, and never follow the current ones.
"""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from earmark.arrays import Array
from earmark.store.array_file import ArraySet, total_bytes
from earmark.store.database import SqlRunner
from earmark.store.upload_names import UPLOAD_PATH, UPLOADS_FOLDER, is_same_folder, upload_name

# What the header of every feature file says.
FEATURE_FILE_VERSIONS = {"format": 1, "peaks": 1, "chroma": 1, "beats": 1}
UPLOAD_TABLE = "format_1_uploads"

_INDEXED_COLUMNS = ("identify", "match", "versions")  # of its one array of booleans, "indexed"
_OLD_ARRAY_NAMES = {
    "keys": "keys",
    "durations": "durations",
    "tick_starts": "tick_starts",
    "peaks-v1.directory": "peaks.directory",
    "peaks-v1.words": "peaks.words",
    "peaks-v1.low_bits": "peaks.low_bits",
    "chroma-v1.starts": "chroma_starts",
    "chroma-v1.values": "chroma",
    "beats-v1.starts": "beat_starts",
    "beats-v1.values": "beats",
}


class Format1Arrays(ArraySet):
    """The arrays of a feature file, as a ``FeatureTable`` names them."""

    def __init__(self, stored: Mapping[str, Array]) -> None:
        self._stored = stored
        members = dict(zip(_INDEXED_COLUMNS, np.ascontiguousarray(stored["indexed"].T), strict=True))
        # Format 1 did not record which features a recording has. Its indexes decided that.
        self._derived = {f"{name}.members": rows for name, rows in members.items()} | {
            "peaks-v1.present": members["identify"],
            "chroma-v1.present": members["match"] | members["versions"],
            "beats-v1.present": members["versions"],
        }

    def __getitem__(self, name: str) -> Array:
        return self._derived[name] if name in self._derived else self._stored[_OLD_ARRAY_NAMES[name]]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._derived, *_OLD_ARRAY_NAMES])

    def __len__(self) -> int:
        return len(self._derived) + len(_OLD_ARRAY_NAMES)

    @property
    def size_bytes(self) -> int:
        return total_bytes(self._stored)


def create_upload_table(run: SqlRunner, recordings_table: str, root: Path) -> bool:
    """Make up for the column ``upload``, which format 1 lacks. Give whether there are any uploads.

    If so, ``UPLOAD_TABLE`` then holds the ``upload_key`` and the ``upload_name`` of each.
    """
    rows = run(f"SELECT key, path_bytes FROM {recordings_table} WHERE contains(path, '{UPLOADS_FOLDER}')")
    names = {key: name for key, path in rows if (name := _upload_at(root, os.fsdecode(path)))}
    if names:
        columns = "unnest(?::BIGINT[]) AS upload_key, unnest(?::VARCHAR[]) AS upload_name"
        run(f"CREATE TABLE {UPLOAD_TABLE} AS SELECT {columns}", [[*names], [*names.values()]])
    return bool(names)


def _upload_at(root: Path, path: str) -> str | None:
    """The name of the upload that a path in the catalogue stands for, if any.

    Format 1 knows an upload only by the absolute path that it had when it was added. A path of that form
    belongs to another collection if it leads into some other ``uploads``, and its folder is not in ours.
    """
    if not (parts := UPLOAD_PATH.fullmatch(path)):
        return None
    ours, named = root / UPLOADS_FOLDER, parts["uploads"]
    leads_elsewhere = os.path.isdir(named) and not is_same_folder(ours, named)  # noqa: PTH112
    if leads_elsewhere and not os.path.lexists(ours / parts["folder"]):
        return None
    return upload_name(path)
