"""Files as people have them."""

import os
import socket
import struct
import warnings

import numpy as np
import pytest
import soundfile
import soxr
from command import lines, run
from sound import RATE, cut, encode, name_of, played, write

import earmark
from earmark import Collection
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_indexer import index

MUSIC = cut(played(1), 10, 20)


def heard(path):
    """Its seconds, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seconds = sum(map(len, read_mono(Source(path), 8000))) / 8000
    return seconds, [str(warning.message) for warning in caught]


FORMS = {
    "8 kHz": (soxr.resample(MUSIC, RATE, 8000), 8000, "PCM_16"),
    "192 kHz": (soxr.resample(MUSIC, RATE, 192_000), 192_000, "PCM_24"),
    "8 bits": (MUSIC, RATE, "PCM_U8"),
    "60 dB down": (MUSIC / 1000, RATE, "FLOAT"),
    "scaled like integers": (MUSIC * 32_768, RATE, "FLOAT"),
    "offset": (MUSIC / 20 + 0.6, RATE, "FLOAT"),
    "opposite phase": (np.stack([MUSIC, -MUSIC], 1), RATE, "PCM_16"),
    "opposite phase and offset": (np.stack([MUSIC, -MUSIC], 1) / 4 + 0.3, RATE, "PCM_16"),
    "one channel of six": (MUSIC[:, None] * np.eye(6)[4], RATE, "PCM_16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_music_gives_the_same_answers(form, collection, tmp_path):
    path = write(tmp_path / "music.wav", *FORMS[form]).rename(tmp_path / "music.MP3")
    found = collection.identify(path).best
    assert (name_of(found), found.start - found.query_start) == ("1/guitar", pytest.approx(10, abs=0.05))
    for ask in collection.match, collection.versions:
        ours, plain = ask(path, top=3).matches, ask(MUSIC, sample_rate=RATE, top=3).matches
        # Which stranger comes third is a matter of chance.
        assert [match.id for match in ours[:2]] == [match.id for match in plain[:2]]
        assert [match.score for match in ours] == pytest.approx([match.score for match in plain], abs=0.05)
    assert earmark.tempo(path).bpm == pytest.approx(earmark.tempo(MUSIC, sample_rate=RATE).bpm, rel=0.02)
    assert earmark.chords(path).key == earmark.chords(MUSIC, sample_rate=RATE).key


@pytest.mark.parametrize(("suffix", "chunk", "order"), [("wav", b"data", "<I"), ("aiff", b"SSND", ">I")])
@pytest.mark.parametrize("size", [0, 5000, 2**32 - 1])
def test_a_wrong_length_in_a_chunk(suffix, chunk, order, size, tmp_path):
    content = bytearray((path := write(tmp_path / f"a.{suffix}", MUSIC)).read_bytes())
    struct.pack_into(order, content, content.index(chunk) + 4, size)
    path.write_bytes(content)
    assert heard(path) == (pytest.approx(20, abs=0.01), [])


@pytest.mark.parametrize("samples", [0, 30_000])
def test_a_wrong_length_in_a_flac_header(samples, tmp_path):
    content = bytearray((path := write(tmp_path / "a.flac", MUSIC)).read_bytes())
    struct.pack_into(">I", content, 22, samples)
    path.write_bytes(content)
    assert heard(path) == (pytest.approx(20, abs=0.01), [])


def test_a_picture_behind_the_samples_is_not_played(tmp_path):
    path = write(tmp_path / "a.wav", MUSIC)
    path.write_bytes(path.read_bytes() + b"id3 " + struct.pack("<I", 99_000) + os.urandom(99_000))
    assert heard(path) == (pytest.approx(20, abs=0.01), [])


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [
        ("wav", None),
        ("aiff", None),
        ("flac", None),
        ("ogg", "libopus"),
        ("mp3", "libmp3lame"),
        ("mka", "aac"),
    ],
)
def test_a_cut_off_file_is_read_as_far_as_it_goes(suffix, codec, tmp_path):
    path = encode(tmp_path / f"a.{suffix}", MUSIC, codec) if codec else write(tmp_path / f"a.{suffix}", MUSIC)
    assert heard(path) == (pytest.approx(20, abs=0.1), [])
    os.truncate(path, path.stat().st_size // 2)
    seconds, (warning,) = heard(path)
    assert 8 < seconds < 12
    assert warning.startswith(f"{path}: is cut off")


def test_a_cut_off_file_is_indexed_and_asked_with_a_warning(client, tmp_path):
    path = write(tmp_path / "a.flac", MUSIC)
    os.truncate(path, path.stat().st_size // 2)
    assert f"{path}: is cut off" in run("index", path, "--db", tmp_path / "db").stderr
    assert Collection(tmp_path / "db").recordings()[0].note.startswith("is cut off")
    with pytest.warns(earmark.EarmarkWarning, match=f"^{path}: is cut off"):
        assert client.identify(path).matches
    os.truncate(path := encode(tmp_path / "a.m4a", MUSIC, "aac"), 20_000)
    with pytest.raises(earmark.InputError, match="without its index"):
        heard(path)


def test_an_untidy_folder(tmp_path):
    library, clip = tmp_path / "library", write(tmp_path / "clip.flac", cut(MUSIC, 0, 3)).read_bytes()
    library.mkdir()
    names = ["Ölüm 東京 🎻.FLAC", os.fsdecode(b"caf\xe9.flac"), "new\nline.flac", "no suffix", "wrong.dat"]
    for name in [*names, "._hidden.flac", "download.flac.part"]:
        (library / name).write_bytes(clip)
    for name in "cover.jpg", "list.m3u", "notes":
        (library / name).write_text("clip.flac")
    (library / "loop").symlink_to(library)
    (library / "self.flac").symlink_to("self.flac")
    (library / "nowhere.flac").symlink_to("gone")
    os.mkfifo(library / "pipe.flac")
    (report,) = lines("index", library, "--db", tmp_path / "db", status=1)
    assert {failure["path"].rpartition("/")[2] for failure in report["failures"]} == {
        "self.flac",
        "nowhere.flac",
        "pipe.flac",
    }
    assert {recording["path"] for recording in lines("list", "--db", tmp_path / "db")} == {
        str(library / n) for n in names
    }
    assert len(run("list", "--db", tmp_path / "db").stdout.splitlines()) == 1 + len(names)


def test_a_playlist_opens_neither_a_file_nor_a_connection(tmp_path):
    music = encode(tmp_path / "a.mp3", MUSIC, "libmp3lame")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/a.mp3"
        for target in music, music.name, url:
            for text in (
                f"#EXTM3U\n#EXT-X-TARGETDURATION:20\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:20,\n{target}\n#EXT-X-ENDLIST\n",
                f"ffconcat version 1.0\nfile '{target}'\n",
            ):
                (tmp_path / "list.mp3").write_text(text)
                with pytest.raises(earmark.InputError, match="not an audio file"):
                    heard(tmp_path / "list.mp3")
        with pytest.raises(earmark.InputError, match="No such file"):
            heard(url)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_tags_stay_text_in_a_terminal_and_a_spreadsheet(tmp_path):
    path = write(tmp_path / "a.flac", MUSIC, title="=cmd()\x1b[2J", artist="'); DROP TABLE recordings; --")
    index(path, db := tmp_path / "db")
    shown = (
        run("monitor", path, "--db", db, "--csv", tmp_path / "out.csv").stdout
        + run("list", "--db", db).stdout
    )
    assert "\x1b" not in shown
    assert shown.count("=cmd()\\x1b[2J") == 2
    assert ",'=cmd()" in (tmp_path / "out.csv").read_text()
    assert soundfile.SoundFile(path).artist == Collection(db).recordings()[0].artist
