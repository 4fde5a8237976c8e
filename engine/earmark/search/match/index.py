"""What a shard holds for audio matching."""

import numpy as np

from earmark.arrays import Array, Bools, Ints
from earmark.search.match.peak_hashes import MIN_SPAN, SPAN_BITS, SPAN_STEP, hashes, triples
from earmark.search.shingles import index as shingles
from earmark.search.shingles.spec import ShingleSpec
from earmark.store.feature_table import FeatureTable
from earmark.store.packed import PackedSet

VERSION = 1

LONG = ShingleSpec("match.long", seconds=20, hop_seconds=2)
# A short query padded to 20 s finds its neighbours badly, so it has shingles of its own.
SHORT = ShingleSpec("match.short", seconds=8, hop_seconds=1)
PEAKS = "match.peaks"

_STORED_RANKS, _STORED_PARTNERS = 8, 3


def build(table: FeatureTable) -> dict[str, Array]:
    rows = table.indexed("match")
    return (
        shingles.build(table, rows, LONG) | shingles.build(table, rows, SHORT) | _peak_postings(table, rows)
    )


def second_starts(table: FeatureTable) -> Ints:
    """The recordings on one axis of whole seconds, a little apart."""
    return np.concatenate([[0], np.cumsum(table.durations.astype(np.int64) + 6)])


def _peak_postings(table: FeatureTable, rows: Bools) -> dict[str, Array]:
    starts, postings = second_starts(table), [np.zeros(0, np.int64)]
    for row in np.flatnonzero(rows).tolist():
        own = triples(table.chroma_of(row), _STORED_RANKS, _STORED_PARTNERS)
        keys = hashes(own.classes, own.ratios) << SPAN_BITS
        keys |= np.rint(np.log(own.spans / MIN_SPAN) / SPAN_STEP).astype(np.int64)
        postings.append(keys << int(starts[-1]).bit_length() | starts[row] + own.seconds.astype(np.int64))
    return PackedSet.pack(np.sort(np.concatenate(postings))).to_arrays(PEAKS)
