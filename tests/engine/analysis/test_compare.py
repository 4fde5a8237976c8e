"""Versions on one time axis: tempo curves, chord votes, the reference, and the command's tables."""

import csv
import tempfile
import tracemalloc

import numpy as np
import pytest
from command import lines, run
from sound import CADENCE, RATE, cut, performance, played, progression, sung, write, write_midi

import earmark
from earmark.analysis.comparison import reference
from earmark_bench.data.synthesis import Performance, compose


def test_tempo_curves_follow_each_performance(tmp_path):
    players = [Performance(n, bpm, "piano", key, 0.1) for n, (bpm, key) in enumerate([(90, 0), (130, 2)])]
    versions = [player.render(compose(0)) for player in players]
    comparison = earmark.compare(
        [*versions, played(1)], score=write_midi(tmp_path / "s.mid", compose(0)), sample_rate=RATE
    )
    assert [(version.status, version.transposition) for version in comparison.versions] == [
        ("aligned", 0),
        ("aligned", 2),
        ("different", 0),
    ]
    for player, version in zip(players, comparison.versions, strict=False):
        places = np.array([beat.index for beat in version.beats], float)[3:-4]
        truth = 60 * 5.4 / (player.seconds_at(places + 2.7) - player.seconds_at(places - 2.7))
        for window in "fixed", "adaptive", "rectified":
            said = [getattr(beat, f"bpm_{window}") for beat in version.beats][3:-4]
            assert np.mean(np.abs(said / truth - 1)) < 0.03
    tracked = [[beat.tracked for beat in version.beats] for version in comparison.versions[:2]]
    assert [beat.missed for beat in comparison.beats] == (1 - np.mean(tracked, axis=0)).tolist()
    assert np.mean(tracked) > 0.7


def test_votes_outweigh_a_version_with_a_wrong_chord(tmp_path):
    chords = [CADENCE[0], *CADENCE, (10, 4), (8, 4), (3, 4)]
    (notes, labels), wrong = progression(2, chords), progression(2, [*chords[:3], (5, 3), *chords[4:]])[0]
    versions = [
        Performance(n, 100 + 9 * n, "guitar", n).render(version)
        for n, version in enumerate([notes, notes, wrong])
    ]
    options = {
        "score": write_midi(tmp_path / "s.mid", notes),
        "meter": b'[sections]\n10 = "coda"',
        "sample_rate": RATE,
    }
    comparison = earmark.compare(versions, **options)
    assert [vote.label for vote in comparison.chords] == labels
    assert (comparison.chords[3].bar, comparison.chords[3].votes) == (4, {"G:maj": 2, "G:min": 1})
    assert (
        [version.agreement for version in comparison.versions],
        comparison.precision,
        comparison.recall,
    ) == ([1, 1, 0.917], 1, 1)
    assert [passage.label for passage in comparison.stable] == ["D:maj"]
    assert {centre.label for centre in comparison.centres if centre.section == "coda"} == set(labels[9:])
    strict = earmark.compare(versions, threshold=0.7, **options)
    assert [vote.bar for vote in strict.chords if not vote.accepted] == [4]


def test_without_a_score_a_stray_is_not_the_reference(music):
    files = [music / "0" / "piano.flac", music / "0" / "guitar.flac", music / "1" / "guitar.flac"]
    comparison = earmark.compare(files)
    assert comparison.reference in map(str, files[:2])
    assert [version.status for version in comparison.versions] == ["aligned", "aligned", "different"]
    truth = performance(0, "piano").seconds_at(np.arange(128.0))
    assert np.mean([np.abs(truth - beat.time).min() < 0.08 for beat in comparison.versions[0].beats]) > 0.85


def test_many_versions_wait_in_a_file_and_not_in_memory(monkeypatch, tmp_path):
    midi = write_midi(tmp_path / "s.mid", compose(0, "AB"), bpm=60)
    in_memory = earmark.compare([midi] * 4)
    monkeypatch.setattr(reference, "_IN_MEMORY_BYTES", 1)
    peaks = {}
    for count in 4, 12:
        tracemalloc.start()
        try:
            comparison = earmark.compare([midi] * count)
            peaks[count] = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert comparison.versions[:4] == in_memory.versions
    assert peaks[12] - peaks[4] < 1 << 20  # eight more versions have over 3 MB of features


def test_a_temporary_file_that_cannot_be_written_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr(reference, "_IN_MEMORY_BYTES", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(earmark.InputError, match=r"^the temporary file .* cannot be written: No such file"):
        earmark.compare([cut(played(0), 0, 2)] * 2, sample_rate=RATE)


@pytest.mark.parametrize("feature", ["tempo", "harmony", "timbre"])
def test_a_version_with_next_to_no_sound_is_another_piece(feature):
    versions = [cut(played(0), 0, 10), np.zeros(100), cut(played(0), 3, 0.05)]
    comparison = earmark.compare(versions, first_as_reference=True, feature=feature, sample_rate=RATE)
    assert [version.status for version in comparison.versions] == ["aligned", "different", "different"]


def test_the_command_compares_a_stored_work(own_db, music, tmp_path):
    lines("edit", *(music / "2").glob("[gp]*"), "--set", "work=Two", "--db", own_db)
    (comparison,) = lines(
        "compare", "--work", "two", "--db", own_db, "--csv", "out", "--plot", "c.png", cwd=tmp_path
    )
    with (tmp_path / "out" / "tempo.csv").open() as file:
        assert (
            len(list(csv.DictReader(file)))
            == sum(len(version["beats"]) for version in comparison["versions"])
            > 200
        )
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
