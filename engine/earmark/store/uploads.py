"""Audio that the collection keeps itself, because it was uploaded and exists nowhere else.

An upload's name is ``FOLDER/FILE`` within ``uploads/``, so it does not depend on where the collection lies.

Before an upload is written, and before its recording is removed, a note in ``data/`` names it. The note is
the proof that earmark wrote the file: once the outcome is known, even after a crash, ``settle_uploads``
deletes the file if no recording has it, and then the note. No other file in ``uploads/`` is ever deleted.
"""

import os
import re
import secrets
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from earmark.store.catalogue import Catalogue
from earmark.store.durable import chunks, sync_folder, write_file
from earmark.store.head import DATA_FOLDER
from earmark.store.upload_names import UPLOAD_FOLDER_NAME, UPLOADS_FOLDER, upload_name, upload_path

_MAX_NAME_BYTES = 200  # most file systems allow 255
_MAX_NOTE_BYTES = 1000  # more than any upload's name
_NOTE_NAME = re.compile(r"unsettled-[0-9a-f]{16}\.upload")
_FORBIDDEN_IN_NAMES = re.compile(r'[\x00-\x1f\x7f<>:"|?*]')  # control characters, and what Windows refuses


class _FileIdentity(NamedTuple):
    """It is the same by whichever path a file is reached."""

    size: int
    device: int
    inode: int


def keep_upload(root: Path, file: IO[bytes], name: str) -> str:
    """Copy a file in, and give the upload's name. The caller holds the writer's lock.

    It gets a folder of its own, so that the sender's name can neither collide nor lead elsewhere.
    """
    upload = f"{secrets.token_hex(8)}/{_safe_file_name(name)}"
    note_unsettled(root, upload)
    sync_folder(root / DATA_FOLDER)
    path = upload_path(root, upload)
    path.parent.mkdir(parents=True)
    write_file(path, chunks(file))
    for folder in path.parent, root / UPLOADS_FOLDER, root:
        sync_folder(folder)
    return upload


def note_unsettled(root: Path, upload: str) -> None:
    """Record that this upload is to be deleted unless a recording turns out to have it."""
    write_file(root / DATA_FOLDER / f"unsettled-{secrets.token_hex(8)}.upload", [upload.encode()])


def settle_uploads(root: Path, catalogue: Catalogue) -> None:
    """Act on the notes, given the latest catalogue. The caller holds the lock, and is adding no upload."""
    notes = [path for path in (root / DATA_FOLDER).iterdir() if _NOTE_NAME.fullmatch(path.name)]
    if not notes:
        return
    sync_folder(root)  # after a power cut, HEAD must not be one that needs the uploads
    noted = {note: _upload_named_in(root, note) for note in notes}
    in_use = _in_use({path for path in noted.values() if path}, catalogue)
    for note, path in noted.items():
        with suppress(OSError):  # the note stays, and a later writer tries again
            if path and path not in in_use:
                path.unlink(missing_ok=True)
                with suppress(OSError):  # the user may have put something beside it
                    path.parent.rmdir()
            note.unlink()


def unclaimed_folders(root: Path, catalogue: Catalogue) -> list[Path]:
    """Folders that look like those of uploads, but hold no recording. Nothing proves who made them."""
    try:
        names = set(filter(UPLOAD_FOLDER_NAME.fullmatch, os.listdir(root / UPLOADS_FOLDER)))  # noqa: PTH208
    except OSError:
        return []
    inside = catalogue.entries({"path": str(root / UPLOADS_FOLDER)})
    names -= {Path(entry.recording.path).parent.name for entry in inside}
    return [root / UPLOADS_FOLDER / name for name in sorted(names)]


def _safe_file_name(name: str) -> str:
    """The last part of the sender's name, as any system can store it. A long one keeps its suffix."""
    last_part = _FORBIDDEN_IN_NAMES.sub("_", re.split(r"[/\\]", name)[-1])
    shortened = last_part.encode(errors="replace")[-_MAX_NAME_BYTES:].decode(errors="ignore")
    return shortened.strip(". ") or "audio"


def _upload_named_in(root: Path, note: Path) -> Path | None:
    """None if a crash cut the note short, in which case nothing had happened yet."""
    with note.open("rb") as file:
        upload = file.read(_MAX_NOTE_BYTES).decode(errors="replace")
    is_valid_name = upload_name(f"/{UPLOADS_FOLDER}/{upload}") == upload
    return upload_path(root, upload) if is_valid_name else None


def _in_use(paths: set[Path], catalogue: Catalogue) -> set[Path]:
    """Those that a recording has, be it through a link or by any other spelling."""
    named = {Path(entry.recording.path) for entry in catalogue.by_paths([*map(str, paths)])} & paths
    others = {path: identity for path in paths - named if (identity := _identity(path))}
    same_size = catalogue.by_sizes({identity.size for identity in others.values()}) if others else []
    indexed = {_identity(Path(entry.recording.path)) for entry in same_size}
    return named | {path for path, identity in others.items() if identity in indexed}


def _identity(path: Path) -> _FileIdentity | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _FileIdentity(status.st_size, status.st_dev, status.st_ino)
