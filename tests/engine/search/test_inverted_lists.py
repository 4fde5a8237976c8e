"""A collection that is large enough for FAISS to divide each kind of shingle among inverted lists."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from earmark import Collection
from earmark.features.chroma import CHROMA_RATE
from earmark.search.match.index import LONG_SHINGLES, SHORT_SHINGLES
from earmark.search.scope import Scope
from earmark.search.shingles import faiss_index
from earmark.search.shingles.faiss_index import FaissIndex
from earmark.search.versions.index import VERSION_SHINGLES
from earmark.store.snapshot import latest_snapshot
from earmark_indexer import index

PIECE_COUNT = 144  # twelve hours
PIECE_SECONDS = 300
SCANNED_VECTORS = 4000  # a fifth of the long shingles, and a tenth of the short ones


def chord_chroma(piece, noise_seed=0):
    """Random triads of random lengths, as (frames, 12). Each noise seed is another performance."""
    rng, frames = np.random.default_rng(piece), round(PIECE_SECONDS * CHROMA_RATE)
    triads = np.zeros((frames, 12))
    for chord, root, third in zip(
        triads, rng.integers(12, size=frames), rng.integers(3, 5, frames), strict=True
    ):
        chord[(root + np.array([0, third, 7])) % 12] = 1
    chroma = np.repeat(triads, rng.integers(4, 13, frames), axis=0)[:frames]
    return chroma + np.random.default_rng([piece, noise_seed]).uniform(0, 0.6, chroma.shape)


def save(path, chroma, tempo_ratio=1.0):
    np.savez(path, chroma=chroma.T, times=np.arange(len(chroma)) / CHROMA_RATE / tempo_ratio)
    return path


def pieces_of(answer):
    return [int(Path(match.path).stem) for match in answer.matches]


@pytest.fixture(scope="module")
def large_db(tmp_path_factory):
    folder, db = tmp_path_factory.mktemp("chroma"), tmp_path_factory.mktemp("large") / "db"
    for piece in range(PIECE_COUNT):
        save(folder / f"{piece}.npz", chord_chroma(piece))
    assert index(folder, db, jobs=1).added == PIECE_COUNT
    with Collection(db) as collection:
        collection.compact()
    return db


@pytest.fixture(scope="module")
def large(large_db):
    with Collection(large_db) as collection:
        yield collection


@pytest.fixture(autouse=True)
def scan_few_lists(monkeypatch):
    """At this size a search would still scan every list. At hundreds of hours it scans few."""
    monkeypatch.setattr(faiss_index, "_SCANNED_VECTORS", SCANNED_VECTORS)
    monkeypatch.setattr(faiss_index, "_MIN_SCANNED_VECTORS", SCANNED_VECTORS)


@pytest.fixture
def cover(tmp_path):
    """Piece 77, a tenth faster and a semitone higher."""
    return save(tmp_path / "cover.npz", np.roll(chord_chroma(77, noise_seed=1), 1, axis=1), tempo_ratio=1.1)


def stored_array(db, spec):
    (shard,) = latest_snapshot(db).shards
    return shard.indexes.arrays[f"{spec.name}.faiss"]


def probes_of(piece, spec):
    chroma = np.rint(100 * chord_chroma(piece, noise_seed=1)).astype(np.uint8)
    return spec.reduce(spec.windows(chroma, hop_seconds=4)[0])


@pytest.mark.parametrize(
    "spec", [LONG_SHINGLES, SHORT_SHINGLES, VERSION_SHINGLES], ids=lambda spec: spec.name
)
def test_the_lists_are_stored_and_read_where_they_are_mapped(spec, large_db):
    array = stored_array(large_db, spec)
    assert not array.flags.writeable
    assert FaissIndex(array).list_count > 200


def test_a_vector_has_the_same_code_in_a_list_as_in_a_flat_index(large_db):
    chroma = Scope.of(latest_snapshot(large_db), "match").recording(0).chroma
    vectors = LONG_SHINGLES.reduce(LONG_SHINGLES.windows(chroma, LONG_SHINGLES.hop_seconds)[0])
    flat = FaissIndex(faiss_index.build(vectors))
    assert flat.list_count == 0
    from_lists = FaissIndex(stored_array(large_db, LONG_SHINGLES)).vectors()[: len(vectors)]
    assert np.array_equal(from_lists, flat.vectors())
    assert from_lists == pytest.approx(vectors.clip(-0.5, 0.5), abs=1 / 255)


@pytest.mark.parametrize("spec", [LONG_SHINGLES, SHORT_SHINGLES], ids=lambda spec: spec.name)
def test_the_neighbours_are_nearly_those_of_exact_search(spec, large_db):
    array, probes = stored_array(large_db, spec), probes_of(5, spec)
    exact = probes @ FaissIndex(array).vectors().T
    tenth_best = np.sort(exact)[:, [-10]]

    def search(scan_all=False, effort=1.0):
        similarities, numbers = FaissIndex(array, scan_all).search(probes, 10, None, effort)
        assert similarities == pytest.approx(np.take_along_axis(exact, numbers, axis=1), abs=1e-4)
        return np.mean(similarities >= tenth_best - 1e-4), np.mean(numbers[:, 0] == exact.argmax(axis=1))

    recall, nearest_recall = search()
    assert nearest_recall > 0.95
    assert 0.6 < recall < search(effort=3.0)[0] <= search(scan_all=True)[0] == 1


def test_a_narrow_filter_makes_the_search_visit_every_list(large_db):
    lists, probes = FaissIndex(stored_array(large_db, LONG_SHINGLES)), probes_of(5, LONG_SHINGLES)
    vectors = lists.vectors()
    allowed = np.arange(len(vectors)) % 1000 == 3
    _, numbers = lists.search(probes, 30, allowed)
    assert np.array_equal(np.sort(numbers)[0], [-1] * (30 - allowed.sum()) + np.flatnonzero(allowed).tolist())
    assert np.array_equal(numbers[:, 0], np.where(allowed, probes @ vectors.T, -1).argmax(axis=1))


@pytest.mark.parametrize("backend", ["faiss", "flat", "lsh"])
@pytest.mark.parametrize("duration", [10, 30])
def test_a_passage_is_found(duration, backend, large, cover):
    answer = large.match(cover, start=100, duration=duration, backend=backend, top=1)
    assert pieces_of(answer) == [77]
    assert (answer.best.start, answer.best.transposition) == (pytest.approx(110, abs=1), 1)


def test_a_version_is_found(large, cover):
    answer = large.versions(cover, top=2)
    assert pieces_of(answer)[0] == 77
    assert [match.same_work for match in answer.matches] == [True, False]


def test_filters_and_removals_hold(large_db, cover, tmp_path):
    def found(where=None):
        passages = collection.match(cover, start=100, duration=30, top=3, where=where)
        return pieces_of(passages), pieces_of(collection.versions(cover, duration=60, top=3, where=where))

    with Collection(shutil.copytree(large_db, tmp_path / "db")) as collection:
        ids = {int(Path(recording.path).stem): recording.id for recording in collection.recordings()}
        for piece, artist in (77, "wanted"), (78, "wanted"), (79, "other"):
            collection.update(ids[piece], {"artist": artist})
        assert found({"artist": "wanted"}) == ([77, 78], [77, 78])
        assert found({"artist": "other"}) == ([79], [79])
        collection.remove(ids[77])
        assert FaissIndex(stored_array(tmp_path / "db", LONG_SHINGLES)).list_count
        for pieces in found():
            assert len(pieces) == 3
            assert 77 not in pieces
