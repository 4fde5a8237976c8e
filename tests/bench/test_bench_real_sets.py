"""The measures of keys, sevenths, downbeats and form, and the reading of the sets that they are taken on."""

import shutil

import mir_eval
import numpy as np
import pytest
from command import lines
from hypothesis import given
from hypothesis import strategies as st
from sound import performance, write_progression

from earmark import InputError, Label, Segment
from earmark.io.source import Source
from earmark_bench.data.layouts import read_downbeats
from earmark_bench.measures.chords import chord_measures
from earmark_bench.measures.form import form_measures
from earmark_bench.measures.keys import key_measures
from earmark_bench.peers.beat_trackers import Tracked
from earmark_bench.published import billboard, gtzan
from earmark_bench.reports.report import Settings
from earmark_bench.tasks import beats
from earmark_bench.tasks.form import read_form
from earmark_bench.tasks.keys import read_key

SECONDS = 120
SONGS = st.dictionaries(st.integers(1, SECONDS - 1), st.sampled_from("ABC"), min_size=1, max_size=8)


def parts(letters_by_start):
    starts, letters = zip(*sorted({0: "A", **letters_by_start}.items()), strict=True)
    return [
        Segment(start=start, end=end, label=letter, function="chorus" if letter == "B" else "verse")
        for start, end, letter in zip(starts, [*starts[1:], SECONDS], letters, strict=True)
    ]


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(SONGS, SONGS)
def test_the_form_is_scored_as_mir_eval_scores_it(truth, said):
    truth, said = parts(truth), parts(said)
    spans = [np.array([(part.start, part.end) for part in song], float) for song in (truth, said)]
    letters = [[part.label for part in song] for song in (truth, said)]
    measures = form_measures(truth, said)
    assert measures["boundary_f"] == pytest.approx(mir_eval.segment.detection(*spans, window=3, trim=True)[2])
    _, _, pairwise_f = mir_eval.segment.pairwise(spans[0], letters[0], spans[1], letters[1], frame_size=0.5)
    assert measures["pairwise_f"] == pytest.approx(pairwise_f, abs=0.01)  # it pairs no moment with itself
    assert ("chorus_f" in measures) == ("B" in letters[0])


def test_choruses_count_by_time_and_outer_silence_does_not_count():
    song = parts({10: "C", 30: "B", 70: "C"})
    truth = [Segment(start=0, end=10, label="Z", function="silence"), *song[1:]]
    assert form_measures(truth, parts({30: "B", 70: "A"})) == {
        "boundary_f": 1,
        "pairwise_f": 1,
        "chorus_f": 1,
    }
    assert form_measures(truth, parts({50: "B", 90: "A"}))["chorus_f"] == 0.5
    assert form_measures(truth, song[2:3])["chorus_f"] == 1
    assert form_measures(truth, [])["chorus_f"] == 0


@pytest.mark.parametrize(
    "text", [b"0\t5\tA\tverse\n5\t9\tB\tchorus\n", b"0 5 A verse\n5 9 B chorus", b"5,9,Chorus 2\n0,5,verse"]
)
def test_a_function_is_a_fourth_column_or_the_label(text):
    assert [(part.start, part.function) for part in read_form(Source(text))] == [(0, "verse"), (5, "chorus")]


def test_keys_get_part_marks():
    found = ["Bb major", "F major", "G minor", "A# minor", "E major", None]
    assert [key_measures("A# major", key)["weighted"] for key in found] == [1, 0.5, 0.3, 0.2, 0, 0]
    assert key_measures("Cb major", "B major") == {"weighted": 1, "exact": 1, "tonic": 1}
    assert key_measures("Bb", "Bb minor") == {"tonic": 1}


def test_key_files_are_read_in_their_usual_spellings():
    texts = ["Bb minor\n", "B♭:min", "bb\tMinor", "Bbm"]
    assert {read_key(Source(text.encode())) for text in texts} == {"Bb minor"}
    assert [read_key(Source(text)) for text in (b"F#", b"F#:maj")] == ["F#", "F# major"]
    with pytest.raises(InputError, match="holds no key"):
        read_key(Source(b"D dorian"))


def test_sevenths_in_lead_sheet_spelling_are_judged_as_sevenths():
    def timed(names):
        return [Label(start=n, end=n + 1, label=name) for n, name in enumerate(names.split())]

    measures = chord_measures(timed("Am7 Cmaj7 G7/B F"), timed("A:min7 C:maj7 G:7 F:7"), "sevenths")
    assert measures == {"majmin": 1, "root": 1, "sevenths": 0.75, "sevenths_inv": 0.5}


