import csv

import numpy as np
import pytest
from command import lines, run
from sound import CADENCE, RATE, performance, played, progression, sung, write, write_midi

import earmark
from earmark_bench.data.synthesis import Performance, compose


def test_tempo_curves_follow_each_performance(tmp_path):
    players = [Performance(n, bpm, "piano", key, 0.1) for n, (bpm, key) in enumerate([(90, 0), (130, 2)])]
    versions = [player.render(compose(0)) for player in players]
    found = earmark.compare(
        [*versions, played(1)], score=write_midi(tmp_path / "s.mid", compose(0)), sample_rate=RATE
    )
    assert [(own.status, own.transposition) for own in found.versions] == [
        ("aligned", 0),
        ("aligned", 2),
        ("different", 0),
    ]
    for player, version in zip(players, found.versions, strict=False):
        places = np.array([beat.index for beat in version.beats], float)[3:-4]
        truth = 60 * 5.4 / (player.seconds_at(places + 2.7) - player.seconds_at(places - 2.7))
        for window in "fixed", "adaptive", "rectified":
            said = [getattr(beat, f"bpm_{window}") for beat in version.beats][3:-4]
            assert np.mean(np.abs(said / truth - 1)) < 0.03
    tracked = [[beat.tracked for beat in own.beats] for own in found.versions[:2]]
    assert [beat.missed for beat in found.beats] == (1 - np.mean(tracked, axis=0)).tolist()
    assert np.mean(tracked) > 0.7


def test_votes_outweigh_a_version_with_a_wrong_chord(tmp_path):
    chords = [CADENCE[0], *CADENCE, (10, 4), (8, 4), (3, 4)]
    (notes, labels), wrong = progression(2, chords), progression(2, [*chords[:3], (5, 3), *chords[4:]])[0]
    versions = [
        Performance(n, 100 + 9 * n, "guitar", n).render(own) for n, own in enumerate([notes, notes, wrong])
    ]
    options = {
        "score": write_midi(tmp_path / "s.mid", notes),
        "meter": b'[sections]\n10 = "coda"',
        "sample_rate": RATE,
    }
    found = earmark.compare(versions, **options)
    assert [vote.label for vote in found.chords] == labels
    assert (found.chords[3].bar, found.chords[3].votes) == (4, {"G:maj": 2, "G:min": 1})
    assert ([own.agreement for own in found.versions], found.precision, found.recall) == ([1, 1, 0.917], 1, 1)
    assert [own.label for own in found.stable] == ["D:maj"]
    assert {own.label for own in found.centres if own.section == "coda"} == set(labels[9:])
    strict = earmark.compare(versions, threshold=0.7, **options)
    assert [vote.bar for vote in strict.chords if not vote.accepted] == [4]


def test_without_a_score_a_stray_is_not_the_reference(music):
    files = [music / "0" / "piano.flac", music / "0" / "guitar.flac", music / "1" / "guitar.flac"]
    found = earmark.compare(files)
    assert found.reference in map(str, files[:2])
    assert [own.status for own in found.versions] == ["aligned", "aligned", "different"]
    truth = performance(0, "piano").seconds_at(np.arange(128.0))
    assert np.mean([np.abs(truth - beat.time).min() < 0.08 for beat in found.versions[0].beats]) > 0.85


def test_the_command_compares_a_stored_work(own_db, music, tmp_path):
    lines("edit", *(music / "2").glob("[gp]*"), "--set", "work=Two", "--db", own_db)
    (found,) = lines(
        "compare", "--work", "two", "--db", own_db, "--csv", "out", "--plot", "c.png", cwd=tmp_path
    )
    with (tmp_path / "out" / "tempo.csv").open() as file:
        assert len(list(csv.DictReader(file))) == sum(len(own["beats"]) for own in found["versions"]) > 200
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


def test_the_analyses_are_the_same_over_grpc(client, collection, music, tmp_path):
    a, b = (music / "0" / f"{player}.flac" for player in ("guitar", "piano"))
    score, voice = (
        write_midi(tmp_path / "s.mid", compose(0)),
        write(tmp_path / "v.flac", sung([0, 1, 0], [1] * 3)[0]),
    )
    for name, arguments, options in [
        ("tempo", [played(0)], {"sample_rate": RATE, "max_bpm": 70, "duration": 20}),
        ("tempo", [np.zeros(RATE)], {"sample_rate": RATE}),
        ("segment", [a], {"method": "thumbnail", "fitness_matrix": True}),
        ("segment", [a], {"method": "novelty", "granularity": 0}),
        ("align", [score, b], {"transfer": b"1 2 x", "meter": b"upbeat = 1"}),
        ("chords", [a], {"recogniser": "binary", "feature": "clp", "start": 30}),
        ("compare", [[a, b]], {"score": score, "unit": "beat", "chords": b"0 9 C:maj"}),
        ("compare_stanzas", [voice], {}),
    ]:
        assert getattr(client, name)(*arguments, **options) == getattr(earmark, name)(*arguments, **options)
    assert client.chords(collection.recording(a)) == earmark.chords(a)
    for asked in earmark, client:
        with pytest.raises(earmark.InputError, match=f"^{score}: a MIDI file holds no sound"):
            asked.tempo(score)


def test_the_tables_of_stanzas_hold_plain_cells(tmp_path):
    write(tmp_path / "v.flac", sung([0, 1, 0], [1] * 3)[0])
    lines("compare", "--stanzas", "v.flac", "--csv", "out", cwd=tmp_path)
    header, *rows = (tmp_path / "out" / "stanzas.csv").read_text().splitlines()
    assert (header, len(rows)) == ("start,end,label,pitch_shift", 3)


def test_a_table_does_not_overwrite_an_input(music, tmp_path):
    (chords := tmp_path / "tempo.csv").write_text("0,9,C:maj\n")
    done = run("compare", *(music / "0").glob("[gp]*"), "--chords", chords, "--csv", tmp_path, status=1)
    assert "would be overwritten" in done.stderr
    assert chords.read_text() == "0,9,C:maj\n"
