"""One commit's files, held open without being trusted, so that a writer cannot take them away."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from earmark.errors import CollectionError, cause_of
from earmark.store.array_file import DamageError, check_arrays
from earmark.store.catalogue import Catalogue, Entry, check_catalogue
from earmark.store.feature_table import FeatureTable
from earmark.store.head import DATA_FOLDER, Head, ShardEntry, parse_head, read_head_bytes
from earmark.store.shard import Indexes, check_feature_versions


@dataclass(frozen=True)
class HeldCommit:
    """Each method reads a file whole, and raises ``DamageError`` if it is missing or damaged.

    A file that merely cannot be read now gives another ``CollectionError``, or an ``OSError``.
    """

    folder: Path
    head: Head
    _files: dict[str, IO[bytes] | OSError]
    _catalogue: Catalogue | CollectionError

    def file(self, name: str) -> IO[bytes]:
        if isinstance(file := self._files[name], OSError):
            # A link that leads nowhere may lead to a disk that is not mounted.
            is_gone = isinstance(file, FileNotFoundError) and not os.path.lexists(self.folder / name)
            raise (DamageError if is_gone else CollectionError)(f"{self.folder / name}: {cause_of(file)}")
        file.seek(0)
        return file

    def catalogue(self) -> Catalogue:
        name = self.head.catalogue
        check_catalogue(self.folder / name, self.file(name), self.head.catalogue_crc32)
        if isinstance(self._catalogue, CollectionError):
            raise self._catalogue
        return self._catalogue

    def table(self, shard: ShardEntry) -> FeatureTable:
        versions, arrays = check_arrays(path := self.folder / shard.files[0], self.file(shard.files[0]))
        check_feature_versions(path, versions)
        return FeatureTable(arrays)

    def indexes(self, shard: ShardEntry) -> Indexes:
        return Indexes(*check_arrays(self.folder / shard.files[1], self.file(shard.files[1])))


@contextmanager
def held_commit(root: Path) -> Iterator[HeldCommit]:
    folder = root / DATA_FOLDER
    while True:
        head = parse_head(root, pointer := read_head_bytes(root))
        with ExitStack() as stack:
            files: dict[str, IO[bytes] | OSError] = {}
            for name in head.files:
                try:
                    files[name] = stack.enter_context((folder / name).open("rb"))
                except OSError as error:
                    files[name] = error
            try:
                catalogue: Catalogue | CollectionError = Catalogue(folder / head.catalogue)
            except CollectionError as error:
                catalogue = error
            if pointer == read_head_bytes(root):
                yield HeldCommit(folder, head, files, catalogue)
                return


def is_still_named(root: Path, upload: Entry) -> bool:
    """Whether the latest commit has this upload. If not, a writer removed it after its commit was held."""
    with held_commit(root) as held:
        return bool(held.catalogue().by_paths([upload.recording.path]))
