"""The pointer to a collection's current commit."""

import json
import re
import zlib
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

from earmark.errors import CollectionError, NewerFormatError, cause_of
from earmark.store.durable import replace_file

FORMAT_VERSION = 2
HEAD_FILE = "HEAD"
DATA_FOLDER = "data"
OWN_FILE = re.compile(r"\d{8,}-[0-9a-f]{8}\.(features|index|duckdb|duckdb\.wal)")


@dataclass(frozen=True)
class ShardEntry:
    name: str
    removed: tuple[int, ...] = ()  # tombstones: the keys of its recordings that are gone

    @property
    def files(self) -> tuple[str, str]:
        return f"{self.name}.features", f"{self.name}.index"


@dataclass(frozen=True)
class Head:
    """One commit. It names every file that belongs to it."""

    commit: int
    catalogue: str
    shards: tuple[ShardEntry, ...]
    next_key: int
    catalogue_crc32: int
    format_version: int = FORMAT_VERSION

    @property
    def files(self) -> set[str]:
        return {self.catalogue, *(file for shard in self.shards for file in shard.files)}


def read_head_bytes(root: Path) -> bytes:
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
        shards = tuple(ShardEntry(shard["name"], tuple(shard["removed"])) for shard in fields["shards"])
        head = Head(
            fields["commit"],
            fields["catalogue"],
            shards,
            fields["next_key"],
            fields["catalogue_crc32"],
            fields["format_version"],
        )
        if fields["crc32"] != _checksum(head) or not all(map(OWN_FILE.fullmatch, head.files)):
            raise ValueError("the checksum or a name is wrong")
        return head
    except (RecursionError, ValueError, KeyError, TypeError) as error:
        raise CollectionError(f"{root / HEAD_FILE}: damaged, or not written by earmark") from error


def write_head(root: Path, head: Head) -> None:
    """The step that makes a commit happen."""
    fields = {"format_version": head.format_version, **asdict(head), "crc32": _checksum(head)}
    replace_file(root / HEAD_FILE, json.dumps(fields).encode())


def _checksum(head: Head) -> int:
    covered = astuple(head)[:-1] if head.format_version == 1 else astuple(head)  # 1 left its number out
    return zlib.crc32(json.dumps(covered).encode())
