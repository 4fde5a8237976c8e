"""The inverted index of a shard's chroma peak triples.

A posting is one integer with three fields. From the highest bits down, they are the triple's hash, the code
of its span, and the second at which it begins. That second is counted on the shard's *time axis*, on which
all its recordings lie end to end. Sorted, the postings of one hash are a range of a ``PackedSet``.

The numbers in this file were set by hand. A change to those that decide what a shard stores needs a new
version of the match index.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Ints
from earmark.search.match.peak_hashes import MIN_SPAN_SECONDS, PeakTriples, peak_triples, triple_hashes
from earmark.store.feature_table import FeatureTable
from earmark.store.packed import PackedSet
from earmark.store.shard import Shard

_ARRAY_NAME = "match.peaks"

# These decide what is stored.
_STORED_RANKS = 8  # see `peak_triples`
_STORED_PARTNERS = 3
_SPAN_BITS = 5
_SPAN_LOG_STEP = 0.1  # the natural logarithm of the ratio between the spans of two successive codes
_PADDING_SECONDS = 6  # after each recording on the time axis

# These decide what a query reads, and what it counts.
_GAP_RATIO_TOLERANCE = 0.05  # to either side
_MAX_POSTINGS_READ = 600_000  # from one shard, for one key and tempo of the query
_COMMON_HASH_DIVISOR = 300  # a hash weighs little once it has more than one in this many of the postings


class TripleHits(NamedTuple):
    """Stored triples with the hash of a query's triple, as columns with one entry for each pair."""

    query_triples: Ints  # the row of the query's triple
    spans: Doubles  # of the stored triple, in seconds
    seconds: Ints  # the whole second of the time axis in which the stored triple begins
    weights: Doubles


def recording_starts(table: FeatureTable) -> Ints:
    """The second of the time axis at which each recording starts, followed by the length of the axis."""
    return np.concatenate([[0], np.cumsum(table.durations.astype(np.int64) + _PADDING_SECONDS)])


def build(table: FeatureTable, indexed: Bools) -> dict[str, Array]:
    """The arrays for those rows of a shard that ``indexed`` flags."""
    starts = recording_starts(table)
    time_bits = _time_bits(starts)
    postings = [np.zeros(0, np.int64)]
    for row in np.flatnonzero(indexed).tolist():
        triples = peak_triples(table.chroma_of(row), _STORED_RANKS, _STORED_PARTNERS)
        hashes = triple_hashes(triples.pitch_classes, triples.gap_ratios)
        span_codes = np.rint(np.log(triples.spans / MIN_SPAN_SECONDS) / _SPAN_LOG_STEP).astype(np.int64)
        seconds = starts[row] + triples.seconds.astype(np.int64)
        postings.append(_first_posting(hashes, time_bits) | (span_codes << time_bits) | seconds)
    return PackedSet.pack(np.sort(np.concatenate(postings))).to_arrays(_ARRAY_NAME)


def look_up(shard: Shard, triples: PeakTriples, transposition: int) -> TripleHits:
    """The hits of a query's triples, moved down by ``transposition`` semitones.

    If there are too many, those of the most common hashes are left out.
    """
    postings = PackedSet.from_arrays(shard.indexes.arrays, _ARRAY_NAME)
    time_bits = _time_bits(recording_starts(shard.table))
    pitch_classes = triples.pitch_classes - transposition
    lowest_hashes = triple_hashes(pitch_classes, triples.gap_ratios - _GAP_RATIO_TOLERANCE)
    highest_hashes = triple_hashes(pitch_classes, triples.gap_ratios + _GAP_RATIO_TOLERANCE)
    range_starts = _first_posting(lowest_hashes, time_bits)
    firsts, counts = postings.find(range_starts, _first_posting(highest_hashes + 1, time_bits))

    rarest_first = np.argsort(counts, kind="stable")
    chosen = rarest_first[np.cumsum(counts[rarest_first]) <= _MAX_POSTINGS_READ]
    found = postings.read(range_starts[chosen], firsts[chosen], counts[chosen])
    query_triples = np.repeat(chosen, counts[chosen])
    span_codes = (found >> time_bits) & ((1 << _SPAN_BITS) - 1)
    return TripleHits(
        query_triples,
        spans=MIN_SPAN_SECONDS * np.exp(span_codes * _SPAN_LOG_STEP),
        seconds=found & ((1 << time_bits) - 1),
        weights=_weights(lowest_hashes, counts, len(postings))[query_triples],
    )


def _time_bits(starts: Ints) -> int:
    """The width of a posting's lowest field, which just holds the length of the time axis."""
    return int(starts[-1]).bit_length()


def _first_posting(hashes: Ints, time_bits: int) -> Ints:
    """The smallest posting that each hash can have."""
    return hashes << (_SPAN_BITS + time_bits)


def _weights(hashes: Ints, posting_counts: Ints, all_postings: int) -> Doubles:
    """An inverse document frequency for each triple of the query, lowered where the query repeats its hash.

    Without that, a figure that the query repeats would count once for every pair of repeats in a recording.
    """
    _, distinct_of_triple, repeats = np.unique(hashes, return_inverse=True, return_counts=True)
    rarities = np.log(1 + all_postings / _COMMON_HASH_DIVISOR / (posting_counts + 1))
    weights: Doubles = rarities / np.sqrt(repeats[distinct_of_triple])
    return weights
