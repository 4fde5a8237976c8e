"""What a shard stores for audio matching: long shingles, short shingles and chroma peak triples."""

from earmark.arrays import Array
from earmark.search.match import peak_postings
from earmark.search.shingles import index as shingles
from earmark.search.shingles.spec import ShingleSpec
from earmark.store.feature_table import FeatureTable

VERSION = 1

# Grosche 2012, section 10.3.2, finds 20 s a good length. The hops and the short length were set by hand.
LONG_SHINGLES = ShingleSpec("match.long", seconds=20, hop_seconds=2)
# A short query that is padded to 20 s finds its neighbours badly, so it has shingles of its own.
SHORT_SHINGLES = ShingleSpec("match.short", seconds=8, hop_seconds=1)


def build(table: FeatureTable) -> dict[str, Array]:
    """The arrays of a shard's match index, by name."""
    indexed = table.indexed("match")
    return (
        shingles.build(table, indexed, LONG_SHINGLES)
        | shingles.build(table, indexed, SHORT_SHINGLES)
        | peak_postings.build(table, indexed)
    )
