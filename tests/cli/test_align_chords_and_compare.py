"""The files that the commands align, chords, train-chords and compare write."""

import csv

import mir_eval
import numpy as np
from command import lines, run
from sound import (
    performance,
    sung,
    write,
    write_midi,
    write_progression,
)

from earmark_bench.data.synthesis import compose


def test_the_bars_are_labelled_in_the_performance_in_either_order(music, tmp_path):
    versions = [write_midi(tmp_path / "s.mid", compose(0), 60), music / "0" / "piano.flac"]
    for order in versions, versions[::-1]:
        run("align", *order, "--labels", tmp_path / "bars.lab")
        times = np.loadtxt(tmp_path / "bars.lab", usecols=0)
        assert np.median(np.abs(times - performance(0, "piano").seconds_at(np.arange(128.0)))) < 0.05


def test_chords_are_trained_and_written_as_what_mir_eval_reads(tmp_path):
    path = write_progression(tmp_path / "lessons" / "a.wav", 5)
    assert lines("train-chords", path.parent, "model.json", cwd=tmp_path)[0]["recordings"] == 1
    lines("chords", path, "--model", "model.json", "--lab", "said.lab", "--plot", "c.svg", cwd=tmp_path)
    truth, said = (
        mir_eval.io.load_labeled_intervals(str(p)) for p in (path.with_suffix(".lab"), tmp_path / "said.lab")
    )
    assert mir_eval.chord.evaluate(*truth, *said)["majmin"] > 0.9
    assert "F major" in (tmp_path / "c.svg").read_text()


def test_a_stored_work_is_compared(own_db, music, tmp_path):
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


def test_a_shared_work_insists_and_what_is_doubtful_has_no_tempo(own_db, music, tmp_path):
    strangers = [music / piece / "guitar.flac" for piece in "02"]
    lines("edit", *strangers, "--set", "work=Odd", "--db", own_db)
    done = run("compare", "--work", "odd", "--db", own_db, "--csv", tmp_path, "--plot", tmp_path / "c.svg")
    assert "partial" in done.stdout
    assert "nothing to agree on" in done.stdout
    assert "no reliable passage" in (tmp_path / "c.svg").read_text()
    with (tmp_path / "tempo.csv").open() as file:
        assert {row["bpm_fixed"] for row in csv.DictReader(file) if float(row["confidence"]) < 0.5} == {""}


def test_a_path_that_was_insisted_on_is_marked_as_doubtful(music, tmp_path):
    strangers = [music / piece / "guitar.flac" for piece in "02"]
    done = run("align", *strangers, "--insist", "--csv", tmp_path / "p.csv", "--plot", tmp_path / "p.svg")
    assert "doubtful" in done.stdout
    assert "doubtful" in (tmp_path / "p.svg").read_text()
    assert np.loadtxt(tmp_path / "p.csv", delimiter=",", skiprows=1)[:, 2].max() < 0.5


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
