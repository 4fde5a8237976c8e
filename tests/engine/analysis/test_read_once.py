"""Every analysis reads each of its inputs once."""

import io

import pytest
from sound import RATE, cut, played, sung, write, write_midi, write_tune

import earmark
from earmark_bench.data.synthesis import compose


class CountedFile(io.FileIO):
    """A file on disk that counts how often its middle byte is read. Headers and tags may be read again."""

    def __init__(self, path):
        super().__init__(path)
        self.middle = path.stat().st_size // 2
        self.passes = 0

    def read(self, size=-1):
        start, data = self.tell(), super().read(size)
        self.passes += start <= self.middle < self.tell()
        return data

    def readinto(self, buffer):
        start, count = self.tell(), super().readinto(buffer)
        self.passes += start <= self.middle < self.tell()
        return count


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for name, player in ("a", "guitar"), ("b", "piano"), ("c", "strings"):
        write(folder / f"{name}.wav", cut(played(0, player), 0, 15))
    earmark.pitch_features(played(0), sample_rate=RATE).clp().save(folder / "chroma.npz")
    write_midi(folder / "score.mid", compose(0, "A"))
    write(folder / "voice.wav", sung([0, 1], [1, 1])[0])
    write_tune(folder / "tune.mid")
    return folder


ANALYSES = {
    "compare": lambda file: earmark.compare([file("a.wav"), file("b.wav"), file("c.wav")]),
    "compare with the first": lambda file: earmark.compare(
        [file("a.wav"), file("score.mid"), file("chroma.npz")], first_as_reference=True
    ),
    "compare with a score": lambda file: earmark.compare([file("a.wav")], score=file("score.mid")),
    "compare_stanzas": lambda file: earmark.compare_stanzas(file("voice.wav"), reference=file("tune.mid")),
    "align": lambda file: earmark.align(file("a.wav"), file("score.mid")),
    "align chroma": lambda file: earmark.align(file("chroma.npz"), file("b.wav")),
    "chords": lambda file: earmark.chords(file("a.wav")),
    "chords by templates": lambda file: earmark.chords(file("a.wav"), recogniser="binary"),
    "tempo": lambda file: earmark.tempo(file("a.wav")),
    "form": lambda file: earmark.segment(file("a.wav")),
    "chorus": lambda file: earmark.segment(file("a.wav"), method="chorus"),
    "stanzas": lambda file: earmark.segment(file("voice.wav"), method="stanzas"),
    "self_similarity": lambda file: earmark.self_similarity(file("a.wav")),
    "pitch_features": lambda file: earmark.pitch_features(file("a.wav")),
    "rhythm_features": lambda file: earmark.rhythm_features(file("a.wav")),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_each_input_is_read_once(name, folder):
    opened = {}

    def file(file_name):
        opened[file_name] = CountedFile(folder / file_name)
        return opened[file_name]

    try:
        ANALYSES[name](file)
    finally:
        for counted in opened.values():
            counted.close()
    assert {file_name: counted.passes for file_name, counted in opened.items()} == dict.fromkeys(opened, 1)
