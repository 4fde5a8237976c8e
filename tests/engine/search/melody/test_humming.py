"""Query by humming, in a collection of MIDI files and one singer."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from command import lines
from sound import RATE, TUNE, TUNE_TONIC, noise, sung, voiced, write, write_midi, write_tune

from earmark import Collection, CollectionError, InputError
from earmark.io.source import Source
from earmark.search.indexes import build_indexes
from earmark.search.melody.query import match_melody
from earmark.search.melody.tune import read_tune
from earmark.search.scope import Scope, ScopePart
from earmark.search.shingles import faiss_index
from earmark.store.feature_table import FeatureTable
from earmark.store.head import ShardEntry
from earmark.store.shard import Shard
from earmark.store.snapshot import latest_snapshot
from earmark_api import Client
from earmark_bench.data.synthesis import compose
from earmark_indexer import index
from earmark_server import Limits, Server

FROZEN = Path(__file__).parents[3] / "frozen"
SONGS = 60
BEAT_SECONDS = 60 / 108


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each song has its melody, chords and bass in one track."""
    folder = tmp_path_factory.mktemp("tunes")
    for song in range(SONGS):
        write_midi(folder / f"{song}.mid", compose(song, "ABAC"))
    write(folder / "singer.flac", sung([0], [1])[0])
    np.savez(folder / "chroma.npz", chroma=np.eye(12).repeat(9, axis=1), times=np.arange(108) / 5)
    assert index(folder, folder / "db", only="match", jobs=1).added == SONGS + 2
    return folder


@pytest.fixture(scope="module")
def tunes(folder):
    with Collection(folder / "db") as collection:
        yield collection


def melody(song, first_beat, beats=16, semitones=0, tempo_ratio=1):
    """As (pitch, seconds)."""
    return [
        (note.pitch + semitones, note.beats * BEAT_SECONDS / tempo_ratio)
        for note in compose(song, "ABAC")
        if note.loudness == 1 and first_beat <= note.beat < first_beat + beats
    ]


def find(collection, samples, **options):
    return collection.match(samples, sample_rate=RATE, method="melody", **options)


@pytest.mark.parametrize(
    ("song", "first_beat", "semitones", "tempo_ratio", "harmonics"),
    [(1, 32, -15, 1, 8), (2, 44, -7, 0.5, 3), (3, 104, -12, 2, 6), (4, 112, 26, 1.3, 1)],
)
def test_a_tune_is_found_with_its_place_tempo_and_key(
    tunes, song, first_beat, semitones, tempo_ratio, harmonics
):
    best, second, *_ = find(
        tunes, voiced(melody(song, first_beat, 16, semitones, tempo_ratio), harmonics)
    ).matches
    assert Path(best.path).stem == str(song)
    assert best.score > 0.8 > second.score
    assert (best.start, best.end) == pytest.approx(
        np.array([first_beat, first_beat + 16]) * BEAT_SECONDS, abs=0.5
    )
    assert best.tempo_ratio == pytest.approx(tempo_ratio, rel=0.08)
    assert best.transposition == (semitones + 5) % 12 - 5


def test_a_singer_may_drift_waver_and_pause(tunes):
    rng, notes = np.random.default_rng(0), melody(5, 36, 20, -12)
    notes = [
        (pitch + 2 * number / len(notes) + rng.normal(0, 0.3), seconds * rng.uniform(0.75, 1.3))
        for number, (pitch, seconds) in enumerate(notes)
    ]
    best = find(tunes, voiced([(None, 2), *notes[:9], (None, 0.4), *notes[9:]])).best
    assert (Path(best.path).stem, best.score > 0.5) == ("5", True)


def test_each_occurrence_is_listed_and_an_equal_later_one_scores_the_same(tunes):
    first, second = find(tunes, voiced(melody(6, 0))).best.occurrences
    assert sorted([first.start, second.start]) == pytest.approx([0, 64 * BEAT_SECONDS], abs=0.5)
    assert second.score == pytest.approx(first.score, abs=0.03)


def test_strangers_and_a_single_note_score_as_chance(tunes):
    scores = [find(tunes, voiced(melody(song, 32))).best.score for song in range(SONGS, SONGS + 7)]
    assert np.median(scores) < 0.5
    assert all(match.score < 0.5 for match in find(tunes, voiced([(60, 6)])).matches)


