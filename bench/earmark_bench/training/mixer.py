"""A mixing desk for made-up songs. A pair of numbers is the range of a uniform draw, set by hand."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from earmark.arrays import Array, Floats
from earmark.features.spectrum import SAMPLE_RATE
from earmark_bench.data.rooms import reverberation_tail

_DISTORTION_SHARE = 0.2  # of the parts
_DISTORTION_GAINS = (0.4, 2.5)  # of a part whose deviation is 1

_EQUALISER_HZ = np.geomspace(40, 4000, 9)
_EQUALISER_DEVIATION_DB = 4.5
_BRIGHTNESS_DB = (-4, 14)  # from the lowest of those frequencies to the highest
_REVERB_SECONDS = (0.3, 2.2)
_REVERB_DB = (-22, -1)


class Mixer:
    """Adds up parts of ``length`` samples, each with its own equaliser and share of one reverberation."""

    def __init__(self, length: int, rng: Generator) -> None:
        self._rng = rng
        self._hertz = fft.rfftfreq(length, 1 / SAMPLE_RATE)
        tail = reverberation_tail(rng.uniform(*_REVERB_SECONDS), SAMPLE_RATE, rng).astype(np.float32)
        self._reverb = fft.rfft(tail / np.linalg.norm(tail), length)
        self._spectrum = np.zeros_like(self._reverb)

    def gain(self, decibels: tuple[float, float]) -> float:
        return float(10 ** (self._rng.uniform(*decibels) / 20))

    @property
    def level(self) -> float:
        return float(np.linalg.norm(self._spectrum)) or 1.0

    def add(self, samples: Array, level: float) -> None:
        rng = self._rng
        if rng.random() < _DISTORTION_SHARE:
            samples = np.tanh(samples * (rng.uniform(*_DISTORTION_GAINS) / (samples.std() or 1)))
        decibels = rng.normal(0, _EQUALISER_DEVIATION_DB, len(_EQUALISER_HZ))
        decibels += np.linspace(0, rng.uniform(*_BRIGHTNESS_DB), len(decibels))
        gains = np.interp(self._hertz, _EQUALISER_HZ, 10 ** (decibels / 20)).astype(np.float32)
        spectrum = fft.rfft(samples.astype(np.float32)) * gains * (1 + self.gain(_REVERB_DB) * self._reverb)
        self._spectrum += spectrum * (level / (float(np.linalg.norm(spectrum)) or 1))

    def samples(self) -> Floats:
        samples = fft.irfft(self._spectrum)
        return np.asarray(samples / (samples.std() or 1), np.float32)
