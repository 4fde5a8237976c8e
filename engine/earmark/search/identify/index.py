"""The inverted index of a shard: for each landmark hash, every place where it occurs.

A posting is one integer, with the hash in its high bits and the position in its low bits. A position is a
tick on the shard's time axis, on which its recordings lie end to end. The postings are kept sorted, so those
of a range of hashes lie together.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Ints
from earmark.features.peaks import Peaks
from earmark.search.identify.landmarks import MAX_STORED_PER_PEAK, HashProbes, stored_pairs, stored_triples
from earmark.search.scope import Scope, ScopePart
from earmark.store.feature_table import FeatureTable
from earmark.store.packed import PackedSet

VERSION = 1

# The two kinds of landmark, by the names under which a shard stores their postings.
PAIRS = "identify.pairs"
TRIPLES = "identify.triples"


class ShardPostings(NamedTuple):
    """The postings that were read from one shard. Each array has one entry for each."""

    table: FeatureTable
    probe_numbers: Ints  # which probe found it
    hashes: Ints
    positions: Ints


class _PostingRanges(NamedTuple):
    """Where the postings of each probe lie in one shard, before any is read."""

    part: ScopePart
    postings: PackedSet
    firsts: Ints
    counts: Ints


def build(table: FeatureTable) -> dict[str, Array]:
    """The arrays of both kinds of postings, for the recordings of a table."""
    arrays: dict[str, Array] = {}
    position_bits = _position_bits(table)
    for kind, landmarks_of in (PAIRS, stored_pairs), (TRIPLES, stored_triples):
        # Pages of this array that stay unused take no memory.
        postings = np.empty(MAX_STORED_PER_PEAK * len(table.peaks), np.int64)
        count = 0
        for row in np.flatnonzero(table.indexed("identify")).tolist():
            hashes, ticks = landmarks_of(Peaks.unpack(table.peaks_of(row)))
            positions = ticks + table.tick_starts[row]
            postings[count : count + len(hashes)] = hashes << position_bits | positions
            count += len(hashes)
        postings[:count].sort()
        arrays |= PackedSet.pack(postings[:count]).to_arrays(kind)
    return arrays


def look_up(scope: Scope, kind: str, probes: HashProbes, budget: int) -> Iterator[ShardPostings]:
    """The postings of the probes, shard by shard, and no more than ``budget`` of them in all."""
    shards = _find_ranges(scope, kind, probes)
    chosen = _choose_probes(probes, _total_counts(shards, probes), budget)
    for part, postings, firsts, counts in shards:
        table = part.shard.table
        position_bits = _position_bits(table)
        position_mask = (1 << position_bits) - 1
        values = postings.read(probes.lows[chosen] << position_bits, firsts[chosen], counts[chosen])
        probe_numbers = np.repeat(chosen, counts[chosen])
        if not part.allowed.all():
            in_scope = part.allowed[table.rows_at(values & position_mask)]
            values, probe_numbers = values[in_scope], probe_numbers[in_scope]
        yield ShardPostings(table, probe_numbers, values >> position_bits, values & position_mask)


def posting_counts(scope: Scope, kind: str, probes: HashProbes) -> Ints:
    """How many postings each probe has, in all shards together."""
    return _total_counts(_find_ranges(scope, kind, probes), probes)


def _choose_probes(probes: HashProbes, counts: Ints, budget: int) -> Ints:
    """The numbers of the probes to read: those with the fewest postings for their odds, up to the budget.

    What is left out are common hashes of weak peaks, which cost the most and say the least.
    """
    chosen = np.flatnonzero(counts)
    if counts.sum() <= budget:
        return chosen
    best_first = chosen[np.argsort(counts[chosen] / probes.odds[chosen], kind="stable")]
    return np.sort(best_first[np.cumsum(counts[best_first]) <= budget])


def _find_ranges(scope: Scope, kind: str, probes: HashProbes) -> list[_PostingRanges]:
    shards = []
    for part in scope.parts:
        postings = PackedSet.from_arrays(part.shard.indexes.arrays, kind)
        position_bits = _position_bits(part.shard.table)
        firsts, counts = postings.find(probes.lows << position_bits, probes.highs << position_bits)
        shards.append(_PostingRanges(part, postings, firsts, counts))
    return shards


def _total_counts(shards: list[_PostingRanges], probes: HashProbes) -> Ints:
    return sum((ranges.counts for ranges in shards), np.zeros(len(probes.lows), np.int64))


def _position_bits(table: FeatureTable) -> int:
    """As many as the shard's length needs, so that no position wraps."""
    return int(table.tick_starts[-1]).bit_length()
