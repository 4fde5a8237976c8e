"""``HEAD``: the file that names a collection's current commit."""

import json
import re
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

from earmark.errors import CollectionError, NewerFormatError, cause_of
from earmark.store.durable import replace_file

FORMAT_VERSION = 2
HEAD_FILE = "HEAD"
DATA_FOLDER = "data"
# The number of the commit that wrote the file, a random part, and its kind.
COMMIT_FILE_NAME = re.compile(r"(?P<commit>\d{8,})-[0-9a-f]{8}\.(features|index|duckdb|duckdb\.wal)")


@dataclass(frozen=True)
class ShardEntry:
    """A shard as a commit lists it."""

    name: str
    removed: tuple[int, ...] = ()  # tombstones: the keys of its recordings that are gone

    @property
    def feature_file(self) -> str:
        return f"{self.name}.features"

    @property
    def index_file(self) -> str:
        return f"{self.name}.index"

    @property
    def files(self) -> tuple[str, str]:
        return self.feature_file, self.index_file


@dataclass(frozen=True)
class Head:
    """One commit. It names every file in ``data/`` that belongs to it."""

    commit: int
    catalogue: str
    shards: tuple[ShardEntry, ...]
    next_key: int  # no recording has ever had this key, or a higher one
    catalogue_crc32: int
    format_version: int = FORMAT_VERSION

    @property
    def files(self) -> set[str]:
        return {self.catalogue, *(file for shard in self.shards for file in shard.files)}


def read_head_bytes(root: Path) -> bytes:
    """Comparing these is the quick way to learn whether there is a new commit."""
    try:
        return (root / HEAD_FILE).read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise CollectionError(f"{root}: no collection here; make one with 'earmark index'") from None
    except OSError as error:
        raise CollectionError(f"{root}: {cause_of(error)}") from error


def parse_head(root: Path, content: bytes) -> Head:
    try:
        fields = json.loads(content)
        if fields["format_version"] > FORMAT_VERSION:
            raise NewerFormatError(
                f"{root}: stored in format {fields['format_version']}, but this earmark reads formats"
                f" up to {FORMAT_VERSION}; upgrade earmark"
            )
        head = Head(
            commit=fields["commit"],
            catalogue=fields["catalogue"],
            shards=tuple(ShardEntry(shard["name"], tuple(shard["removed"])) for shard in fields["shards"]),
            next_key=fields["next_key"],
            catalogue_crc32=fields["catalogue_crc32"],
            format_version=fields["format_version"],
        )
        if fields["crc32"] != _checksum(head) or not all(map(COMMIT_FILE_NAME.fullmatch, head.files)):
            raise ValueError("the checksum or a name is wrong")
        return head
    except (RecursionError, ValueError, KeyError, TypeError) as error:
        raise CollectionError(f"{root / HEAD_FILE}: damaged, or not written by earmark") from error


def write_head(root: Path, head: Head) -> None:
    """This is the step that makes a commit happen."""
    fields = {"format_version": head.format_version, **asdict(head), "crc32": _checksum(head)}
    replace_file(root / HEAD_FILE, json.dumps(fields).encode())


def _checksum(head: Head) -> int:
    shards = [[shard.name, shard.removed] for shard in head.shards]
    covered = [head.commit, head.catalogue, shards, head.next_key, head.catalogue_crc32]
    if head.format_version != 1:  # format 1 left its number out
        covered.append(head.format_version)
    return zlib.crc32(json.dumps(covered).encode())