@pytest.mark.parametrize(
    ("labels", "downbeats"),
    [
        ("4 1 2 3 1", [11, 14]),
        ("0.3 1.1 1.2 1.3 2.1", [11, 14]),
        ("b db b b db,3/4", [11, 14]),
        ("1 2 3 4 5", []),
    ],
)
def test_downbeats_are_read_from_the_labels_of_beats(labels, downbeats, tmp_path):
    (path := tmp_path / "a.beats").write_text(
        "".join(f"{t}\t{x}\n" for t, x in enumerate(labels.split(), 10))
    )
    assert read_downbeats(path) == downbeats


@pytest.mark.parametrize("style", ["%.18e", "%.3f"])
def test_downbeats_are_read_as_numpy_saves_them(style, tmp_path):
    np.savetxt(tmp_path / "a.beats", [(0.4 + 0.5 * n, n % 4 + 1) for n in range(12)], style)
    assert read_downbeats(tmp_path / "a.beats") == [0.4, 2.4, 4.4]


def test_downbeats_are_judged_as_beats_are(music, tmp_path, monkeypatch):
    shutil.copy(music / "1" / "guitar.flac", tmp_path)
    times = performance(1, "guitar").seconds_at(np.arange(128.0))
    (tmp_path / "guitar.beats").write_text("".join(f"{t}\t{i % 4 + 1}\n" for i, t in enumerate(times)))
    monkeypatch.setattr(beats, "_with_earmark", lambda _: Tracked(times, 100.0, times[::2]))
    figures = beats.run(tmp_path, Settings(tmp_path)).figures
    assert (figures["beat_f"], figures["downbeat_f"]) == (1, pytest.approx(2 / 3, abs=0.02))


def test_bench_keys_and_form_read_labels_beside_the_audio(music, tmp_path):
    write_progression(tmp_path / "a.wav", 5).with_suffix(".lab").unlink()
    (tmp_path / "a.key").write_text("F major")
    assert lines("bench", "keys", tmp_path)[0]["figures"]["exact"] == 1
    shutil.copy(music / "1" / "guitar.flac", tmp_path)
    edges = performance(1, "guitar").seconds_at(np.arange(0.0, 129, 32))
    rows = zip(edges, edges[1:], "ABAC", ["verse", "chorus", "verse", "outro"], strict=False)
    (tmp_path / "guitar.form").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    figures = lines("bench", "form", tmp_path)[0]["figures"]
    assert figures["pairwise_f"] > 0.6
    assert "chorus_f" in figures


def test_a_song_of_billboard_is_converted(tmp_path):
    a_then_e = np.eye(12)[[0, 7]].ravel()  # the set's pitch classes begin with A
    files = {
        "bothchroma.csv": "".join(f",{0.05 * n},{','.join(map(str, a_then_e))}\n" for n in range(5)),
        "full.lab": "0.0\t1.23456\tN\n9.0\t0.0\tC:maj\n1.23456\t9.0\tA:min\n\n",
        "salami_chords.txt": "# metre: 3/4\n# tonic: A\n\n0.0\tsilence\n1.5\tA', prechorus, | A:min |\n"
        "3.0\t| A:min |, fadeout\n# tonic: C\n6.0\tB, chorus, | C:maj |\n9.0\tend\n",
    }
    for number, (name, text) in enumerate(files.items()):
        (folder := tmp_path / f"part{number}" / "0001").mkdir(parents=True)
        (folder / name).write_text(text)
    assert billboard.convert(tmp_path, "0001", tmp_path) == ("A", "3/4")
    with np.load(tmp_path / "0001.npz") as arrays:
        assert [arrays[name].argmax(axis=0).tolist() for name in ("bass", "chroma")] == [[9, 9], [4, 4]]
    assert (tmp_path / "0001.chords").read_text() == "0.0\t1.235\tN\n1.235\t9.0\tA:min\n"
    assert [(part.end, part.label, part.function) for part in read_form(Source(tmp_path / "0001.form"))] == [
        (1.5, "Z", "silence"),
        (6, "A", "pre-chorus"),
        (9, "B", "chorus"),
    ]
    with pytest.raises(InputError, match="The-McGill-Billboard-Project: is missing"):
        billboard.prepared(tmp_path)


@pytest.mark.parametrize(("number", "key"), [(0, "A major"), (3, "C major"), (13, "Bb minor"), (-1, None)])
def test_the_keys_of_gtzan_are_numbered_from_a(number, key, tmp_path):
    (folder := tmp_path / "gtzan_key" / "genres" / "pop").mkdir(parents=True)
    (folder / "pop.00001.lerch.txt").write_text(f"{number}\n")
    assert gtzan.key_of(tmp_path / "pop.00001.wav", tmp_path) == key
