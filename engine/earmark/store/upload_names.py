"""Converting between an upload's name, ``FOLDER/FILE``, and the paths that lead to it."""

import os
import re
from pathlib import Path

UPLOADS_FOLDER = "uploads"
UPLOAD_FOLDER_NAME = re.compile(r"[0-9a-f]{16}")
# It takes either separator, since the collection may have been written on another system.
UPLOAD_PATH = re.compile(
    rf"(?P<uploads>.*[/\\]{UPLOADS_FOLDER})[/\\](?P<folder>{UPLOAD_FOLDER_NAME.pattern})"
    r"[/\\](?P<file>[^/\\\0\ud800-\udfff]+)",
    re.DOTALL,
)


def upload_path(root: Path, upload: str) -> Path:
    return root / UPLOADS_FOLDER / upload


def upload_name(path: str) -> str | None:
    """The name that a file would have as an upload, if its path has that form."""
    parts = UPLOAD_PATH.fullmatch(path)
    return f"{parts['folder']}/{parts['file']}" if parts else None


def catalogue_path(root: Path, path: str) -> str:
    """The path as the catalogue has it, if it leads to an upload by some other way, such as a link.

    Any other path stays as it is.
    """
    parts = UPLOAD_PATH.fullmatch(path)
    if parts and is_same_folder(root / UPLOADS_FOLDER, parts["uploads"]):
        return str(root / UPLOADS_FOLDER / parts["folder"] / parts["file"])
    return path


def is_same_folder(one: Path, other: str | os.PathLike[str]) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False
