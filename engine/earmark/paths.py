"""The one spelling of a path that a collection stores and compares."""

import os
from pathlib import Path


def absolute(path: str | os.PathLike[str]) -> Path:
    """Symbolic links stay as the user wrote them: the link is the name they know the file by."""
    return Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111
