"""A synthetic singer: a buzz that slides between the notes, with breath, through changing vowels.

A pair of numbers is the range of a uniform draw. All were set by hand, wide enough for real voices.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from earmark.arrays import Array, Doubles, Floats
from earmark.features.pitch import A4_HZ, A4_PITCH
from earmark.features.spectrum import SAMPLE_RATE
from earmark_bench.data.synthesis import Note

_CONTROL_HOP = 64  # samples from one value of the pitch, the level and the vowel to the next
_CONTROL_RATE = SAMPLE_RATE / _CONTROL_HOP
_FILTER_WINDOW = 4 * _CONTROL_HOP

# Pitch
_GLIDE_SECONDS = (0.012, 0.05)  # the deviation of the Gaussian that smooths the notes
_SCOOP_SEMITONES = (0.2, 1.8)  # the mean distance from which a note is approached, or to which it falls
_SCOOP_SECONDS = (0.03, 0.12)
_WANDER_SEMITONES = (0.03, 0.3)
_WANDER_SECONDS = 0.06
_JITTER_SEMITONES = (0.01, 0.12)
_VIBRATO_HZ = (4.5, 7.0)
_VIBRATO_SEMITONES = (-0.4, 0.8)  # a draw below zero is a singer without vibrato
_VIBRATO_ONSET_SECONDS = 0.4

# Level
_LEVEL_DEVIATION_DB = 3.0
_FADING_DB_A_SECOND = (-2.0, 10.0)
_SHIMMER_DB = (0.5, 2.5)
_CONSONANT_SHARES = (0.1, 0.7)  # of the notes
_CONSONANT_SECONDS = (0.02, 0.11)
_CONSONANT_LEVEL = 0.15
_BREATH_DB = (-35, -8)

# Vowels, as (lowest, highest) of each formant
_FORMANTS_HZ = np.array([(250, 900), (800, 2300), (2200, 3000), (3200, 3900)])
_BANDWIDTHS_HZ = np.array([(70, 250), (90, 250), (120, 350), (150, 400)])
_VOWEL_GLIDE_SECONDS = 0.035
_TILT_POWERS = (0.2, 1.6)  # the amplitude of the buzz falls with this power of the frequency
_TILT_CORNER_HZ = 200
_LOW_CUT_HZ = (30, 600)  # a belting voice has a weak fundamental, and a studio weakens it further
_EVENING_POWER = 0.7  # a compressor takes out this power of the differences in level between vowels


def _smooth(values: Array, seconds: float) -> Doubles:
    return np.asarray(gaussian_filter1d(values, seconds * _CONTROL_RATE, axis=0))


def _slow_noise(count: int, seconds: float, rng: Generator) -> Doubles:
    noise = _smooth(rng.standard_normal(count), seconds)
    return np.asarray(noise / noise.std())


def _buzz(pitches: Doubles, length: int) -> Doubles:
    """All harmonics below the Nyquist frequency at one level, by the closed form of their sum."""
    hertz = _at_sample_rate(A4_HZ * 2 ** ((pitches - A4_PITCH) / 12), length)
    half_phases = (np.pi * (np.cumsum(hertz / SAMPLE_RATE) % 1)).astype(np.float32).clip(1e-3, np.pi - 1e-3)
    terms = 2 * (SAMPLE_RATE / 2 / hertz).astype(np.int16) + 1
    return np.asarray((np.sin(terms * half_phases) / np.sin(half_phases) - 1) / np.sqrt(terms))


def _at_sample_rate(controls: Array, length: int) -> Doubles:
    return np.asarray(np.interp(np.arange(length) / _CONTROL_HOP, np.arange(len(controls)), controls))


def _through_vowels(source: Doubles, formants: Doubles, rng: Generator) -> Floats:
    """``formants`` is (control frames, 4) in Hz. The filter is applied to overlapping frames."""
    hertz = np.fft.rfftfreq(_FILTER_WINDOW, 1 / SAMPLE_RATE).astype(np.float32)
    gains = (1 + hertz / _TILT_CORNER_HZ) ** -rng.uniform(*_TILT_POWERS)
    gains *= hertz**2 / (hertz**2 + rng.uniform(*_LOW_CUT_HZ) ** 2)
    for centres, width in zip(formants.T.astype(np.float32), rng.uniform(*_BANDWIDTHS_HZ.T), strict=True):
        squares = centres[:, None] ** 2
        gains = gains * squares / np.sqrt((squares - hertz**2) ** 2 + (float(width) * hertz) ** 2)
    gains /= np.linalg.norm(gains, axis=1, keepdims=True) ** _EVENING_POWER
    taper = np.hanning(_FILTER_WINDOW + 1)[:-1].astype(np.float32)
    padded = np.pad(source.astype(np.float32), (_FILTER_WINDOW // 2, _FILTER_WINDOW))
    frames = np.lib.stride_tricks.sliding_window_view(padded, _FILTER_WINDOW)[::_CONTROL_HOP][: len(gains)]
    filtered = np.fft.irfft(np.fft.rfft(frames * taper, norm="ortho") * gains, norm="ortho") * taper
    sound = np.zeros(len(padded) + _FILTER_WINDOW, np.float32)
    for first in range(0, _FILTER_WINDOW, _CONTROL_HOP):
        hops = filtered[:, first : first + _CONTROL_HOP].ravel()
        sound[first : first + len(hops)] += hops
    return sound[_FILTER_WINDOW // 2 :][: len(source)]


def sing(notes: Sequence[Note], pitches: Doubles, beat_seconds: float, length: int, rng: Generator) -> Floats:
    """``length`` samples. ``pitches`` holds the pitch at which each note is aimed, with its fraction."""
    seconds = np.arange(length // _CONTROL_HOP + 1) / _CONTROL_RATE
    starts, lengths = beat_seconds * np.array([(note.beat, note.beats) for note in notes]).T
    which = (np.searchsorted(starts, seconds, side="right") - 1).clip(0)
    since, until = seconds - starts[which], (starts + lengths)[which] - seconds
    sounds = (since >= 0) & (until > 0)

    def for_each_note(values: Array) -> Array:
        return np.asarray(values[which])

    count, scoop, scoop_seconds = len(notes), rng.uniform(*_SCOOP_SEMITONES), rng.uniform(*_SCOOP_SECONDS)
    contour = for_each_note(pitches)
    contour -= for_each_note(rng.normal(scoop / 2, scoop, count)) * np.exp(-abs(since) / scoop_seconds)
    contour -= for_each_note(rng.normal(scoop / 3, scoop, count)) * np.exp(-abs(until) / scoop_seconds)
    contour = _smooth(contour, rng.uniform(*_GLIDE_SECONDS))
    contour += rng.uniform(*_WANDER_SEMITONES) * _slow_noise(len(seconds), _WANDER_SECONDS, rng)
    contour += rng.normal(0, rng.uniform(*_JITTER_SEMITONES), len(seconds))
    vibrato = max(0.0, rng.uniform(*_VIBRATO_SEMITONES)) * (since / _VIBRATO_ONSET_SECONDS).clip(0, 1)
    contour += _smooth(vibrato, _WANDER_SECONDS) * np.sin(2 * np.pi * rng.uniform(*_VIBRATO_HZ) * seconds)

    decibels = for_each_note(rng.normal(0, _LEVEL_DEVIATION_DB, count))
    decibels -= for_each_note(rng.uniform(*_FADING_DB_A_SECOND, count)) * since * sounds
    decibels += rng.uniform(*_SHIMMER_DB) * _slow_noise(len(seconds), _VOWEL_GLIDE_SECONDS, rng)
    consonants = rng.uniform(*_CONSONANT_SECONDS, count) * (
        rng.random(count) < rng.uniform(*_CONSONANT_SHARES)
    )
    is_consonant = sounds & (until < for_each_note(consonants))
    levels = _smooth(10 ** (decibels / 20) * (sounds & ~is_consonant), _GLIDE_SECONDS[0])
    breath = 10 ** (rng.uniform(*_BREATH_DB) / 20) * levels + _CONSONANT_LEVEL * is_consonant

    source = _buzz(contour, length) * _at_sample_rate(levels, length)
    source += rng.standard_normal(length) * _at_sample_rate(breath, length)
    lowest, highest = _FORMANTS_HZ.T
    vowels = for_each_note(rng.uniform(lowest, highest, (count, len(lowest))))
    return _through_vowels(source, _smooth(vowels, _VOWEL_GLIDE_SECONDS), rng)
