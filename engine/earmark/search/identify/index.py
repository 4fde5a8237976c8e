"""The posting lists of a shard: for each landmark hash, every place where it occurs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Ints
from earmark.features.peaks import Peaks
from earmark.search.identify.landmarks import Probes, stored_pairs, stored_triples
from earmark.search.scope import Scope, ScopePart
from earmark.store.feature_table import FeatureTable
from earmark.store.packed import PackedSet

VERSION = 1
PAIRS, TRIPLES = "identify.pairs", "identify.triples"


class Hits(NamedTuple):
    """Postings of one shard. ``positions`` are ticks on its time axis."""

    part: ScopePart
    probes: Ints
    hashes: Ints
    positions: Ints


def build(table: FeatureTable) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    for name, landmarks in (PAIRS, stored_pairs), (TRIPLES, stored_triples):
        # Two landmarks a peak is the most there can be; pages that stay unused take no memory.
        postings, count = np.empty(2 * len(table.peaks), np.int64), 0
        for row in np.flatnonzero(table.indexed("identify")).tolist():
            hashes, ticks = landmarks(Peaks.unpack(table.peaks_of(row)))
            postings[count : count + len(hashes)] = (
                hashes << _position_bits(table) | ticks + table.tick_starts[row]
            )
            count += len(hashes)
        postings[:count].sort()
        arrays |= PackedSet.pack(postings[:count]).to_arrays(name)
    return arrays


def look_up(scope: Scope, name: str, probes: Probes, budget: int) -> Iterator[Hits]:
    """Up to ``budget`` postings in all, of the probes with the best odds for their number.

    What is left out are common hashes of weak peaks, which cost the most and say the least.
    """
    found, totals = _find(scope, name, probes)
    chosen = np.flatnonzero(totals)
    if totals.sum() > budget:
        best = chosen[np.argsort(totals[chosen] / probes.odds[chosen], kind="stable")]
        chosen = np.sort(best[np.cumsum(totals[best]) <= budget])
    for part, postings, bits, firsts, counts in found:
        values = postings.read(probes.lows[chosen] << bits, firsts[chosen], counts[chosen])
        which = np.repeat(chosen, counts[chosen])
        if not part.allowed.all():
            keep = part.allowed[part.shard.table.rows_at(values & (1 << bits) - 1)]
            values, which = values[keep], which[keep]
        yield Hits(part, which, values >> bits, values & (1 << bits) - 1)


def _position_bits(table: FeatureTable) -> int:
    """As many as the shard's length needs, so that no position wraps."""
    return int(table.tick_starts[-1]).bit_length()


def posting_counts(scope: Scope, name: str, probes: Probes) -> Ints:
    """For each probe, in all shards."""
    return _find(scope, name, probes)[1]


def _find(
    scope: Scope, name: str, probes: Probes
) -> tuple[list[tuple[ScopePart, PackedSet, int, Ints, Ints]], Ints]:
    found = []
    for part in scope.parts:
        postings = PackedSet.from_arrays(part.shard.indexes.arrays, name)
        bits = _position_bits(part.shard.table)
        found.append((part, postings, bits, *postings.find(probes.lows << bits, probes.highs << bits)))
    return found, sum((counts for *_, counts in found), np.zeros(len(probes.lows), np.int64))
