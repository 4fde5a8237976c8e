"""The benchmarks' measures, against the tools that define them."""

import math

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earmark import Label
from earmark_bench.measures.chords import chord_measures, major_or_minor
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.reports import trec
from earmark_bench.reports.report import Report

TRIADS = ["C:maj", "C:min", "B:min", "N"]
CHORDS = [*TRIADS, "X", "C", "C:dim", "B:hdim7", "C:aug", "C:sus4", "C:7", "C:min7/b3", "C:maj/2", "C:5"]


def timed(names_and_seconds):
    names, seconds = zip(*names_and_seconds, strict=True)
    ends = np.cumsum(seconds, dtype=float).tolist()
    return [Label(start=a, end=b, label=name) for a, b, name in zip([0.0, *ends], ends, names, strict=False)]


def transcriptions(names):
    return st.lists(st.tuples(st.sampled_from(names), st.integers(1, 5)), min_size=1, max_size=8)


@given(transcriptions(CHORDS), transcriptions(TRIADS))
def test_chords_are_scored_as_mir_eval_scores_them(truth, said):
    truth, said = timed([("C:maj", 1), *truth]), timed(said)
    arguments = [
        part
        for labels in (truth, said)
        for part in (np.array([(x.start, x.end) for x in labels]), [x.label for x in labels])
    ]
    arguments[2:] = mir_eval.util.adjust_intervals(*arguments[2:], 0, truth[-1].end, "N", "N")
    intervals, expected, found = mir_eval.util.merge_labeled_intervals(*arguments)
    for name, value in chord_measures(truth, said).items():
        right = getattr(mir_eval.chord, name)(expected, found)
        assert value == pytest.approx(mir_eval.chord.weighted_accuracy(right, np.diff(intervals).ravel()))


def test_lead_sheet_chords_are_judged_by_their_triad_and_bass():
    judged = ["Am", "F♯m7", "Bbmaj7", "G7", "C/E", "Dm/C", "Cadd9"]
    others = ["Bdim", "Bm7b5", "Caug", "C+", "G7#5", "G7sus4", "Dsus2", "E5", "C/D"]
    assert [label.label for label in major_or_minor(timed((n, 1) for n in judged + others))] == judged
    truth, said = timed([("F♯m7", 1), ("Bbdim", 1)]), timed([("F#:min", 1), ("C:min", 1)])
    assert chord_measures(truth, said) == {"majmin": 1, "root": 0.5}


@pytest.mark.parametrize(
    ("relevant", "other", "score", "rank"),
    [
        ("a", "b", "1", 2),
        ("b", "a", "1", 1),
        ("a", "B", "1", 1),
        ("a", "b", "1.000000001", 2),  # equal in single precision
        ("a", "b", "1.001", 1),
        ("a%20b", "a!", "1", 1),  # names are compared as they are written
    ],
)
def test_ties_are_broken_as_trec_eval_breaks_them(relevant, other, score, rank, tmp_path):
    lines = [f"q Q0 {relevant} 1 {score} x\n", f"q Q0 {other} 2 1 x\n"]
    documents = [f"/set/{name.replace('%20', ' ')}" for name in ("q", relevant, other)]
    for order in lines, lines[::-1]:
        report = Report("versions", 0, documents=documents)
        report.add({"query": documents[0], "ranked": [], "relevant": [documents[1]]}, {})
        (path := tmp_path / "run").write_text("".join(order))
        trec.score_run(report, path, trec.read_run(path))
        assert report.figures["run/mrr"] == 1 / rank


def test_ranking_measures():
    measures = ranking_measures(["x", "a", "y", "b"], {"a", "b", "c"})
    assert measures == {
        "map": pytest.approx((1 / 2 + 2 / 4) / 3),
        "mrr": 0.5,
        "top1": 0,
        "top5": 1,
        "top10": 1,
    }


def test_a_peer_that_fails_costs_only_its_own_figure():
    systems = SystemComparison({"": abs, "peer/": math.sqrt}, notes := [])
    assert systems.run(lambda found: {"found": found}, -4).keys() == {"found", "cpu_ms"}
    assert notes[0].startswith("peer failed on -4")
