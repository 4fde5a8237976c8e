"""What a shard holds for finding versions: long shingles, each moved to a standard key."""

from earmark.arrays import Array
from earmark.search.shingles import index as shingles
from earmark.search.shingles.spec import ShingleSpec
from earmark.store.feature_table import FeatureTable

VERSION = 1

SHAPE = ShingleSpec("versions", seconds=16, hop_seconds=1.5, key_invariant=True)


def build(table: FeatureTable) -> dict[str, Array]:
    return shingles.build(table, table.indexed("versions"), SHAPE)
