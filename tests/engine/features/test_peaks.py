"""The spectrogram and its peaks, against librosa and scipy and under changes that must not matter."""

import librosa
import numpy as np
import pytest
import scipy.ndimage
from hypothesis import given
from hypothesis import strategies as st
from sound import RATE, cut, played, tone

from earmark.features.peaks import STORED_RANKS, TICK_SAMPLES, WINDOW_SAMPLES, PeakPicker, Peaks
from earmark.features.spectrum import SAMPLE_RATE, power_spectrogram

SAMPLES = librosa.resample(cut(played(0), 0, 8), orig_sr=RATE, target_sr=SAMPLE_RATE)


def pick(blocks, picker=None):
    picker = picker or PeakPicker.for_storage()
    return Peaks.join([*map(picker.push, blocks), picker.finish()])


def test_the_spectrogram_is_librosas():
    ours = power_spectrogram(SAMPLES, 1024, 256)
    theirs = np.abs(librosa.stft(SAMPLES, n_fft=1024, hop_length=256).T / 1024) ** 2
    assert len(theirs) - len(ours) in (0, 1)
    assert np.allclose(ours, theirs[: len(ours)], atol=1e-8)


def test_peaks_are_the_maxima_that_scipy_finds():
    samples = np.random.default_rng(0).normal(0, 0.1, 16_000).astype(np.float32)
    power = power_spectrogram(samples, WINDOW_SAMPLES, TICK_SAMPLES)
    frames, bins = np.nonzero(power == scipy.ndimage.maximum_filter(power, (5, 7), mode="constant"))
    expected = np.stack([frames, bins], axis=1)[(bins >= 7) & (bins < 470)]
    peaks = pick([samples], PeakPicker(ticks_per_frame=1, frame_radius=2, bin_radius=3, ranks=10**6))
    assert len(peaks.ticks) == len(expected)
    assert np.abs(np.stack(peaks[:2], axis=1)[:, None] - expected).max(axis=2).min(axis=1).max() <= 0.5


@given(st.lists(st.integers(0, len(SAMPLES)), max_size=8))
def test_peaks_do_not_depend_on_the_blocks(cuts):
    assert np.array_equal(pick(np.split(SAMPLES, sorted(cuts))), pick([SAMPLES]))


def test_peaks_do_not_depend_on_the_level():
    assert np.array_equal(pick([SAMPLES / 8]).pack(), pick([SAMPLES]).pack())


def test_density_is_about_the_number_of_ranks():
    assert len(pick([SAMPLES]).ticks) / 8 == pytest.approx(STORED_RANKS, rel=0.25)


def test_a_peak_is_placed_between_bins():
    burst = tone(1003, 1, SAMPLE_RATE) * np.hanning(SAMPLE_RATE).astype(np.float32) ** 8
    peaks = pick([burst])
    strongest = peaks.ranks.argmin()
    assert peaks.bins[strongest] * SAMPLE_RATE / WINDOW_SAMPLES == pytest.approx(1003, abs=0.3)
    assert peaks.ticks[strongest] * TICK_SAMPLES / SAMPLE_RATE == pytest.approx(0.5, abs=0.005)
