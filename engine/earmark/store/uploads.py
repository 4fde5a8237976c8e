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
from typing import IO

from earmark.store.catalogue import Catalogue
from earmark.store.durable import chunks, sync_folder, write_file
from earmark.store.head import DATA_FOLDER
from earmark.store.upload_names import UPLOAD_FOLDER_NAME, UPLOADS_FOLDER, upload_name, upload_path

_MAX_NAME_BYTES = 200
_MAX_NOTE_BYTES = 1000
_NOTE_NAME = re.compile(r"unsettled-[0-9a-f]{16}\.upload")


def keep_upload(root: Path, file: IO[bytes], name: str) -> str:
    """Copy a file in, and give the upload's name. The caller holds the writer's lock.

    It gets a folder of its own, so that the sender's name can neither collide nor lead elsewhere.
    """
    safe = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1])
    safe = safe.encode(errors="replace")[-_MAX_NAME_BYTES:].decode(errors="ignore").strip(". ")
    upload = f"{secrets.token_hex(8)}/{safe or 'audio'}"
    note_unsettled(root, upload)
    sync_folder(root / DATA_FOLDER)
    path = upload_path(root, upload)
    path.parent.mkdir(parents=True)
    write_file(path, chunks(file))
    for folder in path.parents[:3]:
        sync_folder(folder)
    return upload


def note_unsettled(root: Path, upload: str) -> None:
    write_file(root / DATA_FOLDER / f"unsettled-{secrets.token_hex(8)}.upload", [upload.encode()])


def settle_uploads(root: Path, catalogue: Catalogue) -> None:
    """``catalogue`` is the latest. The caller holds the writer's lock, and has no upload on its way in."""
    notes = [path for path in (root / DATA_FOLDER).iterdir() if _NOTE_NAME.fullmatch(path.name)]
    if not notes:
        return
    sync_folder(root)  # after a power cut, the pointer must not be one that needs the uploads
    noted = {note: _upload_named_in(root, note) for note in notes}
    in_use = _in_use({path for path in noted.values() if path}, catalogue)
    for note, path in noted.items():
        with suppress(OSError):  # the note stays, and a later writer tries again
            if path and path not in in_use:
                path.unlink(missing_ok=True)
                with suppress(OSError):  # the user may have put something beside it
                    path.parent.rmdir()
            note.unlink()


def _upload_named_in(root: Path, note: Path) -> Path | None:
    """None if a crash cut the note short, in which case nothing had happened yet."""
    with note.open("rb") as file:
        upload = file.read(_MAX_NOTE_BYTES).decode(errors="replace")
    return upload_path(root, upload) if upload_name(f"/{UPLOADS_FOLDER}/{upload}") == upload else None


def _in_use(paths: set[Path], catalogue: Catalogue) -> set[Path]:
    """Those that a recording has, be it through a link or by any other spelling."""
    used = {Path(entry.recording.path) for entry in catalogue.by_paths([*map(str, paths)])} & paths
    states = {path: state for path in paths - used if (state := _state(path))}
    alike = catalogue.by_sizes({size for size, *_ in states.values()}) if states else []
    indexed = {_state(Path(entry.recording.path)) for entry in alike}
    return used | {path for path, state in states.items() if state in indexed}


def _state(path: Path) -> tuple[int, int, int] | None:
    """The size of a file, and what identifies it."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_dev, status.st_ino


def unclaimed_folders(root: Path, catalogue: Catalogue) -> list[Path]:
    """Folders that look like those of uploads, but hold no recording. Nothing proves who made them."""
    try:
        names = set(filter(UPLOAD_FOLDER_NAME.fullmatch, os.listdir(root / UPLOADS_FOLDER)))  # noqa: PTH208
    except OSError:
        return []
    inside = catalogue.entries({"path": str(root / UPLOADS_FOLDER)})
    names -= {Path(entry.recording.path).parent.name for entry in inside}
    return [root / UPLOADS_FOLDER / name for name in sorted(names)]
