"""The single stages of matching, and the branches that only long queries and large collections take."""

import numpy as np
import pytest
from sound import name_of

from earmark.features.chroma import CHROMA_RATE, quantise
from earmark.search.layers import Layers
from earmark.search.match import peak_postings, query, rerank
from earmark.search.match.candidates import PassageCandidates
from earmark.search.match.peak_hashes import peak_triples
from earmark.search.match.shingle_votes import merge_hits
from earmark.search.scope import Scope
from earmark.search.shingles import index as shingles
from earmark.search.versions.index import VERSION_SHINGLES
from earmark.store.snapshot import latest_snapshot
from earmark.store.stored_features import LEAD_SHEET


@pytest.fixture(scope="module")
def scope(db):
    return Scope.of(latest_snapshot(db), "match")


@pytest.fixture
def guitar(collection, music):
    return collection.recording(music / "1" / "guitar.flac")


def hits(*rows):
    """From rows of recording, centre, tempo ratio, transposition and votes."""
    return PassageCandidates(*map(np.array, zip(*rows, strict=True)))


def test_close_hits_of_one_recording_key_and_tempo_are_merged():
    close = (0, 10.0, 1.0, 0, 1.0), (0, 11.0, 1.19, 0, 3.0)
    apart = (0, 15.0, 1.0, 0, 0.8), (1, 10.0, 1.0, 0, 0.6), (0, 10.0, 1.0, 11, 0.4), (0, 10.0, 2.0, 0, 0.2)
    merged = merge_hits(hits(*apart, *close), query_seconds=20)
    assert [row[:-1] for row in zip(*merged, strict=True)] == [row[:-1] for row in (close[1], *apart)]
    assert merged.votes == pytest.approx([3 + 4 / 4, 1, 0.75, 0.5, 0.25])


def test_the_hits_along_a_held_chord_give_several_candidates():
    merged = merge_hits(hits(*((0, float(second), 1.0, 0, 1.0) for second in range(32))), query_seconds=20)
    assert sorted(merged.centres // 8) == [0, 1, 2, 3]


def test_a_long_recording_is_matched_in_chunks_with_the_same_result(collection, guitar, monkeypatch):
    whole = collection.match(guitar, start=2, duration=6, top=2)
    assert len(whole.best.occurrences) > 1
    monkeypatch.setattr(rerank, "_CELLS_AT_ONCE", 1)
    assert collection.match(guitar, start=2, duration=6, top=2) == whole


@pytest.mark.parametrize("limit", ["_PREFERRED_QUERY_FRAMES", "_MAX_QUERY_FRAMES"])
def test_a_long_query_is_compared_at_a_lower_rate(limit, collection, guitar, monkeypatch):
    fine = collection.match(guitar, start=18, duration=30).best
    monkeypatch.setattr(rerank, limit, 30)
    coarse = collection.match(guitar, start=18, duration=30).best
    assert coarse.id == fine.id
    assert coarse.start % 1 == 0  # five stored frames make one
    assert (coarse.start, coarse.end) == pytest.approx((fine.start, fine.end), abs=1.5)


def test_in_a_large_collection_even_a_long_query_is_expanded(collection, guitar, monkeypatch):
    # One region leads to one recording. Only the expansion can add to it.
    for name, value in ("_BASE_REGIONS", 1), ("_REGIONS_PER_MATCH", 0), ("_WORK_POWER", 0.01):
        monkeypatch.setattr(query, name, value)
    assert len(collection.match(guitar, start=18, duration=20).matches) == 1
    monkeypatch.setattr(query, "_LARGE_COLLECTION_SECONDS", 60)
    matches = collection.match(guitar, start=18, duration=20).matches
    assert len(matches) > 1
    assert name_of(matches[0]) == "1/piano"


def test_of_a_long_query_the_middle_votes_with_its_peaks(collection, guitar):
    best = collection.match(guitar, method="peaks").best
    assert name_of(best) == "1/piano"
    assert best.end - best.start > 55


def test_peak_postings_give_back_the_triples_that_were_stored(scope):
    stored, shard = scope.recording(3), scope.parts[0].shard
    triples = peak_triples(stored.chroma, ranks=8, partners=3)
    moved = triples._replace(pitch_classes=triples.pitch_classes + 5)
    found = peak_postings.look_up(shard, moved, transposition=5)
    seconds = found.seconds - peak_postings.recording_starts(shard.table)[stored.row]
    same_second = seconds == triples.seconds[found.query_triples].astype(int)
    same_span = np.isclose(found.spans, triples.spans[found.query_triples], rtol=0.06)
    assert set(found.query_triples[same_second & same_span]) == set(range(len(triples.seconds))) != set()


def test_beyond_the_budget_the_most_common_peak_hashes_are_left_out(scope, monkeypatch):
    triples, shard = peak_triples(scope.recording(0).chroma, ranks=10, partners=5), scope.parts[0].shard

    def hit_counts():
        return np.bincount(
            peak_postings.look_up(shard, triples, 0).query_triples, minlength=len(triples.spans)
        )

    unlimited = hit_counts()
    monkeypatch.setattr(peak_postings, "_MAX_POSTINGS_READ", unlimited.sum() // 2)
    limited = hit_counts()
    assert 0 < limited.sum() <= unlimited.sum() // 2
    assert limited.max() <= unlimited[limited < unlimited].min()


def test_the_shingles_of_a_long_recording_are_built_in_blocks(scope, monkeypatch):
    shard, allowed = scope.parts[0]
    monkeypatch.setattr(shingles, "_WINDOWS_AT_ONCE", 7)
    for name, array in shingles.build(shard.table, allowed, VERSION_SHINGLES).items():
        # A product of other sizes may round a rare component to the next code.
        assert np.mean(array != shard.indexes.arrays[name]) < 1e-3


def test_a_query_of_an_hour_has_at_most_a_thousand_frames(scope):
    chroma = quantise(np.random.default_rng(0).random((round(3600 * CHROMA_RATE), 12)))
    region = rerank.SearchRegion(scope.recording(0), rerank.QueryVariant(1.0, 0))
    (function,) = rerank.PassageMatcher(Layers.of(chroma, LEAD_SHEET.empty), 0.0).matching_functions([region])
    assert function.step == 18
    assert function.best_similarity == -np.inf  # the recording is far too short
