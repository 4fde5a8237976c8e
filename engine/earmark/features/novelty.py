"""Where notes begin: band-wise, log-compressed spectral flux (Grosche 2012, 2.3)."""

from functools import cache

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.frames import moving_mean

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


def above_local_mean(curve: Array, seconds: float = _MEAN_SECONDS) -> Doubles:
    return np.maximum(curve - moving_mean(curve, round(seconds * NOVELTY_RATE)), 0)
