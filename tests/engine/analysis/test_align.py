"""Alignment of audio, MIDI and chroma: the path, its gaps, the bars of a score and carried labels."""

import io

import numpy as np
import pytest
from sound import RATE, cut, noise, performance, played, write_midi

import earmark
from earmark.analysis.alignment import alignment_features, rough_path
from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.features import semitones
from earmark.io.source import Source
from earmark_bench.data.synthesis import Performance, compose

BEATS = np.arange(128.0)


def share_carried(alignment, source, target, tolerance=0.06):
    return np.mean(np.abs(np.interp(source, alignment.times_a, alignment.times_b) - target) <= tolerance)


def test_other_keys_tunings_and_applause():
    other = Performance(5, 131, "piano", -2.3)
    audio = np.concatenate([noise(6), np.zeros(RATE), other.render(compose(0)), noise(9)])
    alignment = earmark.align(played(0), audio, sample_rate=RATE)
    assert (alignment.status, alignment.transposition) == ("aligned", 2)
    assert alignment.tuning_cents_b == pytest.approx(-30, abs=6)
    assert (np.diff([alignment.times_a, alignment.times_b]) > 0).all()
    assert (
        share_carried(alignment, performance(0, "guitar").seconds_at(BEATS), 7 + other.seconds_at(BEATS))
        > 0.9
    )


def test_a_skipped_repeat_is_a_gap_and_its_labels_are_left_out():
    player = Performance(1, 120, "piano", rubato=0)
    whole, short = (player.render(compose(2, form)) for form in ("ABBC", "ABC"))
    alignment = earmark.align(whole, short, sample_rate=RATE, transfer=b"2\t3\tearly\n52\t60\t=late\n")
    (gap,) = alignment.gaps
    assert (alignment.status, gap.end_a - gap.start_a, gap.end_b - gap.start_b) == (
        "partial",
        pytest.approx(16, abs=2),
        pytest.approx(0, abs=2),
    )
    assert [(label.label, round(label.start)) for label in alignment.labels] == [("early", 2), ("=late", 36)]


@pytest.mark.parametrize(
    "other", [played(1), noise(30), np.zeros(5 * RATE)], ids=["piece", "noise", "silence"]
)
def test_something_else_gets_no_path(other):
    alignment = earmark.align(played(0), other, sample_rate=RATE)
    assert (alignment.status, alignment.times_a) == ("different", ())


def test_a_score_gives_bars_that_a_meter_file_corrects(tmp_path):
    score, truth = write_midi(tmp_path / "s.mid", compose(0), 90), performance(0, "piano").seconds_at(BEATS)
    beats = earmark.align(score, played(0, "piano"), sample_rate=RATE).beats
    assert [(beat.bar, beat.beat) for beat in beats] == [
        (bar, beat) for bar in range(1, 33) for beat in range(1, 5)
    ]
    assert np.mean(np.abs([beat.time_b for beat in beats] - truth) < 0.06) > 0.9
    meter = b'meter = "3/4"\nupbeat = 1\n[meters]\n3 = "2/4"\n[sections]\n2 = "Trio"\n'
    beats = earmark.align(played(0, "piano"), score, meter=meter, sample_rate=RATE).beats
    assert (
        " ".join(f"{beat.bar}.{beat.beat}" for beat in beats[:10])
        == "0.3 1.1 1.2 1.3 2.1 2.2 2.3 3.1 3.2 4.1"
    )
    assert [beat.section for beat in beats[3:5]] == [None, "Trio"]
    assert beats[9].time_a == pytest.approx(truth[9], abs=0.08)


def test_a_chroma_file_aligns(tmp_path):
    earmark.pitch_features(played(0), sample_rate=RATE).clp().save(tmp_path / "c.npz")
    alignment = earmark.align(tmp_path / "c.npz", played(0, "piano"), sample_rate=RATE)
    assert (
        share_carried(alignment, *(performance(0, p).seconds_at(BEATS) for p in ("guitar", "piano")), 0.3)
        > 0.85
    )


def chroma_file(player, rate):
    """The notes that sound in a performance of piece 0, at this many frames a second."""
    times = np.arange(0, player.seconds_at(BEATS)[-1] + 1, 1 / rate)
    chroma = np.zeros((12, len(times)))
    for note in compose(0):
        start, end = player.seconds_at(np.array([note.beat, note.beat + note.beats]))
        sounding = (times >= start) & (times < end)
        chroma[note.pitch % 12, sounding] += note.loudness * np.exp(-3 * (times[sounding] - start))
    np.savez(file := io.BytesIO(), chroma=chroma, times=times)
    return file.getvalue()


def test_fine_chroma_files_align_to_within_a_frame():
    """Passed through the stored chroma, of five frames a second, they would not."""
    players = [performance(0, player) for player in ("guitar", "piano")]
    truth = [player.seconds_at(BEATS) for player in players]
    fine, coarse = (earmark.align(*(chroma_file(player, rate) for player in players)) for rate in (50, 5))
    assert share_carried(fine, *truth, tolerance=0.02) > 0.9
    assert share_carried(coarse, *truth, tolerance=0.02) < 0.6


@pytest.mark.parametrize("kind", ["audio", "MIDI"])
def test_the_features_are_the_same_in_blocks_of_any_size(kind, monkeypatch, tmp_path):
    midi = write_midi(tmp_path / "s.mid", compose(0, "A"))
    source = Source(cut(played(0), 0, 10), RATE) if kind == "audio" else Source(midi)
    whole = AlignmentFeatures.of(source).frames
    monkeypatch.setattr(alignment_features, "_FRAMES_AT_ONCE", 97)
    monkeypatch.setattr(semitones, "_FRAMES_AT_ONCE", 89)
    np.testing.assert_allclose(AlignmentFeatures.of(source).frames, whole, atol=0.01)


def test_long_versions_are_tuned_by_their_opening_and_searched_coarsely(monkeypatch):
    monkeypatch.setattr(semitones, "_TUNING_SAMPLES", 10 * semitones.SAMPLE_RATE)
    monkeypatch.setattr(rough_path, "_MAX_CELLS", 10_000)
    alignment = earmark.align(played(0), played(0, "piano"), sample_rate=RATE)
    assert alignment.tuning_cents_b == pytest.approx(20, abs=6)
    truth = [performance(0, player).seconds_at(BEATS) for player in ("guitar", "piano")]
    assert share_carried(alignment, *truth) > 0.9


@pytest.mark.parametrize(
    "meter", [b"meter = 3", b"upbeat = -1", b"metre = '3/4'", b"[sections]\nA = 1", b"= ="]
)
def test_a_bad_meter_file_is_named(meter, tmp_path):
    (tmp_path / "m.toml").write_bytes(meter)
    with pytest.raises(earmark.InputError, match=r"m\.toml: "):
        earmark.align("a", "b", meter=tmp_path / "m.toml")
