"""Shards that other processes build beside the collection, for its one writer to commit."""

import secrets
from collections.abc import Mapping
from pathlib import Path

from earmark.search.indexes import build_indexes
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.head import DATA_FOLDER, ShardEntry
from earmark.store.shard import Shard
from earmark.store.sweeping import STAGED_PREFIX


def write_shard(folder: Path, entry: ShardEntry, features: Mapping[int, Features]) -> ShardEntry:
    table = FeatureTable.build(features)
    Shard(entry, table, build_indexes(table)).write(folder)
    return entry


def stage_shard(root: Path, features: Mapping[int, Features]) -> ShardEntry:
    """Each attempt has a name of its own, so a worker that is thought dead can spoil nothing."""
    return write_shard(root / DATA_FOLDER, ShardEntry(STAGED_PREFIX + secrets.token_hex(8)), features)


def move_in(root: Path, staged: ShardEntry, entry: ShardEntry) -> ShardEntry:
    for old, new in zip(staged.files, entry.files, strict=True):
        (root / DATA_FOLDER / old).replace(root / DATA_FOLDER / new)
    return entry
