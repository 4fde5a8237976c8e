"""Choosing which shards to merge: size-tiered compaction, as in log-structured merge trees."""

import math
from collections import defaultdict
from collections.abc import Sequence

from earmark.store.shard import Shard

# All are set by hand. Sizes are seconds of audio.
MAX_SHARD_SECONDS = 200 * 3600  # bounds the memory that building a shard takes
_TIER_UNIT_SECONDS = 3600  # tier n holds shards from this size times the factor to the power of n
_TIER_FACTOR = 4  # also the number of shards of one tier that are merged, which so make one of the next
_MAX_REMOVED_SHARE = 0.3  # of a shard's seconds


def next_automatic_merge(shards: Sequence[Shard]) -> list[Shard]:
    """One shard that is largely tombstones, or else the shards of the lowest full tier, or none.

    So a recording is rewritten a logarithmic number of times, and a query meets few shards.
    """
    tiers = defaultdict(list)
    for shard in shards:
        seconds = _live_seconds(shard)
        if seconds < (1 - _MAX_REMOVED_SHARE) * shard.table.durations.sum():
            return [shard]
        if seconds <= MAX_SHARD_SECONDS / 2:  # a larger one could not be merged with its like
            tiers[_tier_of(seconds)].append(shard)
    full_tiers = [tier for tier, members in tiers.items() if len(members) >= _TIER_FACTOR]
    return _smallest_that_fit(tiers[min(full_tiers)]) if full_tiers else []


def next_full_merge(shards: Sequence[Shard]) -> list[Shard]:
    """As many shards as fit into one, or else one with tombstones, or none."""
    group = _smallest_that_fit(shards)
    return group if len(group) > 1 else [shard for shard in shards if shard.entry.removed][:1]


def _live_seconds(shard: Shard) -> float:
    return float(shard.table.durations[shard.alive()].sum())


def _tier_of(seconds: float) -> int:
    return int(math.log(max(1, seconds / _TIER_UNIT_SECONDS), _TIER_FACTOR))


def _smallest_that_fit(shards: Sequence[Shard]) -> list[Shard]:
    group, seconds = [], 0.0
    for shard in sorted(shards, key=_live_seconds):
        seconds += _live_seconds(shard)
        if seconds <= MAX_SHARD_SECONDS:
            group.append(shard)
    return group
