"""Which shards to merge."""

import math
from collections import defaultdict
from collections.abc import Sequence

from earmark.store.shard import Shard

MAX_SHARD_SECONDS = 200 * 3600  # bounds the memory that building a shard takes

_TIER_FACTOR = 4
_SMALLEST_TIER_SECONDS = 3600
_MAX_DEAD_SHARE = 0.3


def live_seconds(shard: Shard) -> float:
    return float(shard.table.durations[shard.alive()].sum())


def next_automatic_merge(shards: Sequence[Shard]) -> list[Shard]:
    """Four shards of like size, or one that is largely tombstones, or none.

    A recording is so rewritten a logarithmic number of times, and a query meets few shards.
    """
    tiers = defaultdict(list)
    for shard in shards:
        seconds = live_seconds(shard)
        if seconds < (1 - _MAX_DEAD_SHARE) * shard.table.durations.sum():
            return [shard]
        if seconds <= MAX_SHARD_SECONDS / 2:
            tiers[int(math.log(max(1, seconds / _SMALLEST_TIER_SECONDS), _TIER_FACTOR))].append(shard)
    return next((_fitting(tier) for _, tier in sorted(tiers.items()) if len(tier) >= _TIER_FACTOR), [])


def next_full_merge(shards: Sequence[Shard]) -> list[Shard]:
    """As many shards as fit into one, or one with tombstones, or none."""
    group = _fitting(shards)
    return group if len(group) > 1 else [shard for shard in shards if shard.entry.removed][:1]


def _fitting(shards: Sequence[Shard]) -> list[Shard]:
    group, total = [], 0.0
    for shard in sorted(shards, key=live_seconds):
        total += live_seconds(shard)
        if total <= MAX_SHARD_SECONDS:
            group.append(shard)
    return group
