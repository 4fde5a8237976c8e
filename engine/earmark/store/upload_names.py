"""Between an upload's name, ``FOLDER/FILE``, and the paths that lead to it."""

import os
import re
from pathlib import Path

UPLOADS_FOLDER = "uploads"
UPLOAD_FOLDER_NAME = re.compile(r"[0-9a-f]{16}")

# Either separator, since the collection may have been written on another system.
_UPLOAD_PATH = re.compile(
    rf"(?P<parent>.*[/\\]{UPLOADS_FOLDER})[/\\](?P<folder>{UPLOAD_FOLDER_NAME.pattern})"
    r"[/\\](?P<file>[^/\\\0\ud800-\udfff]+)",
    re.DOTALL,
)


def upload_path(root: Path, upload: str) -> Path:
    return root / UPLOADS_FOLDER / upload


def upload_name(path: str) -> str | None:
    """The name that a file would have as an upload, if its path has that form."""
    found = _UPLOAD_PATH.fullmatch(path)
    return f"{found['folder']}/{found['file']}" if found else None


def older_upload_name(root: Path, path: str) -> str | None:
    """The upload that a path in a catalogue of format 1 stands for, if any.

    That format names an upload by the absolute path that it had when it was added. A path of that form is
    not an upload of this collection if its folder is not here, while it leads to some other ``uploads``.
    """
    if not (found := _UPLOAD_PATH.fullmatch(path)):
        return None
    ours, named = root / UPLOADS_FOLDER, found["parent"]
    elsewhere = os.path.isdir(named) and not _same_place(ours, named)  # noqa: PTH112
    return None if elsewhere and not os.path.lexists(ours / found["folder"]) else upload_name(path)


def as_collection_spells(root: Path, path: str) -> str:
    """The path of one of the collection's uploads as its recordings have it. Any other stays as it is."""
    found = _UPLOAD_PATH.fullmatch(path)
    if found and _same_place(root / UPLOADS_FOLDER, found["parent"]):
        return str(root / UPLOADS_FOLDER / found["folder"] / found["file"])
    return path


def _same_place(one: Path, other: str) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False
