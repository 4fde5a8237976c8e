import numpy as np
import pytest
from command import run
from sound import RATE, noise, performance, played, write_midi

import earmark
from earmark_bench.data.synthesis import Performance, compose

BEATS = np.arange(128.0)


def share_carried(found, source, target, tolerance=0.06):
    return np.mean(np.abs(np.interp(source, found.times_a, found.times_b) - target) <= tolerance)


def test_other_keys_tunings_and_applause():
    other = Performance(5, 131, "piano", -2.3)
    audio = np.concatenate([noise(6), np.zeros(RATE), other.render(compose(0)), noise(9)])
    found = earmark.align(played(0), audio, sample_rate=RATE)
    assert (found.status, found.transposition) == ("aligned", 2)
    assert found.tuning_cents_b == pytest.approx(-30, abs=6)
    assert (np.diff([found.times_a, found.times_b]) > 0).all()
    assert share_carried(found, performance(0, "guitar").seconds_at(BEATS), 7 + other.seconds_at(BEATS)) > 0.9


def test_a_skipped_repeat_is_a_gap_and_its_labels_are_left_out():
    player = Performance(1, 120, "piano", rubato=0)
    whole, short = (player.render(compose(2, form)) for form in ("ABBC", "ABC"))
    found = earmark.align(whole, short, sample_rate=RATE, transfer=b"2\t3\tearly\n52\t60\t=late\n")
    (gap,) = found.gaps
    assert (found.status, gap.end_a - gap.start_a, gap.end_b - gap.start_b) == (
        "partial",
        pytest.approx(16, abs=2),
        pytest.approx(0, abs=2),
    )
    assert [(own.label, round(own.start)) for own in found.labels] == [("early", 2), ("=late", 36)]


@pytest.mark.parametrize(
    "other", [played(1), noise(30), np.zeros(5 * RATE)], ids=["piece", "noise", "silence"]
)
def test_something_else_gets_no_path(other):
    found = earmark.align(played(0), other, sample_rate=RATE)
    assert (found.status, found.times_a) == ("different", ())


def test_a_score_gives_bars_that_a_side_file_corrects(tmp_path):
    score, truth = write_midi(tmp_path / "s.mid", compose(0), 90), performance(0, "piano").seconds_at(BEATS)
    beats = earmark.align(score, played(0, "piano"), sample_rate=RATE).beats
    assert [(own.bar, own.beat) for own in beats] == [
        (bar, beat) for bar in range(1, 33) for beat in range(1, 5)
    ]
    assert np.mean(np.abs([own.time_b for own in beats] - truth) < 0.06) > 0.9
    meter = b'meter = "3/4"\nupbeat = 1\n[meters]\n3 = "2/4"\n[sections]\n2 = "Trio"\n'
    beats = earmark.align(played(0, "piano"), score, meter=meter, sample_rate=RATE).beats
    assert (
        " ".join(f"{own.bar}.{own.beat}" for own in beats[:10]) == "0.3 1.1 1.2 1.3 2.1 2.2 2.3 3.1 3.2 4.1"
    )
    assert [own.section for own in beats[3:5]] == [None, "Trio"]
    assert beats[9].time_a == pytest.approx(truth[9], abs=0.08)


def test_a_chroma_file_aligns(tmp_path):
    earmark.pitch_features(played(0), sample_rate=RATE).clp().save(tmp_path / "c.npz")
    found = earmark.align(tmp_path / "c.npz", played(0, "piano"), sample_rate=RATE)
    assert (
        share_carried(found, *(performance(0, p).seconds_at(BEATS) for p in ("guitar", "piano")), 0.3) > 0.85
    )


@pytest.mark.parametrize(
    "meter", [b"meter = 3", b"upbeat = -1", b"metre = '3/4'", b"[sections]\nA = 1", b"= ="]
)
def test_a_bad_side_file_is_named(meter, tmp_path):
    (tmp_path / "m.toml").write_bytes(meter)
    with pytest.raises(earmark.InputError, match=r"m\.toml: "):
        earmark.align("a", "b", meter=tmp_path / "m.toml")


def test_the_bars_are_labelled_in_the_performance_on_either_side(music, tmp_path):
    sides = [write_midi(tmp_path / "s.mid", compose(0), 60), music / "0" / "piano.flac"]
    for order in sides, sides[::-1]:
        run("align", *order, "--labels", tmp_path / "bars.lab")
        times = np.loadtxt(tmp_path / "bars.lab", usecols=0)
        assert np.median(np.abs(times - performance(0, "piano").seconds_at(BEATS))) < 0.05
