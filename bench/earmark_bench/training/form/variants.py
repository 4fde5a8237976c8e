"""More songs from one: with parts left out, cut short, at another tempo, or through a poorer front end."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from earmark.analysis.structure.form.frames import STEP_SECONDS, FormFrames
from earmark.arrays import Bools, Floats
from earmark.features.note_fit import BASS, TREBLE
from earmark.features.pitch import PITCH_RATE
from earmark_bench.training.form.annotations import Song

_EDITED_SHARE = 0.5
_LEFT_OUT_PARTS = 2
_UNREPEATED_SHARE = 0.08  # in which each letter is heard once
_EXCERPT_SHARE = 0.12
_EXCERPT_SECONDS = (25, 120)
_TEMPO_OCTAVES = 0.33  # up or down

_NO_BASS_SHARE = 0.2
_BASS_LEAK = (0.0, 0.7)  # of the bass into a chroma that has no separate one
_SMOOTHED_SHARE = 0.12
_SMOOTHING_SECONDS = (0.4, 3.0)
_POWERS = (0.6, 1.6)  # front ends compress differently
_NOISY_SHARE = 0.4  # a concert's repeats are less alike than a studio's
_NOISE_LEVELS = (0.2, 0.9)  # of the song's own


def variant(song: Song, rng: Generator) -> tuple[Song, FormFrames]:
    seconds = np.arange(len(song.registers)) / PITCH_RATE
    parts = (np.searchsorted(song.starts, seconds, "right") - 1).clip(0)
    is_kept: Bools = np.ones(len(parts), np.bool_)
    if rng.random() < _EXCERPT_SHARE:
        length = rng.uniform(*_EXCERPT_SECONDS)
        first = rng.uniform(0, max(0, seconds[-1] - length))
        is_kept = (seconds >= first) & (seconds < first + length)
    elif rng.random() < _UNREPEATED_SHARE:
        is_kept = np.isin(parts, np.unique(song.letters, return_index=True)[1])
    elif rng.random() < _EDITED_SHARE:
        is_kept = ~np.isin(
            parts, rng.integers(len(song.starts), size=min(_LEFT_OUT_PARTS, len(song.starts) - 1))
        )
    kept, firsts = np.unique(parts[is_kept], return_index=True)
    registers = other_front_end(song.registers[is_kept], rng)
    step = STEP_SECONDS * 2 ** rng.uniform(-_TEMPO_OCTAVES, _TEMPO_OCTAVES)
    edited = Song(registers, firsts / PITCH_RATE, song.letters[kept], song.functions[kept])
    return edited, FormFrames.of(registers, step)


def other_front_end(registers: Floats, rng: Generator) -> Floats:
    changed = registers ** np.float32(rng.uniform(*_POWERS))
    if rng.random() < _NOISY_SHARE:
        # Moments from elsewhere in the song are noise in its own key.
        is_sounding = changed.any(axis=2, keepdims=True)
        changed += rng.uniform(*_NOISE_LEVELS) * rng.permutation(changed) * is_sounding
    if rng.random() < _NO_BASS_SHARE:
        changed[:, TREBLE] += rng.uniform(*_BASS_LEAK) * changed[:, BASS]
        changed[:, BASS] = 0
    if rng.random() < _SMOOTHED_SHARE:
        changed = uniform_filter1d(changed, round(rng.uniform(*_SMOOTHING_SECONDS) * PITCH_RATE), axis=0)
    return np.asarray(changed.clip(0))
