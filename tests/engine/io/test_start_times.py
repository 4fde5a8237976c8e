"""When a monitored input began: names, zones, the two changes of summer time, and the clock."""

import os
import time
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sound import noise, write

from earmark import EarmarkWarning, InputError
from earmark.io.clock_time import first_reached, in_zone, iso_time, local_zone
from earmark.io.start_times import StartRule
from earmark.io.stream_clock import StreamClock

BERLIN = "Europe/Berlin"


def start_of(path, others=(), **options):
    start = StartRule(**{"timezone": BERLIN} | options).start_of(str(path), str(path), others)
    return start and iso_time(*start).replace(".000", "")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("2026-03-29_01-00-00.mp3", "01:00:00+01:00"),
        ("radio1_20260329T0100.mp3", "01:00:00+01:00"),
        ("fm 104.6 2026.03.29 03.15.07.wav", "03:15:07+02:00"),
        ("20260329031507.aac", "03:15:07+02:00"),
        ("x-20260329-0315.ts", "03:15:00+02:00"),
        ("2026-03-29 03h15m07s.ogg", "03:15:07+02:00"),
        ("2026-03-29T01:00:00.250Z.flac", "03:00:00.250+02:00"),
        ("2026-03-29_0100_UTC.mp3", "03:00:00+02:00"),
        ("20260329T010000-0500.mp3", "08:00:00+02:00"),
        ("2026-03-29_01.mp3", None),  # an hour, or a track's number
        ("20260329_0100-0200.mp3", None),  # an offset, or the end
        ("2026-03-29 01-00 PM.mp3", None),
        ("29-03-2026_01-00.mp3", None),
        ("2026-02-30_01-00.mp3", None),
        ("9920260329010000.mp3", None),
    ],
)
def test_only_names_with_one_meaning_are_read_unasked(name, expected):
    assert start_of(name) == (expected and f"2026-03-29T{expected}")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("news (1) 29.03.2026 13.mp3", "%d.%m.%Y %H"),
        ("r+1_260329_1300.mp3", "r+1_%y%m%d_%H%M.mp3"),
        ("logs/2026/03/29/studio 2/13.mp3", "%Y/%m/%d/*/%H"),
        ("Sun 29 Mar 2026 1pm.mp3", "%d %b %Y %I%p"),
        ("3-29-2026 13.00.wav", "%m-%d-%Y %H.%M"),
        ("1774782000.ts", "%s"),
        ("2026-088 1200+0100.ts", "%Y-%j %H%M%z"),
        ("2026-03-29_1300-1400.ts", "%F_%H%M-%H%M"),
    ],
)
def test_a_pattern_reads_any_other_name(name, pattern):
    assert start_of(name, name_pattern=pattern) == "2026-03-29T13:00:00+02:00"


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"name_pattern": "%H%M"}, "must give the year"),
        ({"name_pattern": "%Y%m%d%Q"}, "the directives are"),
        ({"name_pattern": "%Y%m%d"}, "holds no time"),
        ({"started": "2026-03-29T02:30"}, "clocks skip it"),
        ({"started": "2026-10-25T02:30"}, r"02:30:00\+02:00 or .*02:30:00\+01:00"),
        ({"started": "01/02/2026"}, "ISO 8601"),
        ({"timezone": "../etc"}, "Europe/Berlin"),
        ({"timezone": "Europe"}, "Europe/Berlin"),
    ],
)
def test_a_doubtful_time_is_refused_with_its_cause(options, problem):
    with pytest.raises(InputError, match=problem):
        start_of("show.mp3", **options)


def test_a_name_in_the_skipped_hour_is_an_error_only_if_its_time_was_asked_for(monkeypatch):
    with pytest.raises(InputError, match="skip"):
        start_of("2026-03-29_02-00.mp3")
    monkeypatch.setattr("earmark.io.start_times.local_zone", lambda _: BERLIN)
    with pytest.warns(EarmarkWarning, match="skip"):
        assert start_of("2026-03-29_02-00.mp3", timezone=None) is None


def test_the_files_of_the_repeated_hour_are_told_apart(tmp_path):
    summer, winter = "2026-10-25T02:00:00+02:00", "2026-10-25T02:00:00+01:00"
    assert [start_of(f"2026-10-25_0200_{zone}.mp3") for zone in ("CEST", "CET")] == [summer, winter]
    first = write(tmp_path / "2026-10-25_0200.wav", noise(1))
    with pytest.warns(EarmarkWarning, match="--started 2026-10-25T02:00:00.01:00"):
        assert start_of(first) == summer
    twin = write(tmp_path / "2026-10-25_0200 (1).wav", noise(1))
    assert (start_of(first), start_of(twin)) == (summer, winter)
    twin.unlink()
    os.utime(first, (0, datetime.fromisoformat(winter).timestamp() + 1))
    assert start_of(first) == winter


def test_the_repeated_hour_is_read_so_that_its_files_follow_one_another(tmp_path):
    names = "02-59-50", "02-59-55", "02-00-00", "02-00-05"
    paths = [write(tmp_path / f"2026-10-25_{name}.wav", noise(5)) for name in names]
    assert [start_of(path)[-6:] for path in paths] == ["+02:00", "+02:00", "+01:00", "+01:00"]


@given(
    st.sampled_from(["2026-03-29", "2026-10-25", "2026-09-06", "2026-10-04"]),
    st.integers(0, 4 * 60),
    st.sampled_from([BERLIN, "America/Santiago", "Australia/Lord_Howe", "-03:30"]),
)
def test_a_bound_is_the_first_instant_at_which_the_clock_has_reached_it(day, minutes, zone):
    moment = datetime.fromisoformat(f"{day}T{minutes // 60:02d}:{minutes % 60:02d}")
    instant = first_reached(moment, zone)
    shown = [in_zone(instant - back, zone).replace(tzinfo=None) for back in (0, 1, 1800, 3600)]
    assert shown[0] >= moment > max(shown[1:])


@pytest.mark.parametrize("setting", [BERLIN, "CET-1CEST,M3.5.0,M10.5.0/3"])
def test_the_default_zone_is_that_of_the_machine(setting, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", setting)
        time.tzset()
        zone = local_zone(datetime(2026, 7, 1))
    time.tzset()
    assert zone == (BERLIN if setting == BERLIN else "+02:00")


def test_a_live_clock_follows_a_dropout_but_not_a_backlog(monkeypatch):
    now, clock = [1000.0], StreamClock()
    monkeypatch.setattr(time, "time", lambda: now[0])

    def blocks():  # of a second each
        for wait in [1, 1, 0, 0, 61, 1]:
            now[0] += wait
            yield np.zeros(10)

    for number, _ in enumerate(clock.following(blocks(), rate=10)):
        now[0] += 20 if number == 1 else 0  # the monitor is held up
    assert [clock.instant(second) for second in range(6)] == [1000, 1001, 1002, 1003, 1082, 1083]
