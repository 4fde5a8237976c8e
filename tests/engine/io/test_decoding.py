"""Audio in common formats is read as the same mono samples, and with its tags."""

import io

import numpy as np
import pytest
from sound import RATE, cut, encode, played, tone, write

from earmark import InputError
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark.io.tags import read_tags

TAGS = {"title": "Été, «déjà»", "artist": "合奏団", "album": "O'Clock"}
ENCODED = {
    "a.mp3": "libmp3lame",
    "a.opus": "libopus",
    "a.m4a": "aac",
    "a.mka": "pcm_s16le",
    "film.mp4": "aac",
    "film.mkv": "libopus",
}


def decoded(data, **options):
    return np.concatenate(list(read_mono(Source(data, **options), 8000)))


def make(folder, name, samples):
    if name in ENCODED:
        return encode(folder / name, samples, ENCODED[name], picture=name.startswith("film"), **TAGS)
    return write(folder / name, samples, **TAGS)


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff", "a.ogg", *ENCODED])
def test_every_format_is_identified_at_its_place(name, tmp_path, collection, music):
    best = collection.identify(make(tmp_path, name, cut(played(1), 20, 5))).best
    assert best.path == str(music / "1" / "guitar.flac")
    assert best.start - best.query_start == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", *ENCODED])
def test_tags_are_read(name, tmp_path):
    assert read_tags(make(tmp_path, name, tone(440, 1))) == TAGS


def test_path_bytes_file_and_array_give_the_same_samples(tmp_path):
    samples = cut(played(0), 0, 4)
    path = write(tmp_path / "a.wav", samples, subtype="FLOAT")
    expected = decoded(path)
    for other in str(path), path.read_bytes(), io.BytesIO(path.read_bytes()):
        assert np.array_equal(decoded(other), expected)
    for array in samples, np.stack([samples] * 2), np.stack([samples] * 2, axis=1):
        assert np.allclose(decoded(array, sample_rate=RATE), expected, atol=1e-6)


def test_resampling_keeps_pitch_level_and_length():
    samples = decoded(tone(1000, 3, 44_100), sample_rate=44_100)
    assert np.allclose(samples[100:-100], tone(1000, 3, 8000)[100:-100], atol=2e-3)


def test_a_part_is_cut_to_the_sample():
    whole = decoded(played(0), sample_rate=RATE)
    part = decoded(played(0), sample_rate=RATE, start=10, duration=4)
    assert np.allclose(part[100:-100], whole[80_100:111_900], atol=1e-3)


def test_audio_comes_in_blocks(music):
    assert max(map(len, read_mono(Source(music / "0" / "guitar.flac"), 8000))) < 20 * 8000


def test_a_film_without_sound_says_so(tmp_path):
    with pytest.raises(InputError, match=r"mute\.mp4: has no sound track"):
        decoded(encode(tmp_path / "mute.mp4", None, None, picture=True, sound=False))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"not music " * 99, "not an audio file"), (b"PK\x03\x04 no zip", "chroma file")],
)
@pytest.mark.parametrize("question", ["identify", "match", "versions"])
def test_a_bad_file_is_named_with_its_cause(question, content, cause, tmp_path, collection):
    (path := tmp_path / "bad.mp3").write_bytes(content)
    with pytest.raises(InputError, match=cause) as raised:
        getattr(collection, question)(path)
    assert str(raised.value).startswith(f"{path}: ")
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"chroma": np.ones((12, 5))}, "no array named 'times'"),
        ({"chroma": np.ones((5, 12)), "times": np.arange(5)}, "shape 12 x N"),
        ({"chroma": np.ones((12, 5)), "times": np.arange(4)}, "one time for each"),
        ({"chroma": np.ones((12, 5)), "times": np.arange(5)[::-1]}, "must rise"),
        ({"chroma": np.ones((12, 5)), "times": np.arange(5) * 512}, "must be in seconds"),
        ({"chroma": np.full((12, 5), np.nan), "times": np.arange(5)}, "NaN"),
        ({"chroma": np.array([{}]), "times": np.arange(5)}, "must hold real numbers"),
    ],
)
def test_a_malformed_chroma_file_is_explained(arrays, cause, tmp_path, collection):
    np.savez(tmp_path / "c.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        collection.match(tmp_path / "c.npz")
