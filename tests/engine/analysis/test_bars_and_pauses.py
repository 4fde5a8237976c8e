"""Downbeats, meter, changes of tempo and pauses, on made-up drums and chords."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import correlate
from scipy.special import log_softmax
from sound import RATE, noise

import earmark
from earmark.analysis.rhythm import activations
from earmark.analysis.rhythm.meter import find_downbeats
from earmark.runtime.networks import stored_weights

ROOTS_HZ = (110.0, 146.8, 98.0, 130.8)
STROKE = np.arange(RATE // 4) / RATE


def band(bpm, bars, meter=4, with_chords=True):
    """Hi-hats on the eighths, a kick and a new chord on each downbeat, and a snare on the weak beats."""
    rng, beat = np.random.default_rng(0), 60 / bpm * RATE
    sound = np.zeros(round(bars * meter * beat) + RATE)
    kick = np.sin(2 * np.pi * (55 * STROKE + 2 * (1 - np.exp(-40 * STROKE)))) * np.exp(-15 * STROKE)
    for bar, eighth in itertools.product(range(bars), range(2 * meter)):
        stroke = 0.1 * np.diff(rng.normal(size=len(STROKE) + 1)) * np.exp(-80 * STROKE)
        if eighth == 0 or (meter, eighth) == (4, 4):
            stroke += kick
        elif eighth % 2 == 0:
            stroke += 0.4 * rng.normal(size=len(STROKE)) * np.exp(-28 * STROKE)
        first = round((bar * meter + eighth / 2) * beat)
        sound[first : first + len(STROKE)] += stroke
        if eighth == 0 and with_chords:
            seconds = np.arange(int(meter * beat)) / RATE
            partials = np.outer(ROOTS_HZ[bar % 4] * np.array([1, 2, 2.5, 3, 4, 5, 6]), seconds)
            sound[first : first + len(seconds)] += (
                0.06 * np.sin(2 * np.pi * partials).sum(0) * np.exp(-seconds)
            )
    return sound[: round(bars * meter * beat)] / 3


@pytest.mark.parametrize(("bpm", "meter"), [(92, 4), (128, 4), (112, 3), (150, 3)])
def test_bars_are_found_in_a_part_that_begins_within_one(bpm, meter):
    found = earmark.tempo(band(bpm, 12, meter), sample_rate=RATE, start=1.5 * 60 / bpm)
    assert (round(found.bpm), found.beats_per_bar) == (bpm, meter)
    assert found.downbeats == pytest.approx(np.arange(1, 12) * meter * 60 / bpm, abs=0.03)
    assert set(found.downbeats) < set(found.beats)


@pytest.mark.parametrize(("before", "after"), [(100, 140), (140, 100), (126, 170), (88, 132)])
def test_each_side_of_a_sudden_change_has_its_own_tempo(before, after):
    sound = np.concatenate([band(bpm, 12, with_chords=False) for bpm in (before, after)])
    curve, change = earmark.tempo(sound, sample_rate=RATE).curve, 12 * 240 / before
    times, values = np.array(curve.times), np.array(curve.values)
    assert values[times < change - 4] == pytest.approx(before, rel=0.02)
    assert values[times > change + 4] == pytest.approx(after, rel=0.02)


@pytest.mark.parametrize("level", [0, 1e-4, 1e-2])
def test_a_long_pause_has_no_beats_and_the_bars_begin_anew(level):
    found = earmark.tempo(np.concatenate([band(120, 8), noise(20.25, level), band(120, 8)]), sample_rate=RATE)
    assert not [seconds for seconds in found.beats if 16.1 < seconds < 36.2]
    assert found.curve.values == pytest.approx([120] * len(found.beats), rel=0.02)
    assert [at for at in found.downbeats if at > 37] == pytest.approx(38.25 + 2 * np.arange(7), abs=0.03)


def test_the_count_goes_on_through_a_bar_s_rest():
    beats = earmark.tempo(
        np.concatenate([band(120, 6), np.zeros(2 * RATE), band(120, 6)]), sample_rate=RATE
    ).beats
    assert np.diff(beats) == pytest.approx(0.5, abs=0.03)


def test_syllables_have_no_tempo_even_where_they_pass_for_music(monkeypatch):
    monkeypatch.setattr("earmark.analysis.rhythm.beats._MIN_MUSIC_LOG_ODDS", -np.inf)
    rng, syllables = np.random.default_rng(0), []
    for length in rng.integers(RATE // 12, RATE // 3, 100):
        phases = 2 * np.pi * np.cumsum(np.linspace(*rng.uniform(100, 200, 2), length)) / RATE
        syllables += [np.sin(phases) ** 5 * np.hanning(length), np.zeros(rng.integers(RATE // 5))]
    assert earmark.tempo(np.concatenate(syllables) / 2, sample_rate=RATE) == earmark.Tempo()


def test_a_metronome_has_beats_and_no_bars():
    click = np.pad(np.sin(2 * np.pi * 900 * STROKE) * np.exp(-90 * STROKE), (RATE // 4, 0))
    found = earmark.tempo(np.tile(click, 40) / 2, sample_rate=RATE)
    assert (len(found.beats), found.downbeats, found.beats_per_bar) == (40, (), None)


@given(st.integers(0, 2**32), st.sampled_from([2, 3, 4, 5, 7]), st.sampled_from([3, 4]))
def test_the_bars_follow_a_change_of_meter_despite_one_wrong_beat(seed, first, second):
    rng = np.random.default_rng(seed)
    truth = np.concatenate([np.arange(20 * meter) % meter == 0 for meter in (first, second)])[
        rng.integers(first) :
    ]
    log_odds = np.where(truth, 3.0, -3.0)
    log_odds[rng.integers(first, 8 * first)] *= -1
    assert find_downbeats(log_odds).tolist() == truth.tolist()


def test_the_network_hears_the_same_in_blocks_and_at_any_level(monkeypatch):
    bands = np.random.default_rng(0).gamma(1, size=(701, 60)).astype(np.float32)
    whole = activations.activations(bands)
    monkeypatch.setattr(activations, "_BLOCK_FRAMES", 50)
    for expected, found in zip(whole, activations.activations(bands / 1000), strict=True):
        assert found == pytest.approx(expected, abs=2e-3)


def test_the_network_is_its_definition_in_scipy_s_convolutions():
    weights, bands = (
        stored_weights(activations.WEIGHTS_FILE),
        np.random.default_rng(1).gamma(1, size=(400, 60)),
    )

    def layer(name, units, frames, neighbours, dilation=1):
        """``units`` is (frames, bands, channels)."""
        taps = weights[f"{name}.weight"].reshape(neighbours, frames, units.shape[2], -1).swapaxes(0, 1)
        kernel = np.zeros(((frames - 1) * dilation + 1, *taps.shape[1:]))
        kernel[::dilation] = taps
        padded = np.pad(units, ((len(kernel) // 2,) * 2, (neighbours // 2,) * 2, (0, 0)))
        outputs = [correlate(padded, one, "valid") for one in np.moveaxis(kernel, 3, 0)]
        return np.concatenate(outputs, axis=2) + weights[f"{name}.bias"]

    units = activations.network_input(bands.astype(np.float32))
    for name, frames, kept in ("onsets", 3, 60), ("registers", 1, 18):
        units = layer(name, units, frames, 3)[:, :kept].reshape(200, kept // 3, 3, -1).max(axis=2).clip(0)
    units = layer("frame", units.reshape(200, 1, -1), 1, 1)
    for number, dilation in enumerate(activations.DILATIONS):
        units += layer(f"mix{number}", layer(f"time{number}", units, 5, 1, dilation).clip(0), 1, 1)
    expected = layer("output", units.clip(0), 1, 1)[:, 0]
    heard = activations.activations(bands.astype(np.float32))
    assert np.column_stack(heard[:3]) == pytest.approx(expected[:, :3], abs=2e-3)
    assert heard.period == pytest.approx(log_softmax(expected[:, 3:], axis=1), abs=2e-3)


def test_limits_above_the_beat_give_its_subdivisions():
    found = earmark.tempo(band(110, 8), sample_rate=RATE, min_bpm=160, max_bpm=300)
    assert np.diff(found.beats) == pytest.approx(60 / 220, abs=0.03)
