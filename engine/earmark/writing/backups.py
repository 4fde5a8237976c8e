"""Copying a collection while it is in use."""

from contextlib import suppress
from pathlib import Path
from typing import IO

from earmark.errors import CollectionError, InputError, cause_of
from earmark.store.airplay.files import AIRPLAY_FOLDER
from earmark.store.array_file import SEE_VERIFY, DamageError
from earmark.store.durable import chunks, disk_errors, draft_of, sync_folder, write_file
from earmark.store.head import DATA_FOLDER, HEAD_FILE, write_head
from earmark.store.held import HeldCommit, held_commit, is_in_latest_commit
from earmark.store.upload_names import UPLOADS_FOLDER, upload_path
from earmark.writing.airplay_files import copy_airplay
from earmark.writing.remedies import RESTORE_UPLOAD
from earmark.writing.verification import verify


def backup(root: Path, target: Path) -> None:
    """Copy the current commit, its uploads and the airings into a new or empty folder, and verify the copy.

    ``HEAD`` is written last, so a copy that is cut short is no collection. One that fails is deleted.
    """
    with disk_errors(target):
        if target.exists() and not _is_empty_folder(target):
            raise InputError(f"{target}: exists already; a backup goes into a new or an empty folder")
        (target / DATA_FOLDER).mkdir(parents=True)  # of two backups into one folder, the second fails here
        copy = _BackupCopy(root, target)
        try:
            copy.make()
        except BaseException:
            copy.undo()
            raise


def _is_empty_folder(path: Path) -> bool:
    """The top folder of a freshly formatted disk counts as empty."""
    return path.is_dir() and all(child.name == "lost+found" for child in path.iterdir())


class _BackupCopy:
    """A backup in the making. It knows each file that it wrote, and deletes no other."""

    def __init__(self, root: Path, target: Path) -> None:
        self._root, self._target = root, target
        self._files: set[Path] = set()
        self._uploads: set[str] = set()

    def make(self) -> None:
        try:
            copy_airplay(self._root, self._target, self._write)
        except DamageError as error:
            raise CollectionError(f"no backup was made: {error}; {SEE_VERIFY}") from error
        # Uploads are too many to hold open. If a writer removes one first, the next commit is copied instead.
        while True:
            with held_commit(self._root) as held:
                if self._copy_uploads(held):
                    self._copy_commit(held)
                    break
        if damage := verify(self._target).damage:
            problem = damage[0].error.replace(str(self._target), str(self._root))
            raise CollectionError(f"no backup was made: {problem}; {SEE_VERIFY}")

    def _copy_uploads(self, held: HeldCommit) -> bool:
        """Give the copy exactly the uploads of this commit. False if a writer has removed one meanwhile."""
        wanted = {entry.upload: entry for entry in held.checked_catalogue().uploads() if entry.upload}
        for upload in self._uploads - wanted.keys():
            self._delete_upload(upload)
        for upload in sorted(wanted.keys() - self._uploads):
            original, path = upload_path(self._root, upload), upload_path(self._target, upload)
            try:
                file = original.open("rb")
            except OSError as error:
                if not is_in_latest_commit(self._root, wanted[upload]):
                    return False
                remedy = f"; {RESTORE_UPLOAD}" if isinstance(error, FileNotFoundError) else ""
                raise CollectionError(f"no backup was made: {original}: {cause_of(error)}{remedy}") from error
            with file:
                self._uploads.add(upload)
                path.parent.mkdir(parents=True, exist_ok=True)
                write_file(path, chunks(file))
            sync_folder(path.parent)
        if wanted:
            sync_folder(self._target / UPLOADS_FOLDER)
        return True

    def _copy_commit(self, held: HeldCommit) -> None:
        for name in held.head.files:
            self._write(self._target / DATA_FOLDER / name, held.file(name))
        sync_folder(self._target / DATA_FOLDER)
        sync_folder(self._target)
        self._files |= {self._target / HEAD_FILE, draft_of(self._target / HEAD_FILE)}
        write_head(self._target, held.head)
        sync_folder(self._target.parent)

    def _write(self, path: Path, original: IO[bytes]) -> None:
        self._files.add(path)
        write_file(path, chunks(original))

    def _delete_upload(self, upload: str) -> None:
        path = upload_path(self._target, upload)
        self._uploads.remove(upload)
        with suppress(OSError):
            path.unlink(missing_ok=True)
            path.parent.rmdir()

    def undo(self) -> None:
        """Delete all that was copied, beginning with ``HEAD``."""
        for path in sorted(self._files, key=lambda path: path.name != HEAD_FILE):
            with suppress(OSError):
                path.unlink()
        for upload in [*self._uploads]:
            self._delete_upload(upload)
        for name in DATA_FOLDER, UPLOADS_FOLDER, AIRPLAY_FOLDER:
            with suppress(OSError):
                (self._target / name).rmdir()
