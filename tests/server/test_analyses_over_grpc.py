"""A client's analyses give what the library's give."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from sound import RATE, cut, played, sung, write, write_midi

import earmark
from earmark_api import ServerError
from earmark_api.older_servers import completed_alignment, completed_comparison, completed_harmony
from earmark_api.v1 import findings_pb2
from earmark_bench.data.synthesis import compose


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
        ("chords", [a], {"vocabulary": "sevenths", "duration": 20}),
        ("compare", [[a, b]], {"score": score, "unit": "beat", "chords": b"0 9 C:maj"}),
        ("compare", [[cut(played(0), 0, 15), cut(played(2), 0, 15)]], {"insist": True, "sample_rate": RATE}),
        ("compare_stanzas", [voice], {}),
    ]:
        remote, local = (getattr(asked, name)(*arguments, **options) for asked in (client, earmark))
        assert remote == local
        assert asdict(remote) == asdict(local)  # some fields take no part in equality
    assert client.chords(collection.recording(a), duration=10) == earmark.chords(a, duration=10)
    for asked in earmark, client:
        with pytest.raises(earmark.InputError, match=f"^{score}: a MIDI file holds no sound"):
            asked.tempo(score)


def test_an_older_server_cannot_insist_and_its_answers_do_not_read_as_doubtful(client, monkeypatch):
    versions = [cut(played(0, player), 0, 15) for player in ("guitar", "piano")]
    monkeypatch.setattr("earmark_server.services.catalog.NEWER_FIELDS", ("track",))
    with pytest.raises(ServerError, match="too old"):
        client.align(*versions, insist=True, sample_rate=RATE)

    alignment = earmark.align(*versions, sample_rate=RATE)
    (passage,) = completed_alignment(replace(alignment, passages=())).passages
    assert (passage.end_b, passage.reliable) == (alignment.times_b[-1], True)
    found = earmark.compare(versions, sample_rate=RATE)
    older = replace(
        found,
        beats=tuple(replace(beat, voters=0) for beat in found.beats),
        versions=tuple(replace(version, passages=()) for version in found.versions),
        chords=tuple(replace(vote, name="") for vote in found.chords),
    )
    assert completed_comparison(older).beats == found.beats
    assert [vote.name for vote in completed_comparison(older).chords] == [vote.name for vote in found.chords]


def test_an_older_server_has_only_triads_which_the_client_names(client, monkeypatch):
    monkeypatch.setattr("earmark_server.services.catalog.NEWER_FIELDS", ("track",))
    with pytest.raises(ServerError, match="too old"):
        client.chords(np.zeros(RATE), vocabulary="sevenths", sample_rate=RATE)
    unnamed = earmark.Chord(start=0, end=1, label="A#:maj")
    harmony = completed_harmony(earmark.Harmony(chords=(unnamed,), key="F major", tuning_cents=0))
    assert harmony.chords[0].name == "Bb"


def test_a_client_of_the_first_release_reads_a_chord_as_a_label():
    sent = findings_pb2.Chord(start=1, end=2, label="A#:maj", name="Bb").SerializeToString()
    label = findings_pb2.Label.FromString(sent)
    assert (label.start, label.end, label.label) == (1, 2, "A#:maj")
