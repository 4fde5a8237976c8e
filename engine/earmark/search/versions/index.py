"""What a shard stores for finding versions: shingles that are each transposed to a standard key."""

from earmark.arrays import Array
from earmark.search.shingles import index as shingles
from earmark.search.shingles.spec import ShingleSpec
from earmark.store.feature_table import FeatureTable

VERSION = 1

# The length and the hop were set by hand.
VERSION_SHINGLES = ShingleSpec("versions", seconds=16, hop_seconds=1.5, key_invariant=True)


def build(table: FeatureTable) -> dict[str, Array]:
    """The arrays of a shard's versions index, by name."""
    return shingles.build(table, table.indexed("versions"), VERSION_SHINGLES)
