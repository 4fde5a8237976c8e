"""Folders that appear whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """A new folder to fill, which then becomes ``folder``. If that fails, only the draft is deleted."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".earmark-", dir=folder.parent) as scratch:
        (draft := Path(scratch, folder.name)).mkdir()
        yield draft
        draft.rename(folder)
