"""The general operations on frames, against scipy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, ndimage, signal

from earmark.frames import local_peaks, moving_mean, retime, unit_rows

seeds = st.integers(0, 2**32).map(np.random.default_rng)
lengths = st.integers(1, 40)


def window_means(values, width):
    """scipy's centred means, over as much of each window as lies inside."""
    sums, counts = (
        ndimage.uniform_filter1d(array, width, axis=0, mode="constant")
        for array in (values, np.ones_like(values))
    )
    return sums / counts


@given(seeds, lengths, st.sampled_from([1e-12, 2.0]))
def test_rows_get_length_one_unless_they_are_below_the_floor(rng, count, floor):
    vectors = rng.normal(size=(count, 4))
    vectors[0] = 0
    expected = vectors / np.maximum(linalg.norm(vectors, axis=1, keepdims=True), floor)
    assert unit_rows(vectors, floor) == pytest.approx(expected, abs=1e-6)


@given(seeds, lengths, st.integers(1, 100), st.sampled_from([(), (3,)]))
def test_a_moving_mean_is_a_uniform_filter_of_odd_width(rng, count, width, frame_shape):
    values = rng.normal(size=(count, *frame_shape))
    assert moving_mean(values, width) == pytest.approx(window_means(values, width | 1))


@given(seeds, lengths, st.integers(1, 5), st.sampled_from([1, 3, 7]))
def test_retiming_by_whole_frames_filters_and_decimates(rng, count, step, width):
    frames = rng.normal(size=(count, 3))
    assert retime(frames, step, width) == pytest.approx(window_means(frames, width)[::step], abs=1e-5)


@given(seeds, lengths)
def test_retiming_counts_a_part_of_a_frame_in_part(rng, count):
    # A step of 2.4 frames is one of 24 tenths of a frame. The first window is centred on the fifth tenth.
    frames = rng.normal(size=(count, 3))
    expected = window_means(np.repeat(frames, 10, axis=0), 24)[5::24]
    assert retime(frames, 2.4)[: len(expected)] == pytest.approx(expected, abs=1e-5)


@given(seeds, lengths, st.sampled_from([0.25, 0.4, 0.9]))
def test_upsampling_interpolates_linearly(rng, count, step):
    frames = rng.normal(size=(count, 1))
    found = retime(frames, step).ravel()
    positions = np.arange(len(found)) * step
    assert positions[-1] < count <= positions[-1] + step + 1e-9
    expected = ndimage.map_coordinates(frames.ravel(), [positions], order=1, mode="nearest")
    assert found == pytest.approx(expected, abs=1e-5)


@given(seeds, lengths, st.integers(1, 50))
def test_local_peaks_are_the_positive_relative_maxima(rng, count, radius):
    curve = rng.normal(size=count)
    (maxima,) = signal.argrelmax(np.pad(curve, 1, constant_values=-np.inf), order=radius)
    assert local_peaks(curve, radius).tolist() == [frame for frame in maxima - 1 if curve[frame] > 0]


def test_of_equal_peaks_within_the_radius_the_first_counts():
    assert local_peaks(np.array([0, 2, 2, 0, 2, 0, 0, 2.0]), 2).tolist() == [1, 7]
