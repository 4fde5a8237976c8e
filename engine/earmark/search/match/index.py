"""What a shard holds for audio matching."""

from earmark.arrays import Array
from earmark.search.shingles import index as shingles
from earmark.search.shingles.shape import Shape
from earmark.store.feature_table import FeatureTable

VERSION = 1

LONG = Shape("match.long", seconds=20, hop_seconds=2)
# A short query padded to 20 s finds its neighbours badly, so it has shingles of its own.
SHORT = Shape("match.short", seconds=8, hop_seconds=1)


def build(table: FeatureTable) -> dict[str, Array]:
    rows = table.indexed("match")
    return shingles.build(table, rows, LONG) | shingles.build(table, rows, SHORT)
