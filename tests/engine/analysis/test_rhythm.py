"""Tempo, beats, tempograms and the local pulse, on click tracks and rendered music."""

import itertools

import librosa
import numpy as np
import pytest
import soundfile
from command import lines, run
from sound import RATE, noise, performance, played, tone, write

import earmark
from earmark.features import tempogram
from earmark.features.novelty import NOVELTY_RATE
from earmark.features.tempogram import TEMPOGRAM_HOP, autocorrelation_tempogram, fourier_tempogram
from earmark_bench.measures.events import context_f_measure


def clicks(times, seconds):
    return librosa.clicks(times=times, sr=RATE, length=round(seconds * RATE)) + noise(seconds, 1e-3)


@pytest.mark.parametrize("bpm", [61.3, 97, 130, 171.5])
def test_a_click_track_is_read_finer_than_a_frame(bpm):
    times = np.arange(0.3, 29.5, 60 / bpm)
    found = earmark.tempo(clicks(times, 30), sample_rate=RATE)
    assert found.bpm == pytest.approx(bpm, abs=0.2)
    assert found.beats == pytest.approx(times, abs=0.025)
    assert found.onsets == pytest.approx(times, abs=0.025)
    assert sorted(other.bpm for other in found.alternatives) == pytest.approx([bpm / 2, 2 * bpm], abs=0.4)
    assert found.confidence > 0.8
    assert sum(span.end - span.start for span in found.reliable) > 20


def test_the_curve_follows_an_accelerando():
    grid = np.arange(0, 40, 0.001)
    bpm = 90 + grid
    times = 0.3 + np.interp(np.arange(70), np.cumsum(bpm / 60_000), grid)
    curve = earmark.tempo(clicks(times, 36), sample_rate=RATE).curve
    assert curve.values == pytest.approx(90 + np.array(curve.times) - 0.3, rel=0.02)


@pytest.mark.parametrize("player", ["guitar", "piano"])
def test_beats_follow_rubato(player):
    truth = performance(1, player).seconds_at(np.arange(128.0))
    beats = np.array(earmark.tempo(played(1, player), sample_rate=RATE).beats)
    assert context_f_measure(truth, beats) > 0.9


@pytest.mark.parametrize("samples", [np.zeros(9 * RATE), noise(9), tone(440, 9), noise(0.01)], ids=range(4))
def test_what_has_no_pulse_has_no_tempo(samples):
    assert earmark.tempo(samples, sample_rate=RATE) == earmark.Tempo()


def test_a_range_chooses_the_level_and_a_part_keeps_its_times():
    audio = clicks(np.arange(0.25, 30, 0.5), 30)
    found = earmark.tempo(audio, sample_rate=RATE, max_bpm=80, start=10, duration=15)
    assert found.bpm == pytest.approx(60, abs=0.2)
    assert 10 < found.beats[0] < 11.5
    with pytest.raises(earmark.InputError, match="must rise"):
        earmark.tempo(audio, sample_rate=RATE, min_bpm=90, max_bpm=80)


def test_the_fourier_tempogram_is_its_definition():
    novelty, tempi = np.random.default_rng(0).random(900), np.array([47.0, 120.0, 333.0])
    steps = np.arange(-200, 201)
    windowed = novelty[20 * TEMPOGRAM_HOP + steps] * np.hanning(401)
    expected = [(windowed * np.exp(-2j * np.pi * bpm / 60 * steps / NOVELTY_RATE)).sum() for bpm in tempi]
    assert fourier_tempogram(novelty, tempi, 4)[20] == pytest.approx(expected, abs=1e-3)


def test_tempograms_show_multiples_fractions_and_their_class():
    times = np.arange(0.3, 20, 0.6)
    features = earmark.rhythm_features(clicks(times, 20), sample_rate=RATE)

    def share_at(gram, bpm):
        return gram.values[np.abs(np.log(gram.bpm / bpm)).argmin(), 50] / gram.values[:, 50].max()

    fourier, lags = features.tempogram(), features.tempogram("autocorrelation")
    assert min(share_at(fourier, 100), share_at(fourier, 200), share_at(lags, 100), share_at(lags, 50)) > 0.6
    assert max(share_at(fourier, 50), share_at(lags, 200)) < 0.2
    assert share_at(fourier.cyclic(), 100) == 1
    for iterations in 1, 3:
        pulse = features.pulse(min_bpm=70, max_bpm=140, iterations=iterations)
        assert pulse.bpm[300:-300] == pytest.approx(100, rel=0.02)
        assert np.interp(times[6:-6], pulse.times, pulse.values).min() > 0.9
        assert np.interp(times[6:-6] + 0.3, pulse.times, pulse.values).max() == 0


def test_the_context_measure_needs_runs():
    truth = np.arange(10.0)
    assert context_f_measure(truth, truth + 0.06) == 1
    assert context_f_measure(truth, np.arange(0, 10, 0.5)) == 0
    assert context_f_measure(truth, np.sort([*truth, 2.5])) == pytest.approx(2 * 7 / 21)


def test_the_command_draws_clicks_and_exports(tmp_path):
    path = write(tmp_path / "c.wav", clicks(np.arange(0.25, 12, 0.5), 12))
    outputs = {"--plot": "t.png", "--clicks": "t.wav", "--csv": "t.csv", "--labels": "t.lab"}
    (found,) = lines("tempo", path, *itertools.chain(*outputs.items()), cwd=tmp_path)
    assert np.loadtxt(tmp_path / "t.lab")[:, 0].tolist() == found["beats"]
    assert np.loadtxt(tmp_path / "t.csv", delimiter=",", skiprows=1, usecols=1).tolist() == found["beats"]
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    assert soundfile.info(tmp_path / "t.wav").duration == pytest.approx(12, abs=0.01)
    assert "would be overwritten" in run("tempo", path, "--clicks", path, status=1).stderr


def test_a_drift_does_not_jump_between_metrical_levels():
    grid = np.arange(0, 60, 0.001)
    bpm = np.interp(grid, [0, 20, 40, 60], [85, 150, 85, 150])
    quarters = np.arange(0, 110, 0.25)
    quarters = quarters[(quarters % 1 == 0) | (quarters // 16 % 2 == 1)]  # sixteenths come and go
    times = 0.3 + np.interp(quarters, np.cumsum(bpm / 60_000), grid)
    curve = earmark.tempo(clicks(times, times[-1] + 0.5), sample_rate=RATE, min_bpm=70, max_bpm=165).curve
    assert np.mean(np.abs(curve.values / np.interp(curve.times, grid + 0.3, bpm) - 1) < 0.02) > 0.9


@pytest.mark.parametrize("transform", [fourier_tempogram, autocorrelation_tempogram])
def test_a_long_tempogram_is_the_same_in_blocks(transform, monkeypatch):
    novelty, tempi = np.random.default_rng(0).random(900), np.array([47.0, 120.0, 333.0])
    whole = transform(novelty, tempi)
    monkeypatch.setattr(tempogram, "_WINDOWS_PER_BLOCK", 7)
    assert transform(novelty, tempi) == pytest.approx(whole, abs=1e-3)
