"""Finding the versions of a piece by both methods, and grouping a collection into works."""

from pathlib import Path

import numpy as np
import pytest
from command import lines
from sound import PIECES, PLAYERS, RATE, name_of, played, write

from earmark import Collection
from earmark.search.versions import alignment_score
from earmark.search.versions.beat_correlation import beat_chroma_levels, correlation_score
from earmark_bench.data.synthesis import Performance, compose


@pytest.mark.parametrize("piece", PIECES)
def test_versions_in_another_key_tempo_and_form_come_first(piece, collection, music):
    matches = collection.versions(collection.recording(music / str(piece) / "guitar.flac")).matches
    assert {name_of(m): m.transposition for m in matches[:2]} == {f"{piece}/piano": 0, f"{piece}/strings": 3}
    assert [m.score for m in matches] == sorted((m.score for m in matches), reverse=True)
    assert all(0 <= m.score <= 1 for m in matches)


@pytest.mark.parametrize("piece", PIECES)
def test_beat_correlation_ranks_the_versions_first(piece, collection, music):
    query = collection.recording(music / str(piece) / "guitar.flac")
    matches = collection.versions(query, method="beats").matches
    assert {name_of(m): m.transposition for m in matches[:2]} == {f"{piece}/piano": 0, f"{piece}/strings": 3}
    assert [m.score for m in matches] == sorted((m.score for m in matches), reverse=True)
    assert matches[0].same_work
    assert not any(m.same_work for m in matches[2:])


def test_beat_correlation_places_an_excerpt_of_a_file_or_of_a_recording(collection, music):
    path, section = music / "2" / "guitar.flac", 32 * 60 / 108
    for query in path, collection.recording(path):
        options = {"start": section, "duration": 2 * section, "where": {"artist": "piano"}}
        best = collection.versions(query, method="beats", **options).best
        (passage,) = best.passages
        assert name_of(best) == "2/piano"
        assert (passage.query_start, passage.query_end) == pytest.approx((section, 3 * section), abs=1)
        assert (passage.start, passage.end) == pytest.approx(np.array([1, 3]) * 32 * 60 / 124, abs=1.5)


@pytest.mark.parametrize(("query_period", "recording_period"), [(1, 1), (2, 1), (1, 2), (None, None)])
def test_beat_correlation_bears_beats_at_another_level_or_none(query_period, recording_period):
    def levels(chroma, period):
        return beat_chroma_levels(chroma, np.arange(0, 200, period) if period else np.zeros(0))

    chroma = np.repeat(np.random.default_rng(0).integers(100, size=(120, 12), dtype=np.uint8), 5, axis=0)
    query = levels(np.roll(chroma[200:400], 4, axis=1), query_period)
    score, (passage,), transposition = correlation_score(query, levels(chroma, recording_period), 7.0)
    assert score > 0.7
    assert (transposition, passage.query_start, passage.start) == (4, 7, 40)


def test_long_recordings_are_aligned_at_a_lower_rate(collection, music, monkeypatch):
    query = collection.recording(music / "0" / "guitar.flac")
    fine = collection.versions(query).best
    monkeypatch.setattr(alignment_score, "_MAX_CELLS", 5000)
    coarse = collection.versions(query).best
    assert coarse.id == fine.id
    assert fine.score != coarse.score == pytest.approx(fine.score, abs=0.1)


def test_a_file_finds_itself(collection, music):
    assert name_of(collection.versions(music / "2" / "strings.flac").best) == "2/strings"


def test_only_versions_reach_the_same_work_threshold(collection):
    for recording in collection.recordings():
        same = [name_of(m) for m in collection.versions(recording).matches if m.same_work]
        assert [name[0] for name in same] == [name_of(recording)[0]] * 2


def test_the_passages_of_a_reordered_form_are_named(collection, music):
    query = Performance(3, 108, "reeds", 2, rubato=0).render(compose(1, "CB"))
    match = collection.versions(query, sample_rate=RATE, where={"artist": "guitar"}).best
    section = 32 * 60 / 108
    found = sorted((p.query_start, p.query_end, p.start, p.end) for p in match.passages)
    assert np.array(found) == pytest.approx(section * np.array([(0, 1, 3, 4), (1, 2, 1, 2)]), abs=2.5)


def test_a_score_does_not_depend_on_the_collection(collection, music):
    query, other = music / "0" / "guitar.flac", music / "0" / "strings.flac"
    (line,) = lines("versions", query, "--against", other, cwd=music)
    within = next(match for match in collection.versions(query).matches if match.path == str(other))
    assert [(m["path"], m["score"]) for m in line["matches"]] == [(within.path, within.score)]


@pytest.mark.parametrize("question", ["identify", "match"])
def test_two_files_are_compared_without_a_collection(question, music):
    path = music / "0" / "guitar.flac"
    with Collection.of_files(path, only=[question]) as one:
        assert getattr(one, question)(path, start=20, duration=10).best.start == pytest.approx(20, abs=0.3)
        folder = Path(one.info().path)
    assert not folder.exists()


def test_works_are_found_and_stored(own_db, client):
    collection = Collection(own_db)
    works = collection.works()
    assert [{name_of(r) for r in w.recordings} for w in works] == [
        {f"{n}/{p}" for p in PLAYERS} for n in PIECES
    ]
    assert client.works() == works
    assert [line["name"] for line in lines("works", "--store", "--db", own_db)] == ["0", "1", "2", "3"]
    assert [name_of(r) for r in collection.recordings(where={"work": "2"})] == [f"2/{p}" for p in PLAYERS]


def test_a_medley_of_two_pieces_does_not_make_them_one_work(music, tmp_path):
    medley = write(tmp_path / "medley.flac", np.concatenate([played(0, "piano"), played(1, "piano")]))
    pieces = [music / name for name in ("0/guitar.flac", "0/strings.flac", "1/guitar.flac")]
    with Collection.of_files(medley, *pieces, only=["versions"]) as some:
        assert sum(match.same_work for match in some.versions(some.recording(medley)).matches) == 3
        works = [{name_of(member)[0] for member in work.recordings} & {"0", "1"} for work in some.works()]
    assert {"0"} in works
    assert {"0", "1"} not in works
