"""Shards that other processes build beside the collection, for its one writer to commit."""

import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from earmark.search.indexes import build_indexes
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.head import DATA_FOLDER, ShardEntry
from earmark.store.shard import Shard

_FOLDER = "staging"


def write_shard(folder: Path, entry: ShardEntry, features: Mapping[int, Features]) -> ShardEntry:
    table = FeatureTable.build(features)
    Shard(entry, table, build_indexes(table)).write(folder)
    return entry


def stage_shard(root: Path, features: Mapping[int, Features]) -> ShardEntry:
    """Each attempt has a name of its own, so a worker that is thought dead can spoil nothing."""
    (root / _FOLDER).mkdir(exist_ok=True)  # fails where the collection is not shared
    return write_shard(root / _FOLDER, ShardEntry(secrets.token_hex(8)), features)


def move_in(root: Path, staged: ShardEntry, entry: ShardEntry) -> ShardEntry:
    for old, new in zip(staged.files, entry.files, strict=True):
        (root / _FOLDER / old).replace(root / DATA_FOLDER / new)
    return entry


def clear_staging(root: Path) -> None:
    """The caller holds the lock."""
    shutil.rmtree(root / _FOLDER, ignore_errors=True)
