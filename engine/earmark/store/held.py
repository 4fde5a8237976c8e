"""One commit's files, held open so that a writer cannot take them away, and assumed to be damaged.

Checks, repairs and backups use this. A ``Snapshot`` would fail as a whole over one damaged file.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from earmark.errors import CollectionError, cause_of
from earmark.store.array_file import DamageError, MappedArrays
from earmark.store.catalogue import Catalogue
from earmark.store.catalogue_writing import CatalogueFile
from earmark.store.entry import Entry
from earmark.store.feature_table import FeatureTable
from earmark.store.head import DATA_FOLDER, Head, ShardEntry, parse_head, read_head_bytes
from earmark.store.shard import stored_table


@dataclass(frozen=True)
class HeldCommit:
    """A method raises ``DamageError`` if its file is missing or damaged.

    A file that merely cannot be read now gives another ``CollectionError``, or an ``OSError``.
    """

    folder: Path
    head: Head
    # What could not be opened is kept as its error, which is raised when it is asked for.
    _files: dict[str, IO[bytes] | OSError]
    _catalogue: Catalogue | CollectionError

    def file(self, name: str) -> IO[bytes]:
        """The open file, at its start. It has not been checked."""
        path, file = self.folder / name, self._files[name]
        if isinstance(file, OSError):
            # A link that leads nowhere may lead to a disk that is not mounted.
            is_gone = isinstance(file, FileNotFoundError) and not os.path.lexists(path)
            raise (DamageError if is_gone else CollectionError)(f"{path}: {cause_of(file)}")
        file.seek(0)
        return file

    def checked_catalogue(self) -> Catalogue:
        name = self.head.catalogue
        CatalogueFile(self.folder / name, self.head.catalogue_crc32).check(self.file(name))
        if isinstance(self._catalogue, CollectionError):
            raise self._catalogue
        return self._catalogue

    def checked_table(self, shard: ShardEntry) -> FeatureTable:
        return stored_table(self.folder / shard.feature_file, self.checked_arrays(shard.feature_file))

    def checked_arrays(self, name: str) -> MappedArrays:
        arrays = MappedArrays(self.folder / name, self.file(name))
        arrays.check_all()
        return arrays


@contextmanager
def held_commit(root: Path) -> Iterator[HeldCommit]:
    """The current commit. If a writer makes another while its files are opened, that one is taken."""
    folder = root / DATA_FOLDER
    while True:
        pointer = read_head_bytes(root)
        head = parse_head(root, pointer)
        with ExitStack() as stack:
            files = {name: _open_file(stack, folder / name) for name in head.files}
            catalogue = _open_catalogue(folder / head.catalogue)
            if pointer == read_head_bytes(root):
                yield HeldCommit(folder, head, files, catalogue)
                return


def is_in_latest_commit(root: Path, entry: Entry) -> bool:
    """If not, a writer removed the recording after an earlier commit was held, and with it any upload."""
    with held_commit(root) as held:
        return bool(held.checked_catalogue().by_paths([entry.recording.path]))


def _open_file(stack: ExitStack, path: Path) -> IO[bytes] | OSError:
    try:
        return stack.enter_context(path.open("rb"))
    except OSError as error:
        return error


def _open_catalogue(path: Path) -> Catalogue | CollectionError:
    try:
        return Catalogue(path)
    except CollectionError as error:
        return error
