"""Building shards. Other processes can stage them beside the collection, for its one writer to commit."""

import secrets
from collections.abc import Mapping
from pathlib import Path

from earmark.search.indexes import build_indexes
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.head import DATA_FOLDER, ShardEntry
from earmark.store.shard import Shard
from earmark.store.sweeping import STAGED_PREFIX


def write_shard(root: Path, entry: ShardEntry, table: FeatureTable) -> ShardEntry:
    """Build the table's indexes, and write both files under the entry's name."""
    Shard(entry, table, build_indexes(table)).write(root / DATA_FOLDER)
    return entry


def stage_shard(root: Path, features_by_key: Mapping[int, Features]) -> ShardEntry:
    """Each attempt has a name of its own, so a worker that is wrongly thought dead can spoil nothing."""
    entry = ShardEntry(STAGED_PREFIX + secrets.token_hex(8))
    return write_shard(root, entry, FeatureTable.build(features_by_key))


def rename_staged(root: Path, staged: ShardEntry, entry: ShardEntry) -> ShardEntry:
    """Give a staged shard the name under which it will be committed."""
    for old, new in zip(staged.files, entry.files, strict=True):
        (root / DATA_FOLDER / old).replace(root / DATA_FOLDER / new)
    return entry
