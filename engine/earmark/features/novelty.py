"""Where notes begin: band-wise, log-compressed spectral flux (Grosche 2012, 2.3).

The beats that a collection stores are tracked on this flux, so a change here needs a new ``BEATS_VERSION``.
A constant that cites no source was tuned on rendered audio.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.frames import moving_mean

NOVELTY_RATE = 100.0  # frames a second
FRAMES_PER_MINUTE = 60 * NOVELTY_RATE

# The lower edge of each band of the flux, in Hz. Grosche also has five, of about an octave each.
FLUX_BANDS = {"bass": 0, "low_mid": 150, "mid": 400, "high_mid": 1000, "treble": 2000}
FLUX_LAG_FRAMES = 3  # between the two spectra that are compared

_WINDOW_SAMPLES = 512  # 64 ms
_LOWEST_FILTER_HZ = 30
_FILTER_OCTAVES = 7  # up to 3,840 Hz, just below the Nyquist frequency
_FILTERS_PER_GROUP = 16
_COMPRESSION = 10.0  # the factor C in log(1 + C x), where x is a magnitude over the mean magnitude
_SILENT_MAGNITUDE = 1e-6
_GLIDE_MARGIN = 0.3  # in log magnitude; a neighbouring band's earlier level counts, less this
_LOCAL_MEAN_SECONDS = 1.0
_SMOOTHING_RADIUS_FRAMES = 3


class _FilterBank(NamedTuple):
    weights: Floats  # (bins, fine bands)
    centres_hz: Doubles


@cache
def _filter_bank() -> _FilterBank:
    """Triangular filters a semitone apart, or a bin apart where that is wider."""
    bin_hz = SAMPLE_RATE / _WINDOW_SAMPLES
    semitones = np.arange(12 * _FILTER_OCTAVES + 1)
    corners = np.unique(np.rint(_LOWEST_FILTER_HZ * 2 ** (semitones / 12) / bin_hz))
    bins = np.arange(_WINDOW_SAMPLES // 2 + 1)
    triangles = [np.interp(bins, corners[i : i + 3], [0, 1, 0]) for i in range(len(corners) - 2)]
    return _FilterBank(np.array(triangles, np.float32).T.copy(), corners[1:-1] * bin_hz)


@cache
def _filter_groups() -> list[tuple[slice, Floats]]:
    """Neighbouring filters with the bins that they reach. The whole bank is mostly zeros."""
    groups, weights = [], _filter_bank().weights
    for first in range(0, weights.shape[1], _FILTERS_PER_GROUP):
        group = weights[:, first : first + _FILTERS_PER_GROUP]
        lowest, highest = np.flatnonzero(group.any(axis=1))[[0, -1]].tolist()
        groups.append((slice(lowest, highest + 1), group[lowest : highest + 1].copy()))
    return groups


class FineBands:
    """Gathers the magnitudes of a stream of samples in about sixty narrow bands."""

    def __init__(self) -> None:
        self._spectrogram = Spectrogram(_WINDOW_SAMPLES, round(SAMPLE_RATE / NOVELTY_RATE))
        self._blocks: list[Floats] = []

    def push(self, samples: Floats) -> None:
        self._add(self._spectrogram.push(samples))

    def finish(self) -> Floats:
        """(frames, fine bands), at ``NOVELTY_RATE``."""
        self._add(self._spectrogram.finish())
        return np.concatenate(self._blocks)

    def _add(self, power: Floats) -> None:
        self._blocks.append(
            np.sqrt(np.hstack([power[:, bins] @ weights for bins, weights in _filter_groups()]))
        )


def log_compressed(magnitudes: Floats) -> Floats:
    """Logarithms of the magnitudes that do not depend on the level of the recording."""
    mean = max(float(magnitudes.mean()), _SILENT_MAGNITUDE)
    return np.asarray(np.log(1 + magnitudes * np.float32(_COMPRESSION / mean)))  # log1p has no SIMD


def band_flux(magnitudes: Floats) -> Floats:
    """(frames, ``FLUX_BANDS``): the mean rise of the log magnitudes of the fine bands in each band.

    A partial that only glides from one fine band to the next, as in vibrato, does not count as a rise.
    """
    levels = np.pad(log_compressed(magnitudes), ((FLUX_LAG_FRAMES, 0), (1, 1)))
    now, earlier = levels[FLUX_LAG_FRAMES:, 1:-1], levels[:-FLUX_LAG_FRAMES]
    below, same, above = earlier[:, :-2], earlier[:, 1:-1], earlier[:, 2:]
    rises = np.maximum(now - np.maximum(np.maximum(below, above) - _GLIDE_MARGIN, same), 0)
    return np.asarray(rises @ _band_means())


@cache
def _band_means() -> Floats:
    """(fine bands, ``FLUX_BANDS``): the matrix that averages the fine bands within each band."""
    bands = np.searchsorted(list(FLUX_BANDS.values()), _filter_bank().centres_hz) - 1
    is_member = (bands[:, None] == np.arange(len(FLUX_BANDS))).astype(np.float32)
    return np.asarray(is_member / is_member.sum(axis=0))


def above_local_mean(curve: Array) -> Doubles:
    """Subtract the local mean from a curve at ``NOVELTY_RATE``, and keep what is positive."""
    return np.maximum(curve - moving_mean(curve, round(_LOCAL_MEAN_SECONDS * NOVELTY_RATE)), 0)


def hann_smoothed(curve: Array) -> Doubles:
    """Smooth a curve at ``NOVELTY_RATE`` over about 50 ms."""
    window = np.hanning(2 * _SMOOTHING_RADIUS_FRAMES + 1)
    smooth = np.convolve(curve, window / window.sum())
    return smooth[_SMOOTHING_RADIUS_FRAMES:-_SMOOTHING_RADIUS_FRAMES]
