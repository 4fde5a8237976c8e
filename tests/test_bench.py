import json

from command import lines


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
