"""Reports as pages, as TREC runs, and side by side."""

import json
import re
import shutil

import numpy as np
import pytest
from command import lines

from earmark import InputError
from earmark_bench.reports import trec
from earmark_bench.reports.differences import differences
from earmark_bench.reports.report import Report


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
        row["figure"]: row
        for row in lines("bench", "compare", tmp_path / "a", tmp_path / "b")[0]["differences"]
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
    assert [row.is_clear for row in differences(tmp_path / "a", tmp_path / "b", 0)[1]] == [True, False]
    (tmp_path / "b").write_text("[]")
    with pytest.raises(InputError, match="is no report"):
        differences(tmp_path / "a", tmp_path / "b", 0)


def test_a_run_from_windows_or_macos_names_the_same_files(tmp_path):
    report = Report("versions", 0, documents=["/set/Für/1.wav", "/set/Für/2.wav", "/set/b/2.wav"])
    report.add({"query": "/set/Für/1.wav", "ranked": [], "relevant": ["/set/Für/2.wav"]}, {})
    (path := tmp_path / "run").write_text("Fu\u0308r/1.wav Q0 Für\\2.wav 1 1 x\n", "utf-8")
    trec.score_run(report, path, trec.read_run(path))
    assert (report.figures["run/map"], report.notes) == (1, [])
