import json
import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from command import lines
from sound import cut, performance, played, write, write_midi, write_progression

import earmark
from earmark import InputError
from earmark_bench.data.clips import Clip
from earmark_bench.data.datasets import works_in
from earmark_bench.data.judging import Judge
from earmark_bench.data.layouts import read_beats
from earmark_bench.data.split import Split
from earmark_bench.data.synthesis import compose
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.measures.timing import Contest
from earmark_bench.reports import trec
from earmark_bench.reports.differences import differences
from earmark_bench.reports.report import Report, Settings
from earmark_bench.tasks import noise, shingles
from earmark_bench.tasks.scale.growth import grown
from earmark_bench.tasks.scale.run import run as run_scale


def test_bench_identify_measures_and_reports(music, tmp_path):
    (summary,) = lines("bench", "identify", music / "0", "--count", 1, "--report", tmp_path)
    figures = summary["figures"]
    assert (figures["recall/clean_5s"], figures["false_positives"], figures["false_alarms_per_hour"]) == (
        1,
        0,
        0,
    )
    assert {"recall/pink_0db", "recall/speed", "mb_per_hour", "query_cpu_ms"} < figures.keys()
    rows = json.loads((tmp_path / "identify.json").read_text())["rows"]
    assert figures["top1"] == round(sum(r["said"] == r["expected"] for r in rows if r["expected"]) / 19, 4)


def test_ranking_measures():
    measures = ranking_measures(["x", "a", "y", "b"], {"a", "b", "c"})
    assert measures == {
        "map": pytest.approx((1 / 2 + 2 / 4) / 3),
        "mrr": 0.5,
        "top1": 0,
        "top5": 1,
        "top10": 1,
    }


def test_bench_match_compares_back_ends_among_filler(music):
    options = ["--count", 4, "--length", 15, "--hours", 0.5, "--backend", "faiss", "--backend", "exhaustive"]
    figures = lines("bench", "match", music, *options)[0]["figures"]
    assert figures["hours"] >= 0.5
    assert figures["map/15s"] == pytest.approx(figures["exhaustive/map/15s"], abs=0.05)


def test_bench_versions_reads_a_table(music, tmp_path):
    rows = [f"{path};{path.parent.name}" for path in music.glob("[01]/*.flac")]
    (tmp_path / "works.csv").write_text("\r\n".join(["My works", "", "Path;Work", *rows]), "utf-16")
    assert lines("bench", "versions", tmp_path / "works.csv")[0]["figures"]["map"] == 1


def test_bench_peaks_finds_musical_peaks_more_consistent(music):
    (summary,) = lines("bench", "peaks", music, "--count", 4, "--peers")
    figures = summary["figures"]
    assert summary["notes"] == ["no peer does this task"]
    assert figures["consistency/chroma"] > figures["consistency/spec"]
    assert {f"map/{name}" for name in ("spec", "logf", "constq", "pitch", "chroma")} < figures.keys()


def test_bench_beats_align_and_segments_read_labels_beside_the_audio(music, tmp_path):
    for player in "guitar", "piano":
        path = Path(shutil.copy(music / "1" / f"{player}.flac", tmp_path))
        beats = performance(1, player).seconds_at(np.arange(129.0))
        np.savetxt(path.with_suffix(".beats"), beats[:-1])
        parts = zip(beats[::32], beats[32::32], "ABAC", strict=False)
        path.with_suffix(".lab").write_text("".join(f"{a} {b} {label}\n" for a, b, label in parts))
    (tmp_path / "bad.wav").write_text("no audio")
    (tmp_path / "bad.beats").write_text("1\n2\n")
    (beats,) = lines("bench", "beats", tmp_path)
    assert 0.9 < beats["figures"]["context_f"] <= beats["figures"]["beat_f"] + 0.01
    assert "bad.wav: not an audio file" in beats["notes"][0]
    (tmp_path / "bad.wav").unlink()
    assert lines("bench", "align", tmp_path)[0]["figures"]["within_100ms"] > 0.95
    assert lines("bench", "segments", tmp_path)[0]["figures"]["pairwise_f"] > 0.7


