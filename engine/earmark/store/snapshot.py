"""One commit, opened for reading."""

from dataclasses import dataclass, replace
from pathlib import Path

from earmark.errors import CollectionError, NewerFormatError, cause_of
from earmark.store.array_file import SEE_VERIFY
from earmark.store.catalogue import Catalogue
from earmark.store.head import DATA_FOLDER, Head, parse_head, read_head_bytes
from earmark.store.shard import Shard


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Holds every file of its commit open, so it stays whole after a writer has deleted them."""

    pointer: bytes  # the content of HEAD, which differs for any two commits
    head: Head
    catalogue: Catalogue
    shards: tuple[Shard, ...]
    size_bytes: int  # of the commit's files, without the uploads

    def locate(self, key: int) -> tuple[Shard, int]:
        """The shard and row of a key that the catalogue holds."""
        for shard in self.shards:
            if (row := shard.table.row_of(key)) is not None:
                return shard, row
        raise CollectionError(f"damaged collection: no shard holds the features with key {key}")


def latest_snapshot(root: Path, previous: Snapshot | None = None) -> Snapshot:
    """The current commit. Whatever it shares with ``previous`` is not opened again."""
    pointer = read_head_bytes(root)
    while previous is None or pointer != previous.pointer:
        try:
            return _open(root, pointer, previous)
        except (OSError, CollectionError) as error:
            # A writer may have committed, and deleted these files, since the pointer was read.
            latest_pointer = read_head_bytes(root)
            if latest_pointer == pointer:
                raise CollectionError(_problem_with_advice(root, error)) from error
            pointer = latest_pointer
    return previous


def _open(root: Path, pointer: bytes, previous: Snapshot | None) -> Snapshot:
    head, folder = parse_head(root, pointer), root / DATA_FOLDER
    opened = {shard.entry.name: shard for shard in previous.shards} if previous else {}
    shards = tuple(
        replace(opened[entry.name], entry=entry) if entry.name in opened else Shard.open(folder, entry)
        for entry in head.shards
    )
    size_bytes = len(pointer) + sum((folder / name).stat().st_size for name in head.files)
    if previous and previous.head.catalogue == head.catalogue:
        return Snapshot(pointer, head, previous.catalogue, shards, size_bytes)
    return Snapshot(pointer, head, Catalogue(folder / head.catalogue), shards, size_bytes)


def _problem_with_advice(root: Path, error: OSError | CollectionError) -> str:
    problem = f"{error.filename or root}: {cause_of(error)}" if isinstance(error, OSError) else str(error)
    has_advice = isinstance(error, NewerFormatError) or problem.endswith(SEE_VERIFY)
    return problem if has_advice else f"{problem}; {SEE_VERIFY}"
