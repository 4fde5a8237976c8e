"""Where notes begin: band-wise, log-compressed spectral flux (Grosche 2012, 2.3)."""

from functools import cache

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram

NOVELTY_RATE = 100.0  # frames a second

_WINDOW = 512  # samples: 64 ms
_BAND_EDGES_HZ = (150, 400, 1000, 2000)
_COMPRESSION = 30.0  # times the typical magnitude
_LAG = 3  # frames between the two spectra that are compared
_MEAN_SECONDS = 1.0
_SILENCE = 1e-6  # magnitude


@cache
def _filters() -> tuple[Floats, Doubles]:
    """Triangles a semitone apart, or a bin where that is wider, and their centres in Hz."""
    bin_hz = SAMPLE_RATE / _WINDOW
    centres = np.unique(np.rint(30 * 2 ** (np.arange(85) / 12) / bin_hz))
    bins = np.arange(_WINDOW // 2 + 1)
    shapes = [np.interp(bins, centres[i : i + 3], [0, 1, 0]) for i in range(len(centres) - 2)]
    return np.array(shapes, np.float32).T.copy(), centres[1:-1] * bin_hz


class FineBands:
    """The magnitudes of a stream in about sixty narrow bands, at ``NOVELTY_RATE``."""

    def __init__(self) -> None:
        self._spectrogram = Spectrogram(_WINDOW, round(SAMPLE_RATE / NOVELTY_RATE))
        self._parts: list[Floats] = []

    def push(self, samples: Floats) -> None:
        self._parts.append(np.sqrt(self._spectrogram.push(samples) @ _filters()[0]))

    def finish(self) -> Floats:
        self._parts.append(np.sqrt(self._spectrogram.finish() @ _filters()[0]))
        return np.concatenate(self._parts)


def compressed(magnitudes: Floats) -> Floats:
    """Logarithms, the same at any level of the recording."""
    typical = max(float(magnitudes.mean()), _SILENCE)
    return np.asarray(np.log(1 + magnitudes * np.float32(_COMPRESSION / typical / 3)))  # log1p has no SIMD


def band_flux(magnitudes: Floats) -> Floats:
    """(frames, 5): the rise in each band, from the bass up. A partial that only glides does not rise."""
    levels = np.pad(compressed(magnitudes), ((_LAG, 0), (1, 1)))
    before = np.maximum(np.maximum(levels[:-_LAG, :-2], levels[:-_LAG, 2:]) - 0.3, levels[:-_LAG, 1:-1])
    bands = np.searchsorted(_BAND_EDGES_HZ, _filters()[1])
    members = (bands[:, None] == np.arange(len(_BAND_EDGES_HZ) + 1)).astype(np.float32)
    flux: Floats = np.maximum(levels[_LAG:, 1:-1] - before, 0) @ (members / members.sum(axis=0))
    return flux


def moving_mean(values: Array, width: int) -> Doubles:
    """Along the first axis, centred, and over less at the ends."""
    count, half = len(values), min(width // 2, len(values))
    # Running sums that stand still beyond both ends.
    sums = np.zeros((count + 2 * half + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=sums[half + 1 : half + 1 + count])
    sums[half + 1 + count :] = sums[half + count]
    places = np.arange(count)
    lengths = np.minimum(places + half + 1, count) - np.maximum(places - half, 0)
    means: Doubles = ((sums[2 * half + 1 :] - sums[:count]).T / lengths).T
    return means


def above_local_mean(curve: Array, seconds: float = _MEAN_SECONDS) -> Doubles:
    return np.maximum(curve - moving_mean(curve, round(seconds * NOVELTY_RATE)), 0)


def local_peaks(curve: Array, radius: int) -> Ints:
    """Where a curve is above zero and highest within ``radius``; of equals, the first."""
    padded = np.pad(curve, radius, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * radius + 1)
    rising = np.flatnonzero((curve > 0) & (curve > around[:, radius - 1]) & (curve >= around[:, radius + 1]))
    return np.asarray(rising[around[rising].argmax(axis=1) == radius])
