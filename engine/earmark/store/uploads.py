"""Audio that the collection keeps itself, because it was uploaded and exists nowhere else."""

import re
import secrets
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import IO

from earmark.store.catalogue import Catalogue
from earmark.store.durable import sync_folder, write_file

UPLOADS_FOLDER = "uploads"

_MAX_NAME_BYTES = 200


def keep_upload(root: Path, file: IO[bytes], name: str) -> Path:
    """In a folder of its own, so that the sender's name can neither collide nor lead elsewhere."""
    safe = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1])
    safe = safe.encode(errors="replace")[-_MAX_NAME_BYTES:].decode(errors="ignore").strip(". ")
    path = root / UPLOADS_FOLDER / secrets.token_hex(8) / (safe or "audio")
    path.parent.mkdir(parents=True)
    try:
        write_file(path, iter(lambda: file.read(1 << 20), b""))
        for folder in path.parents[:3]:
            sync_folder(folder)
    except BaseException:
        shutil.rmtree(path.parent, ignore_errors=True)
        raise
    return path


def is_upload(root: Path, path: str) -> bool:
    folder = Path(path).parent
    return folder.parent == root / UPLOADS_FOLDER and bool(re.fullmatch(r"[0-9a-f]{16}", folder.name))


def discard_uploads(root: Path, paths: Collection[str], catalogue: Catalogue) -> None:
    """Those of these files that are uploads, and that no recording has. No other file is ever deleted."""
    if uploads := {path for path in paths if is_upload(root, path)}:
        for path in uploads - {entry.recording.path for entry in catalogue.by_paths(uploads)}:
            with suppress(OSError):
                Path(path).unlink()
                Path(path).parent.rmdir()