def test_bench_chords_crosses_features_with_recognisers(tmp_path):
    for tonic in range(3):
        write_progression(tmp_path / f"{tonic}.wav", tonic)
    figures = lines("bench", "chords", tmp_path, "--grid")[0]["figures"]
    assert min(figures[name] for name in ("majmin", "clp/binary", "crp/hmm")) > 0.85


def test_the_benchmarks_that_render_midi(tmp_path):
    write_midi(tmp_path / "piece.mid", compose(0, "AB"))
    warped = lines("bench", "warped", tmp_path, "--soundfont", "builtin")[0]["figures"]
    assert warped["local_tempo"] > 0.7
    assert warped["curve_error_percent/rectified"] < 3
    fusion = lines("bench", "fusion", tmp_path, "--soundfont", "builtin", "--versions", 3)[0]["figures"]
    assert fusion["chords/voted"] >= fusion["chords/single"] > 0.6


def test_bench_load_gets_only_right_answers(music):
    figures = lines("bench", "load", music / "0", "--clients", 8, "--seconds", 4)[0]["figures"]
    assert (figures["wrong"], figures["failed"]) == (0, 0)
    assert min(figures["calls"], figures["commits"], figures["identify/p99_ms"]) > 0


def test_a_report_is_a_page_and_a_trec_run_that_scores_the_same(music, tmp_path):
    works = tmp_path / "works"
    for piece, name in ("0", "<b>one & two"), ("1", "$x$ é"):
        shutil.copytree(music / piece, works / name, ignore=shutil.ignore_patterns("strings*"))
    (ours,) = lines("bench", "match", works, "--count", 3, "--length", 2, "--report", tmp_path / "a")
    page = (tmp_path / "a" / "match.html").read_text()
    assert ("<b>one" in page, "&lt;b&gt;one &amp; two" in page, page.count("data:image/svg+xml") > 1) == (
        False,
        True,
        True,
    )
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    run = (tmp_path / "a" / "match.run").read_text().splitlines()
    assert {len(line.split()) for line in run} == {6}
    # Another system orders its lines as it likes, and leaves out suffixes.
    (tmp_path / "other.run").write_text("\r\n".join(line.replace(".flac ", " ") for line in reversed(run)))
    options = ["--count", 3, "--length", 2, "--run", tmp_path / "other.run", "--report", tmp_path / "b"]
    assert lines("bench", "match", works, *options)[0]["figures"]["run/map"] == ours["figures"]["map"]
    found = {
        own["figure"]: own
        for own in lines("bench", "compare", tmp_path / "a", tmp_path / "b")[0]["differences"]
    }
    assert (found["map"]["interval"], found["run/map"]["a"]) == ([0, 0], None)


