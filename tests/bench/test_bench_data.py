"""Finding the files of public data sets, and judging answers."""

import shutil
from pathlib import Path

import numpy as np
from command import lines
from sound import cut, performance, played, write, write_midi

import earmark
from earmark_bench.data.clips import Clip
from earmark_bench.data.datasets import works_in
from earmark_bench.data.judging import Judge
from earmark_bench.data.layouts import read_beats
from earmark_bench.data.synthesis import compose


def test_the_layout_of_covers80(music, tmp_path):
    (folder := tmp_path / "coversongs" / "covers32k").mkdir(parents=True)
    for piece in "01":
        shutil.copytree(music / piece, folder / f"Song_{piece}.")
    for number, player in (1, "guitar"), (2, "piano"):
        (folder / f"list{number}.list").write_text(f"Song_0./{player}\nSong_1./{player}\n")
    assert len(works_in(tmp_path)) == 4
    assert lines("bench", "versions", tmp_path)[0]["figures"]["top1/list1_in_list2"] == 1


def test_the_layout_of_asap(music, tmp_path):
    rows = ["composer,title,midi_score"]
    for name in "1", "1_no_repeat":
        (folder := tmp_path / "Bach" / "Fugue" / name).mkdir(parents=True)
        rows.append(f"Bach,Fugue 1,Bach/Fugue/{name}/midi_score.mid")
        for stem, bpm in ("midi_score", 120), ("Lee01M", 100), ("Ko02", 90):
            write_midi(folder / f"{stem}.mid", compose(0, "AB"), bpm)
            beats = [
                f"{60 * beat / bpm}\t{60 * beat / bpm}\t{'b' if beat else 'db,4/4,0'}\n" for beat in range(64)
            ]
            (folder / f"{stem}_annotations.txt").write_text("".join([*beats, "1.1\t1.1\t3/4\n"]))
    (tmp_path / "metadata.csv").write_text("\n".join(rows))
    (summary,) = lines("bench", "align", tmp_path / "Bach" / "Fugue" / "1")
    assert min(summary["figures"][f"within_50ms/{kind}"] for kind in ("score", "performance")) > 0.9
    assert len(read_beats(folder / "Ko02_annotations.txt")) == 64
    shutil.copy(music / "0" / "piano.flac", folder / "Lee01M.wav")
    works = works_in(tmp_path)
    assert set(works.values()) == {"Bach: Fugue 1"}
    assert sorted(Path(path).name for path in works) == ["Ko02.mid", "Ko02.mid", "Lee01M.mid", "Lee01M.wav"]


def test_the_layout_of_gtzan(tmp_path):
    write(tmp_path / "genres" / "hiphop" / "hiphop.00007.au", cut(played(1), 0, 30))
    (labels := tmp_path / "gtzan_tempo_beat" / "beats").mkdir(parents=True)
    beats = performance(1, "guitar").seconds_at(np.arange(54.0))
    (labels / "gtzan_hiphop_00007.beats").write_text(
        "".join(f"{t}\t{i % 4 + 1}\n" for i, t in enumerate(beats))
    )
    assert lines("bench", "beats", tmp_path)[0]["figures"]["beat_f/hiphop"] > 0.9


def test_a_copy_of_the_right_recording_is_right_too(music, tmp_path):
    one, other = music / "0" / "piano.flac", music / "1" / "piano.flac"
    with earmark.Collection.of_files(
        one, other, copy := shutil.copy(one, tmp_path), only="identify"
    ) as files:
        judge = Judge(files)
    known, unknown = Clip(tmp_path, "noise", str(one)), Clip(tmp_path, "noise", None)
    assert [judge.verdict(known, said)[1]["top1"] for said in (copy, str(other), None)] == [1, 0, 0]
    assert [judge.verdict(unknown, said)[1]["false_positives"] for said in (copy, None)] == [1, 0]
