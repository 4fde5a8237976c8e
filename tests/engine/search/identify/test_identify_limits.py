"""The shortcuts and limits of identification that only large collections and long queries reach."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sound import RATE, cut, name_of, played

from earmark.search.identify import index, query_peaks, timeline, tracking, votes
from earmark.search.identify.evaluation import MapEvidence
from earmark.search.identify.landmarks import LandmarkDensity, pair_probes
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_stored
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark.search.scope import Scope
from earmark.store.snapshot import latest_snapshot


@pytest.fixture(scope="module")
def scope(db):
    return Scope.of(latest_snapshot(db), "identify")


def first_seconds(stored, seconds):
    return QueryPeaks.from_chunks(peaks_from_stored(stored, duration=seconds))


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 30), st.integers(0, 12)), max_size=40))
def test_dropping_lone_ballots_changes_no_map(postings):
    laps, near, ticks = np.array(postings, np.int64).reshape(-1, 3).T
    positions = (laps << 20) + near  # laps collide in the coarse histogram
    every_ballot = np.sort((positions - ticks) << votes._QUERY_TICK_BITS | ticks)
    maps = votes.vote_on_offsets(positions, ticks.astype(float))
    assert np.array_equal(maps, votes._histogram_peaks(every_ballot))


def test_a_line_is_found_among_more_postings_than_are_compared():
    rng = np.random.default_rng(0)
    ticks = rng.uniform(0, 700, 3000)
    positions, tempi, cents = rng.integers(5000, 5800, 3000), np.full(3000, 1.1), rng.uniform(-400, 400, 3000)
    on_line = slice(1000)
    positions[on_line], cents[on_line] = np.rint(5000 + 1.1 * ticks[on_line]), 165
    (best,) = votes.vote_on_lines(positions, ticks, tempi, cents, count=1)
    assert best[votes.TEMPO] == pytest.approx(1.1, abs=0.05)
    anchor_tick = (best[votes.ANCHOR] - best[votes.OFFSET]) / best[votes.TEMPO]
    assert best[votes.ANCHOR] == pytest.approx(5000 + 1.1 * anchor_tick, abs=3)
    assert best[votes.CENTS] == pytest.approx(165, abs=5)
    assert best[votes.VOTES] > 100


def test_a_tight_budget_leaves_out_the_common_hashes_of_weak_peaks(scope):
    peaks = first_seconds(scope.recordings()[0], 10).peaks
    probes = pair_probes(peaks, LandmarkDensity(ranks=36, partners=3))
    counts = index.posting_counts(scope, index.PAIRS, probes)
    budget = counts.sum() // 4
    read = np.concatenate(
        [shard.probe_numbers for shard in index.look_up(scope, index.PAIRS, probes, budget)]
    )
    assert budget - counts.max() < len(read) <= budget
    left_out = np.setdiff1d(np.flatnonzero(counts), read)
    costs = counts / probes.odds
    assert costs[read].max() <= costs[left_out].min()


def test_a_stored_query_does_not_depend_on_the_size_of_its_chunks(scope, monkeypatch):
    stored = scope.recordings()[0]
    whole = first_seconds(stored, 10)
    monkeypatch.setattr(query_peaks, "_STORED_CHUNK_TICKS", 100)
    chunked = first_seconds(stored, 10)
    assert np.array_equal(chunked.peaks, whole.peaks)
    assert np.array_equal(chunked.levels, whole.levels)


def test_a_full_tracker_keeps_its_best_map(scope, monkeypatch):
    monkeypatch.setattr(tracking, "_MAX_HYPOTHESES", 1)
    stored, blocks = scope.recordings()[0], range(20)
    query = first_seconds(stored, 6)
    right, wrong = TimePitchMap(offset=0.0), TimePitchMap(offset=777.0)
    for order in (right, wrong), (wrong, right):
        tracker = tracking.RecordingTracker(stored, blocks.start, min_nats=12.0)
        for mapping in order:
            tracker.add(query, MapEvidence(mapping, evidence=50.0, blocks=blocks), blocks.stop)
        assert (tracker.follows(right, blocks), tracker.follows(wrong, blocks)) == (True, False)


def test_an_airing_does_not_wait_for_a_longer_one_when_too_many_wait(collection, monkeypatch):
    mix = cut(played(0), 15, 26).copy()
    mix[4 * RATE : 10 * RATE] += cut(played(1, "piano"), 10, 6)

    def order_of_reports():
        return [name_of(detection) for detection in collection.monitor(mix, sample_rate=RATE)]

    assert order_of_reports() == ["0/guitar", "1/piano"]
    monkeypatch.setattr(timeline, "_MAX_WAITING", 0)
    assert order_of_reports() == ["1/piano", "0/guitar"]