def test_a_run_is_scored_by_hand(tmp_path):
    report = Report("versions", 0, documents=[f"/set/{work}/{n}.wav" for work in "ab" for n in (1, 2)])
    for work in "ab":
        report.add({"query": f"/set/{work}/1.wav", "ranked": [], "relevant": [f"/set/{work}/2.wav"]}, {})
    (path := tmp_path / "run").write_text(
        "a/1 Q0 a/1 1 9 x\na/1 Q0 a/2.wav 2 1e-3 x\na/1 Q0 b/2 3 5 x\na/1 Q0 c 4 7 x\n"
    )
    trec.score_run(report, path, trec.read_run(path))
    assert (report.figures["run/map"], len(report.notes)) == (round((1 / 3 + 0) / 2, 4), 2)
    for text, cause in (
        ("a/1 Q0 2.wav 1 1 x", "names several"),
        ("a/1 Q0 a/2 1 nan x", "line 1 must be"),
        ("z Q0 a/2 1 1 x", "none of"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            trec.score_run(report, path, trec.read_run(path))


def test_two_runs_differ_beyond_chance_only_if_query_by_query(tmp_path):
    base = np.random.default_rng(0).random(40)
    for name, steady, noisy in ("a", base, base), ("b", base + 0.01, base[::-1] + 0.01):
        report = Report("match", 0)
        for number, values in enumerate(zip(steady, noisy, strict=True)):
            report.add({"query": number}, dict(zip(("steady", "noisy"), values, strict=True)))
        (tmp_path / name).write_text(json.dumps(report.in_full()))
    assert [own.is_clear for own in differences(tmp_path / "a", tmp_path / "b", 0)[1]] == [True, False]
    (tmp_path / "b").write_text("[]")
    with pytest.raises(InputError, match="is no report"):
        differences(tmp_path / "a", tmp_path / "b", 0)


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


def test_the_experiments_of_the_papers(music, tmp_path):
    in_one_key = shutil.copytree(music, tmp_path / "works", ignore=shutil.ignore_patterns("strings*"))
    figures = shingles.run(in_one_key, Settings(tmp_path), 4).figures
    assert figures["map/length/20s"] == figures["map/pca/12"] == 1
    assert figures["map/k_at_l30/4"] == 1
    figures = noise.run(music / "0" / "guitar.flac", Settings(tmp_path), 1).figures
    assert (figures["recall/pink_15s/6db"], len(figures)) == (1, 99)


def test_bench_scale_grows_a_collection_and_uses_it_again(music, tmp_path):
    split = Split.of(music / "0", music / "1", None, 0)
    report = run_scale(split, Settings(tmp_path), works=music, sizes=[14], count=1, keep=None, cluster=False)
    figures = report.figures
    assert (figures["14/recordings"], figures["14/identify/recall/clean_5s"], figures["14/versions/map"]) == (
        14,
        1,
        1,
    )
    assert figures["chance/pair_postings_per_hour/filler"] > 0
    assert earmark.verify(tmp_path / "14.db").damage == ()
    head = (tmp_path / "14.db" / "HEAD").read_bytes()
    assert (
        grown(tmp_path / "needles.db", [14], report, Settings(tmp_path))[14].joinpath("HEAD").read_bytes()
        == head
    )


def test_a_peer_that_fails_costs_only_its_own_figure():
    contest = Contest({"": abs, "peer/": math.sqrt}, notes := [])
    assert contest.run(lambda found: {"found": found}, -4).keys() == {"found", "cpu_ms"}
    assert notes[0].startswith("peer failed on -4")


def test_a_copy_of_the_right_recording_is_right_too(music, tmp_path):
    one, other = music / "0" / "piano.flac", music / "1" / "piano.flac"
    with earmark.Collection.of_files(
        one, other, copy := shutil.copy(one, tmp_path), only="identify"
    ) as files:
        judge = Judge(files)
    known, unknown = Clip(tmp_path, "noise", str(one)), Clip(tmp_path, "noise", None)
    assert [judge.verdict(known, said)[1]["top1"] for said in (copy, str(other), None)] == [1, 0, 0]
    assert [judge.verdict(unknown, said)[1]["false_positives"] for said in (copy, None)] == [1, 0]


def test_a_run_from_windows_or_macos_names_the_same_files(tmp_path):
    report = Report("versions", 0, documents=["/set/Für/1.wav", "/set/Für/2.wav", "/set/b/2.wav"])
    report.add({"query": "/set/Für/1.wav", "ranked": [], "relevant": ["/set/Für/2.wav"]}, {})
    (path := tmp_path / "run").write_text("Fu\u0308r/1.wav Q0 Für\\2.wav 1 1 x\n", "utf-8")
    trec.score_run(report, path, trec.read_run(path))
    assert (report.figures["run/map"], report.notes) == (1, [])
