"""The one spelling of a path that a collection stores and compares."""

import os
import unicodedata
from pathlib import Path
from typing import Literal

_FORMS: tuple[Literal["NFC", "NFD"] | None, ...] = (None, "NFC", "NFD")


def absolute(path: str | os.PathLike[str]) -> Path:
    """Symbolic links stay as the user wrote them: the link is the name they know the file by."""
    return Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111


def find_listed(folder: Path, name: str) -> Path:
    """A file as a table names it, perhaps with Windows' separators or with accents composed another way."""
    spellings = [
        unicodedata.normalize(form, text) if form else text
        for text in (name, name.replace("\\", "/"))
        for form in _FORMS
    ]
    paths = [absolute(folder / os.path.expanduser(text)) for text in spellings]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0])


def plain_path(name: str) -> str:
    """For comparing: the same whether Windows, macOS or Linux wrote it."""
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def as_utf8(text: str) -> str:
    """DuckDB, protobuf and the like take only valid UTF-8, which a file name need not be."""
    return text.encode(errors="replace").decode()
