import json

import pytest
from command import lines

from earmark_bench.ranking import ranking_measures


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