def test_a_singer_is_found_by_a_voice_and_by_midi(tunes, tmp_path):
    hummed = voiced([(TUNE_TONIC - 5 + step, 0.5 * beats) for step, beats in TUNE], harmonics=2)
    by_voice, by_midi = (
        find(tunes, hummed).best,
        tunes.match(write_tune(tmp_path / "a.mid"), method="melody").best,
    )
    assert [(Path(m.path).stem, m.transposition) for m in (by_voice, by_midi)] == [
        ("singer", -5),
        ("singer", 0),
    ]
    assert (by_voice.start, by_voice.tempo_ratio) == pytest.approx((1, 1.2), abs=0.3)


def test_a_stored_recording_finds_others_by_the_part_asked_for(folder, tmp_path):
    medley = write_midi(
        tmp_path / "medley.mid", [*compose(7, "B"), *compose(8, "AB")[-1:]], bpm=130, semitones=2
    )
    with Collection.of_files(medley, folder / "7.mid", folder / "8.mid", only=["match"]) as some:
        answer = some.match(some.recording(folder / "7.mid"), method="melody", start=20, duration=10)
    assert [Path(match.path).stem for match in answer.matches] == ["medley", "8"]
    assert (answer.best.transposition, answer.best.tempo_ratio) == (-2, pytest.approx(108 / 130, rel=0.05))


def test_a_score_depends_on_the_two_inputs_alone(tunes, folder):
    query = voiced(melody(9, 40, semitones=-10))
    answer = find(tunes, query)
    assert len(answer.matches) == 10
    for backend in "flat", "lsh", "exhaustive":
        assert find(tunes, query, backend=backend, top=3).matches == answer.matches[:3]
    assert find(tunes, query, where={"id": answer.matches[5].id}).matches == answer.matches[5:6]
    for backend in "faiss", "exhaustive":
        assert find(tunes, query, backend=backend, where={"kind": "chroma"}).matches == ()


def test_shards_and_inverted_lists_give_the_same_answers(folder, monkeypatch):
    whole = Scope.of(latest_snapshot(folder / "db"), "match")
    features = {stored.key: stored.table.features_of(stored.row) for stored in whole.recordings()}
    monkeypatch.setattr(faiss_index, "_MAX_FLAT_VECTORS", 100)
    tables = [FeatureTable.build({key: features[key] for key in features if key % 4 == n}) for n in range(4)]
    shards = [Shard(ShardEntry(""), table, build_indexes(table)) for table in tables]
    cut_up = Scope(tuple(ScopePart(shard, shard.alive()) for shard in shards))
    for song in range(10, 14):
        tune = read_tune(Source(voiced(melody(song, 100)), RATE))
        one, many = (
            [(found.stored.key, found.occurrences) for found in match_melody(scope, tune, 3, "faiss")]
            for scope in (whole, cut_up)
        )
        assert one == many != []


def test_the_command_and_the_server_give_the_same_answer(tunes, folder, tmp_path):
    query = write(tmp_path / "hummed.wav", voiced(melody(14, 32, semitones=-9)))
    expected = tunes.match(query, method="melody")
    (line,) = lines("match", query, "--method", "melody", "--db", folder / "db")
    assert [(m["id"], m["score"]) for m in line["matches"]] == [(m.id, m.score) for m in expected.matches]
    with Server(folder / "db", port=0, limits=Limits(workers=1)) as server, Client(server.address) as client:
        assert client.match(query, method="melody") == expected


def test_a_query_without_a_melody_is_refused(tunes, folder):
    for samples in np.zeros(5 * RATE), noise(5), voiced([(60, 0.3), (62, 0.3)]), np.ones(3):
        with pytest.raises(InputError, match=r"^query: holds no melody to search for; sing, hum or whistle"):
            find(tunes, samples)
    with pytest.raises(InputError, match="a chroma file holds no melody"):
        tunes.match(io.BytesIO((folder / "chroma.npz").read_bytes()), method="melody")
    with pytest.raises(InputError, match="holds no melody"):
        tunes.match(tunes.recording(folder / "chroma.npz"), method="melody")


def test_an_older_collection_says_how_it_gets_melodies(tmp_path):
    older = Collection(db := shutil.copytree(FROZEN / "format-1", tmp_path / "db"))
    tune = write_tune(tmp_path / "tune.mid")
    assert older.info().lacking_features == 2
    with pytest.raises(CollectionError, match="has no stored melodies; 'earmark index' on its files fills"):
        older.match(tune, method="melody")
    index(tune, db, jobs=1)
    for change in older.info, older.compact:  # the newer recording in a shard of its own, and among the older
        change()
        assert [match.path for match in older.match(tune, method="melody").matches] == [str(tune)]
    assert (older.info().recordings, older.info().lacking_features) == (3, 2)
    with pytest.raises(InputError, match=r"^one: has no stored melody; 'earmark index'"):
        older.match(older.recording("one"), method="melody")
