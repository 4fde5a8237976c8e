"""Each task of ``earmark bench``, on a little made-up music."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from command import lines
from sound import performance, sung, write, write_midi, write_progression, write_tune

import earmark
from earmark_bench.data.split import Split
from earmark_bench.data.synthesis import compose
from earmark_bench.reports.report import Settings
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
    assert figures["top1"] == round(sum(r["said"] == r["expected"] for r in rows if r["expected"]) / 21, 4)


def test_bench_match_compares_back_ends_among_filler(music):
    options = ["--count", 4, "--length", 15, "--hours", 0.5, "--backend", "faiss", "--backend", "exhaustive"]
    figures = lines("bench", "match", music, *options)[0]["figures"]
    assert figures["hours"] >= 0.5
    assert figures["map/15s"] == pytest.approx(figures["exhaustive/map/15s"], abs=0.05)


def test_bench_humming_ranks_tunes_as_sung_and_altered(tmp_path):
    (folder := tmp_path / "tunes").mkdir()
    for song in range(3):
        write_midi(folder / f"{song}.mid", compose(song))
    shutil.copy(write_tune(folder / "tune.mid"), folder / "copy.mid")
    write(tmp_path / "sung.wav", sung([2], [1.1])[0])
    write(tmp_path / "silent.wav", np.zeros(50_000))
    (table := tmp_path / "queries.csv").write_text(
        "query,reference,condition\nsung.wav,tune.mid,good\nsung.wav,copy.mid,good\nsilent.wav,0.mid,bad\n"
    )
    (report,) = lines("bench", "humming", folder, "--queries", table, "--alter", "--report", tmp_path / "out")
    names = "mrr", "found/good", "top10/bad", "wrong", "mrr/start_cut_off", "mrr/slower"
    assert [report["figures"][name] for name in names] == [0.5, 1, 0, 0, 0.5, 0.5]
    assert len((tmp_path / "out" / "humming.qrels").read_text().splitlines()) == 3


def test_bench_versions_reads_a_table(music, tmp_path):
    rows = [f"{path};{path.parent.name}" for path in music.glob("[01]/*.flac")]
    (tmp_path / "works.csv").write_text("\r\n".join(["My works", "", "Path;Work", *rows]), "utf-16")
    figures = lines("bench", "versions", tmp_path / "works.csv")[0]["figures"]
    assert (figures["map"], figures["found"], figures["false_a_query"]) == (1, 1, 0)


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
