"""The made broadcast, its truth, and how ``earmark bench monitor`` judges a log."""

from types import SimpleNamespace

import numpy as np
import pytest
from command import lines
from sound import cut, played, write

from earmark_bench.data.broadcast import TrueAiring, audible_span
from earmark_bench.data.degradations import RATE
from earmark_bench.reports.report import Report
from earmark_bench.tasks.monitor import judge


def test_a_song_is_audible_until_it_is_20_db_below_the_rest():
    rng = np.random.default_rng(0)
    fading = np.logspace(0, -3, 6 * RATE)  # by 10 dB a second
    song = np.concatenate([np.zeros(RATE), fading]) * rng.standard_normal(7 * RATE)
    mix = np.concatenate([np.zeros(2 * RATE), song])
    assert audible_span(song, 2 * RATE, mix) == pytest.approx((3, 7), abs=0.11)
    assert audible_span(song, 2 * RATE, mix + rng.standard_normal(len(mix))) == pytest.approx(
        (3, 5), abs=0.11
    )


def test_late_missed_split_and_false_airings_are_counted():
    airings = [
        TrueAiring(name, (start, start + 30), (start, start + 25), "cut", "crossfade", 1.0)
        for name, start in zip("abcd", range(0, 120, 30), strict=True)
    ]
    log = [("a", 0.5, 30.5), ("b", 31.5, 55), ("c", 60, 70), ("c", 72, 85), ("a", 95, 110)]
    found = [SimpleNamespace(path=path, query_start=start, query_end=end) for path, start, end in log]
    report = Report("monitor", 0)
    assert judge(airings, found, "programme", report) == 1
    figures = [report.figures[name] for name in ("within_1s", "within_1s/of_audible", "missed", "split")]
    assert figures == [0.25, 0, 0.25, 0.25]


def test_bench_monitor_measures_and_reports(tmp_path):
    for piece in range(5):
        write(tmp_path / "songs" / f"{piece}.flac", cut(played(piece, "strings"), 0, 30))
    (summary,) = lines("bench", "monitor", tmp_path / "songs", "--count", 4, "--report", tmp_path)
    figures = summary["figures"]
    assert (figures["airings"], figures["missed"], figures["false_airings"]) == (4, 0, 0)
    assert figures["within_1s"] >= 0.5
    assert "programme 1 at" in (tmp_path / "monitor.html").read_text()
