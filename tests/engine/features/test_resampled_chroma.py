"""A chroma file at the frame rate of an analysis."""

import numpy as np
import pytest

from earmark.features import resampled_chroma as module
from earmark.features.resampled_chroma import resampled_chroma
from earmark.frames import unit_rows
from earmark.io.chroma_file import ChromaFile


def random_file(times):
    return ChromaFile(np.random.default_rng(0).random((len(times), 12)), np.asarray(times, float))


@pytest.mark.parametrize("rate", [10, 50])
def test_a_file_at_that_rate_keeps_every_frame(rate, monkeypatch):
    monkeypatch.setattr(module, "_FRAMES_AT_ONCE", 7)
    file = random_file(np.arange(5 * rate) / rate)
    part = resampled_chroma(file, rate, start=1, seconds=2)
    np.testing.assert_allclose(part, unit_rows(file.chroma[rate : 3 * rate + 1]), atol=1e-5)


def test_a_finer_file_is_averaged_and_a_coarser_one_interpolated():
    fine, coarse = random_file(np.arange(100) / 50), random_file(np.arange(4))
    means = unit_rows(fine.chroma)[3:53].reshape(10, 5, 12).mean(axis=1)
    np.testing.assert_allclose(resampled_chroma(fine, 10, 0, 1)[1:], unit_rows(means), atol=1e-5)
    halfway = unit_rows(coarse.chroma[:-1]) + unit_rows(coarse.chroma[1:])
    np.testing.assert_allclose(resampled_chroma(coarse, 10, 0, 3)[5::10], unit_rows(halfway), atol=1e-5)


@pytest.mark.parametrize("step", [1e-4, 0.02, 0.0999, 0.1, 0.5])
def test_uneven_frames_leave_no_holes(step):
    times = np.cumsum(step * np.random.default_rng(0).uniform(0.7, 1.3, 3000))
    assert resampled_chroma(random_file(times), 10, times[0], times[-1] - times[0]).any(axis=1).all()


@pytest.mark.parametrize(("step", "held_seconds"), [(0.02, 0.2), (1.0, 10)])
def test_there_is_silence_before_the_first_frame_and_in_a_gap(step, held_seconds):
    times = np.concatenate([np.arange(5, 10 + step / 2, step), np.arange(40, 45, step)])
    sounding = resampled_chroma(random_file(times), 10, 0, 44).any(axis=1)
    changes = np.flatnonzero(np.diff(sounding)) / 10
    assert changes == pytest.approx([5 - step, 10 + held_seconds, 40 - step], abs=0.11)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_of_the_values_does_not_matter(scale):
    file = random_file(np.arange(20) / 10)
    scaled = ChromaFile(scale * file.chroma, file.times)
    np.testing.assert_allclose(
        resampled_chroma(scaled, 10, 0, 1), resampled_chroma(file, 10, 0, 1), atol=1e-5
    )
