"""Finding a passage in other performances, through a collection."""

from functools import cache

import librosa
import numpy as np
import pytest
from sound import PIECES, RATE, cut, name_of, performance, played, write, write_midi

from earmark import Collection, InputError, Lsh
from earmark_bench.data.synthesis import Performance, compose
from earmark_indexer import index


def passage(piece, player, first_beat, end_beat):
    """The samples of these beats, and their span in seconds."""
    start, end = performance(piece, player).seconds_at(np.array([first_beat, end_beat]))
    return cut(played(piece, player), start, end - start), (start, end)


@cache
def on_reeds(piece, bpm, semitones=0):
    """The piece's second section, on an instrument that the collection lacks."""
    return Performance(5, bpm, "reeds", semitones).render(compose(piece, "B"))


@pytest.mark.parametrize("piece", PIECES)
def test_a_passage_is_found_in_another_performance(piece, collection):
    query, span = passage(piece, "guitar", 32, 64)
    _, expected = passage(piece, "piano", 32, 64)
    first, second, third = collection.match(query, sample_rate=RATE, top=3).matches
    assert [name_of(first), name_of(second)] == [f"{piece}/guitar", f"{piece}/piano"]
    assert (second.start, second.end) == pytest.approx(expected, abs=0.8)
    assert second.tempo_ratio == pytest.approx(np.ptp(expected) / np.ptp(span), abs=0.05)
    assert 1 >= first.score > second.score > third.score + 0.15


def test_every_occurrence_is_given(collection):
    match = collection.match(passage(1, "guitar", 0, 32)[0], sample_rate=RATE).matches[1]
    expected = [passage(1, "piano", first, first + 32)[1][0] for first in (0, 64)]
    assert sorted(o.start for o in match.occurrences) == pytest.approx(expected, abs=0.8)


def test_one_short_recording_is_enough(tmp_path):
    index(write(tmp_path / "only.flac", cut(played(0, "piano"), 0, 14)), tmp_path / "db")
    collection, query = Collection(tmp_path / "db"), passage(0, "guitar", 8, 24)[0]
    assert collection.match(query, sample_rate=RATE).best.start == pytest.approx(
        passage(0, "piano", 8, 24)[1][0], abs=0.8
    )
    assert collection.versions(query, sample_rate=RATE).best.transposition == 0


@pytest.mark.parametrize("hop", [512, 8192])
def test_chroma_files_stand_in_for_audio(hop, own_db, tmp_path):
    chroma = librosa.feature.chroma_stft(y=played(3), sr=RATE, n_fft=8192, hop_length=hop, tuning=0)
    np.savez(path := tmp_path / "c.npz", chroma=chroma, times=np.arange(chroma.shape[1]) * hop / RATE)
    collection = Collection(own_db)
    match = collection.match(path, start=20, duration=20).best
    assert (name_of(match), match.start) == ("3/guitar", pytest.approx(20, abs=0.6))
    assert index(path, own_db).added == 1
    assert collection.recording(path).indexes == ("match", "versions")
    assert str(path) in [
        m.path for m in collection.versions(played(3, "piano"), sample_rate=RATE, top=3).matches
    ]
    with pytest.raises(InputError, match="no sound to identify"):
        collection.identify(path)


@pytest.mark.parametrize("method", ["shingles", "peaks"])
def test_all_twelve_keys(method, collection):
    for semitones in range(-5, 7):
        query = on_reeds(2, 115, semitones)
        matches = collection.match(query, sample_rate=RATE, transpose=True, method=method, top=3).matches
        expected = {"2/guitar": semitones, "2/piano": semitones, "2/strings": (semitones + 8) % 12 - 5}
        assert {name_of(match): match.transposition for match in matches} == expected


@pytest.mark.parametrize("semitones", [-1.01, -0.5, -0.3, 0.5, 0.7])
def test_baroque_pitch_and_detuned_transfers_need_no_option(semitones, collection):
    query = on_reeds(1, 115, semitones)
    found = collection.match(query, sample_rate=RATE, top=2).matches
    assert {name_of(match) for match in found} == {"1/guitar", "1/piano"}


@pytest.mark.parametrize("method", ["shingles", "peaks"])
@pytest.mark.parametrize("ratio", [0.5, 0.7, 1.4, 2])
def test_half_to_double_tempo(ratio, method, collection):
    query = on_reeds(3, 108 * ratio)
    found = collection.match(query, sample_rate=RATE, method=method, where={"artist": "guitar"}).best
    assert (name_of(found), found.tempo_ratio) == ("3/guitar", pytest.approx(ratio, rel=0.08))


@pytest.mark.parametrize("beats", [9, 128])
def test_queries_from_five_seconds_to_a_whole_piece(beats, collection):
    found = collection.match(passage(0, "guitar", 0, beats)[0], sample_rate=RATE).matches[1]
    assert name_of(found) == "0/piano"


def test_every_back_end_finds_what_exhaustive_search_does(collection, client):
    options = {"query": passage(2, "guitar", 32, 64)[0], "sample_rate": RATE, "top": 2}
    expected = collection.match(**options, backend="exhaustive")
    for backend in "faiss", "flat", "lsh", Lsh(6, 8):
        assert collection.match(**options, backend=backend) == expected, backend
        assert client.match(**options, backend=backend) == expected, backend


def test_unknown_choices_are_errors(collection, client):
    for asked in collection, client:
        for options in {"method": "magic"}, {"backend": "magic"}:
            with pytest.raises(InputError, match="must be one of"):
                asked.match(played(0), sample_rate=RATE, **options)


def test_midi_is_a_query_and_a_recording_and_its_drums_are_left_out(own_db, tmp_path):
    collection, score = (
        Collection(own_db),
        write_midi(tmp_path / "score.mid", compose(1), bpm=100, drums=True),
    )
    answer = collection.match(score, start=19.2, duration=19.2, top=2)
    assert {name_of(match) for match in answer.matches} == {"1/guitar", "1/piano"}
    plain = write_midi(tmp_path / "plain.mid", compose(1), bpm=100)
    assert collection.match(plain, start=19.2, duration=19.2, top=2) == answer
    assert index(score, own_db).added == 1
    found = collection.match(passage(1, "piano", 32, 64)[0], sample_rate=RATE, where={"kind": "midi"}).best
    assert (found.start, found.end) == pytest.approx((19.2, 38.4), abs=0.8)
