"""What a search finds must not depend on how the recordings are cut into shards."""

import numpy as np
import pytest
from sound import RATE, cut, noise, played

from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark.search.identify import index as postings
from earmark.search.identify.proposals import STAGES, propose
from earmark.search.identify.query import identify_samples
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_stored
from earmark.search.indexes import build_indexes
from earmark.search.match.index import SHORT_SHINGLES
from earmark.search.scope import Scope, ScopePart
from earmark.search.shingles import index
from earmark.store.feature_table import FeatureTable
from earmark.store.head import ShardEntry
from earmark.store.shard import Indexes, Shard
from earmark.store.snapshot import latest_snapshot


@pytest.fixture(scope="module")
def scopes(db):
    """One shard for all, and one for each."""
    recordings = Scope.of(latest_snapshot(db), "match").recordings()
    features = {stored.key: stored.table.features_of(stored.row) for stored in recordings}

    def scope(groups):
        tables = [FeatureTable.build({key: features[key] for key in group}) for group in groups]
        shards = [Shard(ShardEntry(""), table, build_indexes(table)) for table in tables]
        return Scope(tuple(ScopePart(shard, shard.alive()) for shard in shards))

    return scope([sorted(features)]), scope([[key] for key in sorted(features)])


def test_neighbours_that_crowd_one_shard_are_all_found(scopes, monkeypatch):
    monkeypatch.setattr(index, "_MIN_FIRST_ROUND_NEIGHBOURS", 1)
    monkeypatch.setattr(index, "_FIRST_ROUND_OVERSAMPLING", 1)
    windows, _ = SHORT_SHINGLES.windows(scopes[0].recording(0).chroma, 10)
    # The windows are smeared, so that many shingles in a row are near to each probe.
    probes = SHORT_SHINGLES.reduce(np.cumsum(windows, axis=1))
    one, many = (index.neighbours(scope, SHORT_SHINGLES, probes, 60, "faiss") for scope in scopes)
    assert np.bincount(one.recordings * len(probes) + one.probes).max() > 6
    assert sorted(zip(*one, strict=True)) == sorted(zip(*many, strict=True))


def test_a_noisy_clip_is_identified_alike(scopes):
    blocks = list(read_mono(Source(cut(played(2), 30, 6) + noise(6, 0.15), RATE), 8000))
    one, many = (
        [(match.stored.key, match.fields()) for match in identify_samples(scope, blocks, 0)]
        for scope in scopes
    )
    assert one == many != []


def test_the_workers_of_a_cluster_share_one_budget(scopes):
    large = 5000 * 3600.0
    budgets = [
        STAGES[2].scaled_to(Scope((part,), large - Scope((part,)).seconds)).budget for part in scopes[1].parts
    ]
    whole = STAGES[2].scaled_to(Scope(scopes[0].parts, large - scopes[0].seconds))
    assert sum(budgets) == pytest.approx(whole.budget, abs=len(budgets))
    assert STAGES[2].scaled_to(scopes[0]) == STAGES[2]


def test_proposals_with_equal_votes_are_chosen_alike_in_any_order_of_shards(db):
    stored = Scope.of(latest_snapshot(db), "identify").recordings()[0]
    tables = [FeatureTable.build({key: stored.table.features_of(stored.row)}) for key in range(20)]
    shards = [Shard(ShardEntry(""), table, Indexes({}, postings.build(table))) for table in tables]
    parts = [ScopePart(shard, shard.alive()) for shard in shards]
    peaks = QueryPeaks.from_chunks(peaks_from_stored(stored, 10, 5)).peaks
    for order in parts, parts[::-1]:
        (best,) = propose(Scope(tuple(order)), peaks, range(20), STAGES[0]._replace(proposals=1))
        assert best.stored.key == 0
