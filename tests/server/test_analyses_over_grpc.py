"""A client's analyses give what the library's give."""

import httpx
import numpy as np
import pytest
from sound import RATE, played, sung, write, write_midi

import earmark
from earmark_api import Client
from earmark_bench.data.synthesis import compose
from earmark_server import Limits, Server


def test_the_analyses_are_the_same_over_grpc(client, collection, music, tmp_path):
    a, b = (music / "0" / f"{player}.flac" for player in ("guitar", "piano"))
    score, voice = (
        write_midi(tmp_path / "s.mid", compose(0)),
        write(tmp_path / "v.flac", sung([0, 1, 0], [1] * 3)[0]),
    )
    for name, arguments, options in [
        ("tempo", [played(0)], {"sample_rate": RATE, "max_bpm": 70, "duration": 20}),
        ("tempo", [np.zeros(RATE)], {"sample_rate": RATE}),
        ("segment", [a], {"method": "thumbnail", "fitness_matrix": True, "duration": 40}),
        ("segment", [a], {"method": "novelty", "granularity": 0, "duration": 40}),
        ("align", [score, b], {"transfer": b"1 2 x", "meter": b"upbeat = 1"}),
        ("chords", [a], {"recogniser": "binary", "feature": "clp", "start": 30}),
        ("compare", [[a, b]], {"score": score, "unit": "beat", "chords": b"0 9 C:maj"}),
        ("compare_stanzas", [voice], {}),
    ]:
        assert getattr(client, name)(*arguments, **options) == getattr(earmark, name)(*arguments, **options)
    assert client.chords(collection.recording(a), duration=10) == earmark.chords(a, duration=10)
    for asked in earmark, client:
        with pytest.raises(earmark.InputError, match=f"^{score}: a MIDI file holds no sound"):
            asked.tempo(score)


def test_a_caller_can_insist_and_a_shared_work_does(own_db, music):
    files = [music / "0" / "guitar.flac", music / "2" / "guitar.flac", music / "2" / "piano.flac"]
    with earmark.Collection(own_db) as collection:
        for file, work in zip(files, ("Étude", "étude", "Another"), strict=True):
            collection.update(file, {"work": work})
        first, same_work, other_work = map(collection.recording, files)
    with (
        Server(own_db, port=0, web_port=0, limits=Limits(workers=1)) as server,
        Client(server.address) as client,
    ):
        assert client.align(first, other_work).status == "different"
        assert client.align(first, other_work, insist=True).status == "partial"
        comparison = client.compare([first, same_work])
        assert comparison == earmark.compare(files[:2], insist=True)
        assert None in [beat.bpm_rectified for version in comparison.versions for beat in version.beats]
        for b, insist, status in (
            (other_work, False, "different"),
            (other_work, True, "partial"),
            (same_work, False, "partial"),
        ):
            parameters = {"a": first.id, "b": b.id, "insist": insist}
            reply = httpx.get(f"{server.web_url.rstrip('/')}/api/align", params=parameters, timeout=None)
            assert reply.json()["status"] == status
