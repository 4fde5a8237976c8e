"""Choosing a sound track on the command line, over gRPC and on the web."""

import io
import shutil

import httpx
import numpy as np
import pytest
import soundfile
from command import lines, run
from sound import RATE, cut, name_of, played, with_tracks, write

import earmark
from earmark import EarmarkWarning, InputError
from earmark_api import Client
from earmark_server import Limits, Server

FIRST, SECOND = cut(played(0), 5, 20), cut(played(1, "piano"), 5, 20)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    return with_tracks(tmp_path_factory.mktemp("film") / "film.ogg", FIRST, SECOND)


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    return write(tmp_path_factory.mktemp("second") / "second.flac", SECOND)


@pytest.fixture(scope="module")
def site(db, tmp_path_factory):
    copy = shutil.copytree(db, tmp_path_factory.mktemp("site") / "db")
    with Server(copy, port=0, web_port=0, allow_write=True, limits=Limits(workers=1)) as server:
        yield server, copy


@pytest.fixture(scope="module")
def stored(site, film, second):
    """The film's second track, and the same music in a file of its own."""
    (added,) = lines("add", film, "--track", 2, "--set", "work=Film", "--server", site[0].address)
    with Client(site[0].address) as client:
        client.add(second, metadata={"work": "Film"})
        return client.recording(added["id"])


@pytest.fixture(scope="module")
def http(site):
    with httpx.Client(base_url=f"{site[0].web_url}api/", timeout=120, trust_env=False) as client:
        yield client


@pytest.mark.parametrize("question", ["identify", "match", "versions"])
def test_a_search_reads_the_track_that_is_asked_for(question, db, client, collection, film):
    answer = getattr(client, question)(film, track=2)
    assert (answer, name_of(answer.best)[0]) == (getattr(collection, question)(film, track=2), "1")
    assert lines(question, film, "--track", 2, "--db", db)[0]["matches"][0]["id"] == answer.best.id


def test_a_server_tells_of_tracks_that_are_left_out_or_missing(client, film):
    with pytest.warns(EarmarkWarning, match=f"^{film}: has 2 sound tracks"):
        assert name_of(client.identify(film).best) == "0/guitar"
    for track, cause in (3, "no track 3"), (2**40, "no track"), (0, "from 1"), (1.5, "from 1"):
        for ask in client.identify, client.tempo:
            with pytest.raises(InputError, match=cause):
                ask(film, track=track)


def test_monitor_reads_the_track_from_a_file_a_pipe_and_for_a_server(db, server, collection, film):
    wanted = collection.identify(film, track=2).best.id
    for arguments, options in [
        ((film, "--server", server.address), {}),
        (("-", "--db", db), {"input": film.read_bytes()}),
    ]:
        assert [line["id"] for line in lines("monitor", *arguments, "--track", 2, **options)] == [wanted]


def test_the_analyses_of_a_server_read_the_track(client, film, second):
    for name in "tempo", "segment", "chords", "compare_stanzas":
        assert getattr(client, name)(film, track=2) == getattr(earmark, name)(film, track=2)
    assert client.align(film, second, track=2) == earmark.align(film, second, track=2)
    assert client.compare([film, second], track=2) == earmark.compare([film, second], track=2)


def test_every_command_that_reads_audio_reads_the_track(film, second, tmp_path):
    """Any reading without the track, as for a picture, would warn of the other one."""
    picture, clicks = tmp_path / "picture.png", tmp_path / "clicks.wav"
    for arguments in [
        ("tempo", film, "--plot", picture, "--clicks", clicks),
        ("segment", film, "--plot", picture),
        ("chords", film),
        ("chroma", film, tmp_path / "chroma.npz"),
        ("align", second, film),
        ("compare", second, film),
    ]:
        assert "sound track" not in run(*arguments, "--track", 2).stderr
    assert "--track" in run("tempo", film, "--track", 0, status=2).stderr


def test_against_gives_the_track_to_whichever_file_has_it(film, second):
    for query, reference in (film, second), (second, film):
        (line,) = lines("identify", query, "--against", reference, "--track", 2)
        assert [match["path"] for match in line["matches"]] == [str(reference)]


def test_a_stored_recording_is_read_again_with_its_track(site, http, stored, film):
    (server, db), key = site, {"id": stored.id}
    expected = earmark.tempo(film, track=2)
    with Client(server.address) as client:
        assert (stored.sound_track, client.tempo(stored)) == (2, expected)
    found = http.get("tempo", params=key).json()
    assert (found["bpm"], "warnings" in found) == (expected.bpm, False)
    assert http.get("tempo", params=key | {"track": 1}).json()["bpm"] == earmark.tempo(film, track=1).bpm
    assert "warnings" not in http.get("waveform", params=key).json()
    assert stored.id in [
        match["id"] for match in http.post("identify", params=key | {"itself": True}).json()["matches"]
    ]
    assert "sound track" not in run("compare", "--work", "Film", "--db", db).stderr


def test_a_web_search_takes_a_track(http, film):
    found = http.post("match", params={"track": 2}, content=film.read_bytes()).json()
    assert (found["warnings"], found["matches"][0]["score"] > 0.5) == ([], True)
    assert "2 sound tracks" in http.post("match", content=film.read_bytes()).json()["warnings"][0]
    assert http.post("match", params={"track": 0}, content=b"x").status_code == 400


def test_the_page_plays_what_was_indexed(site, http, stored, tmp_path):
    links = [
        write(tmp_path / f"{number}.ogg", samples).read_bytes()
        for number, samples in enumerate([FIRST, SECOND])
    ]
    with Client(site[0].address) as client:
        plain, chain = client.add(links[0], name="plain.ogg"), client.add(b"".join(links), name="chain.ogg")
    assert http.get("audio", params={"id": plain.id}).content == links[0]
    for recording, expected in (stored, SECOND), (chain, np.concatenate([FIRST, SECOND])):
        reply = http.get("audio", params={"id": recording.id})
        samples, rate = soundfile.read(io.BytesIO(reply.content))
        assert (reply.headers["content-type"], rate) == ("audio/flac", RATE)
        assert np.corrcoef(samples[: len(expected), 0], expected[: len(samples)])[0, 1] > 0.9
        assert len(samples) / rate == pytest.approx(len(expected) / RATE, abs=0.2)
