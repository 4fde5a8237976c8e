"""Spelling paths: as a collection stores them, as tables list them, and for comparing them."""

import os
import unicodedata
from pathlib import Path


def absolute(path: str | os.PathLike[str]) -> Path:
    """The path as a collection stores it. Links are not resolved: the user knows the file by that name."""
    return Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111


def find_listed(folder: Path, name: str) -> Path:
    """The file that a table in ``folder`` names. If none exists, the path is taken as it is written.

    The table may come from another system, with Windows' separators or with accents composed another way.
    """
    spellings = [
        spelling
        for text in (name, name.replace("\\", "/"))
        for spelling in (text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text))
    ]
    paths = [absolute(folder / os.path.expanduser(text)) for text in spellings]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0])


def plain_path(name: str) -> str:
    """A spelling for comparing, which is the same whether Windows, macOS or Linux wrote it."""
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def as_utf8(text: str) -> str:
    """Put "?" for what is not valid UTF-8, as in some file names. DuckDB and protobuf take nothing else."""
    return text.encode(errors="replace").decode()
