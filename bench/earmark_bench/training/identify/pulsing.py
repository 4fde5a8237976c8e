"""Tracks that share a beat and nothing else.

A tremolo or a drum machine puts peaks on a regular grid, which fits any other music of its tempo. Pop
music has more of both than game music. A pair of numbers is the range of a uniform draw.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from earmark.arrays import Array
from earmark.features.spectrum import SAMPLE_RATE
from earmark_bench.data.degradations import mixed
from earmark_bench.training.corpus import Track

_TRACK_SAMPLES = 25 * SAMPLE_RATE
_PULSE_SAMPLES = (1500, 2000, 2400)  # few, so that many tracks have the same tempo
_TREMOLO_DEPTH = (0.5, 1.0)
_CUTOFF_HZ = (250, 4000)  # drawn on a logarithmic scale
_BAR_PULSES = 8
_DRUMS = 3
_DRUM_HZ = (55, 1500)  # likewise
_DRUM_DECAY_SECONDS = (0.02, 0.15)
_STROKE_SHARE = 0.5  # of a bar's pulses, for each drum
_DRUMS_SNR_DB = (-15, 5)  # of the music over them


def pulsing_tracks(music: Sequence[Track], count: int) -> list[Track]:
    """Each is made from another of the tracks, backwards, so that it shares no audio with any."""
    rng, tracks = np.random.default_rng(0), list[Track]()
    for number in rng.permutation(len(music))[:count].tolist():
        name, samples = music[number]
        first = rng.integers(len(samples) - _TRACK_SAMPLES)
        excerpt = _low_passed(samples[first : first + _TRACK_SAMPLES][::-1], _log_uniform(_CUTOFF_HZ, rng))
        effect = _with_tremolo if len(tracks) % 2 else _with_drums
        pulsing = effect(excerpt, int(rng.choice(_PULSE_SAMPLES)), rng)
        tracks.append(Track(f"pulsing-{name}", (pulsing / np.abs(pulsing).max()).astype(np.float32)))
    return tracks


def _log_uniform(limits: tuple[int, int], rng: Generator) -> float:
    return float(np.exp(rng.uniform(*np.log(limits))))


def _low_passed(samples: Array, cutoff_hz: float) -> Array:
    hertz = np.fft.rfftfreq(len(samples), 1 / SAMPLE_RATE)
    return np.fft.irfft(np.fft.rfft(samples) / (1 + (hertz / cutoff_hz) ** 2), len(samples))


def _with_tremolo(samples: Array, pulse_samples: int, rng: Generator) -> Array:
    wave = np.sin(np.pi * np.arange(len(samples)) / pulse_samples) ** 2
    return np.asarray(samples * (1 - rng.uniform(*_TREMOLO_DEPTH) * wave))


def _with_drums(samples: Array, pulse_samples: int, rng: Generator) -> Array:
    bar, seconds = np.zeros((_BAR_PULSES, pulse_samples)), np.arange(pulse_samples) / SAMPLE_RATE
    for _ in range(_DRUMS):
        hertz = _log_uniform(_DRUM_HZ, rng)
        noise = _low_passed(rng.standard_normal(pulse_samples), 2 * hertz)
        stroke = rng.random() * np.sin(2 * np.pi * hertz * seconds) + noise / noise.std()
        bar[rng.random(_BAR_PULSES) < _STROKE_SHARE] += stroke * np.exp(
            -seconds / rng.uniform(*_DRUM_DECAY_SECONDS)
        )
    return mixed(samples, np.resize(bar, len(samples)), rng.uniform(*_DRUMS_SNR_DB))
