"""Which shards are merged, at sizes that no test could index."""

import pytest

from earmark.store.compaction import next_automatic_merge, next_full_merge
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.head import ShardEntry
from earmark.store.shard import Indexes, Shard


def shard_of(hours, tenths_removed=0):
    table = FeatureTable.build({key: Features(hours * 360, ()) for key in range(10)})
    return Shard(ShardEntry("", tuple(range(tenths_removed))), table, Indexes({}, {}))


def hours_of(shards):
    return [round(shard.table.durations.sum() / 3600) for shard in shards]


@pytest.mark.parametrize(
    ("hours", "automatic", "full"),
    [
        ([1, 2, 3, 5], [], [1, 2, 3, 5]),
        ([20, 21, 22, 23, 5, 6, 7, 8], [5, 6, 7, 8], [5, 6, 7, 8, 20, 21, 22, 23]),
        ([70, 80, 90, 100], [70, 80], [70, 80]),
        ([110, 120, 130, 140], [], []),
    ],
)
def test_a_merge_takes_the_lowest_full_tier_and_never_outgrows_a_shard(hours, automatic, full):
    shards = [*map(shard_of, hours)]
    assert hours_of(next_automatic_merge(shards)) == automatic
    assert hours_of(next_full_merge(shards)) == full


@pytest.mark.parametrize(("tenths_removed", "automatic"), [(2, []), (4, [190])])
def test_a_large_shard_is_rewritten_alone_for_its_tombstones(tenths_removed, automatic):
    shards = [shard_of(180), shard_of(190, tenths_removed)]
    assert hours_of(next_automatic_merge(shards)) == automatic
    assert hours_of(next_full_merge(shards)) == [190]
