import librosa
import numpy as np
import pytest
from sound import PIECES, RATE, cut, name_of, performance, played, write

from earmark import Collection, InputError
from earmark_indexer import index


def passage(piece, player, first_beat, end_beat):
    """The samples of these beats, and their span in seconds."""
    start, end = performance(piece, player).seconds_at(np.array([first_beat, end_beat]))
    return cut(played(piece, player), start, end - start), (start, end)


@pytest.mark.parametrize("piece", PIECES)
def test_a_passage_is_found_in_another_performance(piece, collection):
    query, own = passage(piece, "guitar", 32, 64)
    _, expected = passage(piece, "piano", 32, 64)
    first, second, third = collection.match(query, sample_rate=RATE, top=3).matches
    assert [name_of(first), name_of(second)] == [f"{piece}/guitar", f"{piece}/piano"]
    assert (second.start, second.end) == pytest.approx(expected, abs=0.8)
    assert second.tempo_ratio == pytest.approx(np.ptp(expected) / np.ptp(own), abs=0.05)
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
