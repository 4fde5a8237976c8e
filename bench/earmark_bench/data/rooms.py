"""Music from a loudspeaker in a room full of people, as a microphone across the room hears it.

Everything here works at any sample rate, because the evidence model is trained at the engine's own.
A pair of numbers is the range of a uniform draw.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from earmark.arrays import Array

_REVERB_SECONDS = (0.3, 1.4)
_REVERB_DECAY_DB = 60  # over that time, as the reverberation time is defined
_DIRECT_OVER_REVERB_DB = (-8, 8)
_FIRST_REFLECTION_SECONDS = 0.003

_LOUDSPEAKER_CUTOFF_HZ = (60, 500)  # below it, the sound falls by 12 dB an octave
_RESPONSE_HZ = np.geomspace(60, 8000, 15)  # each of these gets a random gain
_RESPONSE_DEVIATION_DB = 4.0

_MAX_TALKERS = 16
_TALKER_DEVIATION_DB = 5.0  # some stand nearer than others

# Gives so many samples of one person's speech.
Talker = Callable[[int, Generator], Array]


def _convolved(samples: Array, response: Array) -> Array:
    from scipy.signal import oaconvolve

    return np.asarray(oaconvolve(samples, response.astype(samples.dtype))[: len(samples)])


def reverberation_tail(seconds: float, rate: int, rng: Generator) -> Array:
    """Noise that dies away within this reverberation time."""
    noise = rng.standard_normal(round(seconds * rate))
    return noise * np.logspace(0, -_REVERB_DECAY_DB / 20, len(noise))


def reverberant(samples: Array, rate: int, rng: Generator) -> Array:
    """The direct sound, followed by a tail of decaying noise."""
    tail = reverberation_tail(rng.uniform(*_REVERB_SECONDS), rate, rng)
    tail *= 10 ** (-rng.uniform(*_DIRECT_OVER_REVERB_DB) / 20) / np.linalg.norm(tail)
    return _convolved(samples, np.concatenate([[1], np.zeros(round(_FIRST_REFLECTION_SECONDS * rate)), tail]))


def through_loudspeaker(samples: Array, rate: int, rng: Generator) -> Array:
    """With less bass, and an uneven frequency response."""
    hertz = np.fft.rfftfreq(rate // 16, 1 / rate)
    uneven_db = np.interp(hertz, _RESPONSE_HZ, rng.normal(0, _RESPONSE_DEVIATION_DB, len(_RESPONSE_HZ)))
    gains = 10 ** (uneven_db / 20) * hertz**2 / np.hypot(hertz**2, rng.uniform(*_LOUDSPEAKER_CUTOFF_HZ) ** 2)
    response = np.fft.fftshift(np.fft.irfft(gains))
    delay = len(response) // 2
    return _convolved(np.pad(samples, (0, delay)), response * np.hanning(len(response)))[delay:]


def babble(length: int, rate: int, talker: Talker, rng: Generator) -> Array:
    """From 1 to 16 people who talk at once, in a room."""
    count = round(_MAX_TALKERS ** rng.random())
    gains = 10 ** (rng.normal(0, _TALKER_DEVIATION_DB, count) / 20)
    voices = sum((np.float32(gain) * talker(length, rng) for gain in gains), np.zeros(length, np.float32))
    return reverberant(voices, rate, rng)
