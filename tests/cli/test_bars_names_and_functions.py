"""What the commands show and save of an analysis. The answers are given, so no model decides a test."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import typer
from sound import RATE, cut, played, write

import earmark
from earmark import Curve, Harmony, Label, Segment, Segmentation, Tempo, TempoAlternative
from earmark.analysis.rhythm.curves import rhythm_features
from earmark.analysis.structure.structure_features import StructureFeatures
from earmark.findings.spelling import named_chords
from earmark.io.source import Source
from earmark_cli.commands import analyses
from earmark_cli.pictures.rhythm import draw_tempo
from earmark_cli.pictures.structure import draw_segments

BEATS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)
WALTZ = Tempo(
    bpm=120,
    confidence=0.9,
    alternatives=(TempoAlternative(bpm=60, weight=0.1),),
    beats=BEATS,
    curve=Curve(times=BEATS, values=(120,) * len(BEATS)),
    downbeats=(1.0, 2.5),
    beats_per_bar=3,
)
LABELS = [Label(start=n, end=n + 1, label=label) for n, label in enumerate(["A#:maj", "C:7/3", "N"])]
IN_F = Harmony(chords=named_chords(LABELS, "F major"), key="F major", tuning_cents=-0.2, key_confidence=0.75)
SONG = Segmentation(
    segments=(
        Segment(start=0, end=2, label="A", function="verse"),
        Segment(start=2, end=4, label="B", function="chorus"),
    )
)


@pytest.fixture
def show(monkeypatch, capsys, tmp_path):
    """Runs a command on silence as if the engine had found this, and gives the lines that it prints."""
    path = write(tmp_path / "a.wav", np.zeros(4 * RATE))

    def run(command, found, **options):
        monkeypatch.setattr(earmark, command, lambda *_, **__: found)
        with pytest.raises(typer.Exit) as end:
            getattr(analyses, command)([str(path)], **options)
        assert end.value.exit_code == 0
        return capsys.readouterr().out.replace(str(path), "a.wav").splitlines()

    return run


def rows(path):
    return list(csv.reader(path.read_text().splitlines()))


def labels(path):
    return [line.split("\t")[2] for line in path.read_text().splitlines()]


def test_bars_are_printed_saved_and_heard(show, tmp_path):
    table, lab, clicks = (tmp_path / name for name in ("b.csv", "b.lab", "clicks.wav"))
    assert show("tempo", WALTZ, csv=table, labels=lab, clicks=clicks) == [
        "a.wav: 120.0 BPM (else 60.0), 6 beats in 2 bars of 3, confidence 0.90"
    ]
    assert rows(table)[0] == ["beat", "time", "bpm", "bar", "beat_in_bar", "beats_per_bar"]
    assert rows(table)[2] == ["2", "1.0", "120", "1", "1", "3"]
    assert labels(lab) == list("123456")
    samples, rate = soundfile.read(clicks)
    pitches = [np.abs(np.fft.rfft(samples[int(beat * rate) :][:2000], rate)).argmax() for beat in BEATS]
    assert pitches == pytest.approx([1500, 2250, 1500, 1500, 2250, 1500], abs=10)


def test_beats_without_bars_are_counted_through(show, tmp_path):
    found = replace(WALTZ, downbeats=(), beats_per_bar=None)
    assert "6 beats, no bars found" in show("tempo", found, csv=tmp_path / "b.csv", labels=tmp_path / "b")[0]
    assert rows(tmp_path / "b.csv")[2] == ["2", "1.0", "120", "", "", ""]
    assert labels(tmp_path / "b") == list("123456")


def test_tables_and_pictures_name_chords_and_label_files_keep_their_labels(show, tmp_path):
    table, lab, plot = (tmp_path / name for name in ("c.csv", "c.lab", "c.svg"))
    heading, _, *chords = show("chords", IN_F, csv=table, labels=lab, plot=plot)
    assert heading == "a.wav: F major (confidence 0.75), tuned +0 cents"
    assert [line.split()[-1] for line in chords] == ["Bb", "C7/E", "N.C."]
    assert rows(table)[:2] == [["start", "end", "label", "name"], ["0", "1", "A#:maj", "Bb"]]
    assert labels(lab) == ["A#:maj", "C:7/3", "N"]
    assert [text in plot.read_text() for text in ("- Bb -", "C7/E", "- A#")] == [True, True, False]


def test_doubt_and_the_lack_of_an_answer_are_put_in_words(show):
    assert "may be a semitone out" in show("chords", replace(IN_F, tuning_is_ambiguous=True))[1]
    assert show("chords", replace(IN_F, chords=IN_F.chords[2:], key=None)) == [
        "a.wav: no key, because no chords were found"
    ]
    assert show("tempo", Tempo()) == ["a.wav: no tempo, because no steady pulse was found"]


def test_the_parts_of_a_song_have_their_functions(show, tmp_path):
    _, *table = show("segment", SONG, csv=tmp_path / "f.csv")
    assert [line.split()[-1] for line in table] == ["function", "verse", "chorus"]
    assert rows(tmp_path / "f.csv")[:2] == [["start", "end", "label", "function"], ["0", "2", "A", "verse"]]
    unnamed = Segmentation(segments=tuple(replace(part, function=None) for part in SONG.segments))
    assert show("segment", unnamed)[1].split() == ["start", "end", "label"]


def test_pictures_show_bars_and_functions(tmp_path):
    samples = cut(played(0), 0, 4)
    draw_tempo(tmp_path / "t.svg", rhythm_features(samples, sample_rate=RATE), WALTZ)
    assert "bar 2" in (tmp_path / "t.svg").read_text()
    draw_segments(tmp_path / "f.svg", StructureFeatures(Source(samples, RATE)), "form", SONG)
    assert "chorus" in (tmp_path / "f.svg").read_text()
