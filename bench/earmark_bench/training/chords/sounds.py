"""Sounds that the sampled band cannot make: plain synthetic chords, noise, hum, clicks and a flat voice.

A pair of numbers is the range of a uniform draw. All were set by hand.
"""

import numpy as np
from numpy.random import Generator

from earmark.analysis.harmony.vocabulary import PITCH_CLASS_NAMES, QUALITIES
from earmark.arrays import Array, Floats
from earmark.features.pitch import A4_HZ, A4_PITCH
from earmark.features.spectrum import SAMPLE_RATE
from earmark.findings import Label
from earmark_bench.data.synthesis import Note
from earmark_bench.training.transcriber.mixes import CLIP_SAMPLES, CLIP_SECONDS
from earmark_bench.training.transcriber.singer import sing

_HARMONIC_COUNTS = (1, 1, 2, 3, 4, 6, 10)
_HARMONIC_SLOPES = (0.6, 2.0)  # the amplitude falls with this power of the harmonic's number
_CHORD_SECONDS = (0.7, 3.0)
_DECAYS = (0.0, 0.0, 0.5, 1.5, 3.0)  # per second
_QUALITY_SHARES = (0.34, 0.24, 0.14, 0.14, 0.14)
_DEGREE_NAMES = {0: "1", 3: "b3", 4: "3", 7: "5", 10: "b7", 11: "7"}
_INVERSION_SHARE = 0.3
_BASS_SHARE = 0.7  # of the clips, in which a bass note lies below the chord
_LOWEST_BASS = (31, 46)  # MIDI pitches: the bottom of the bass's octave
_LOWEST_CHORD_TONE = (50, 64)
_LEVEL_DEVIATION_DB = 2.0
_FADE_SECONDS = 0.01

_NOISE_SLOPES = (0.0, 1.2)  # the magnitude falls with this power of the frequency
_LOWEST_NOISE_HZ = 20
_SWELL_SECONDS = (0.05, 3.0)  # between two changes in the level of noise
_SWELL_DB = (0, 10)  # the deviation of that level
_MAINS_HZ = (50, 60)
_HUM_HARMONICS = 12

_STROKE_KINDS = (1, 4)  # of a drum machine or a metronome
_STROKE_PITCH = (28, 100)
_STROKE_DECAYS = (12, 200)  # per second; the logarithm is uniform
_STROKE_SWEEPS = (0, 0, 0.5, 2)  # the share by which the frequency starts too high
_STROKE_NOISE = (0, 0, 0.2, 1)  # the deviation, against an amplitude of 1
_STROKE_BEATS = (0.5, 1, 1, 2, 2, 4)  # from one stroke to the next of its kind
_STROKE_SECONDS = 0.5

_TALKING_PITCH = (40, 60)
_SYLLABLE_SECONDS = (0.07, 0.28)
_GAP_SECONDS = (0, 0, 0, 0.04, 0.08, 0.1, 0.4)
_INTONATION_SEMITONES = (0.3, 2.0)  # the deviation of the syllables' pitches


def plain_chords(rng: Generator) -> tuple[Array, list[Label]]:
    """Block chords of a few harmonics. All roots are equally likely, so that only the sound tells them."""
    amplitudes = np.arange(1.0, 1 + rng.choice(_HARMONIC_COUNTS)) ** -rng.uniform(*_HARMONIC_SLOPES)
    length, decay = round(rng.uniform(*_CHORD_SECONDS) * SAMPLE_RATE), rng.choice(_DECAYS)
    seconds = np.arange(length) / SAMPLE_RATE
    envelope = np.exp(-decay * seconds) * (np.minimum(seconds, seconds[::-1]) / _FADE_SECONDS).clip(max=1)
    lowest, lowest_bass = rng.integers(*_LOWEST_CHORD_TONE), rng.integers(*_LOWEST_BASS)
    has_bass, sounds, labels = rng.random() < _BASS_SHARE, [], []
    for first in range(0, CLIP_SAMPLES, length):
        root, quality = int(rng.integers(12)), str(rng.choice(list(QUALITIES), p=_QUALITY_SHARES))
        intervals = np.array(QUALITIES[quality])
        bass = int(rng.choice(intervals)) if rng.random() < _INVERSION_SHARE else 0
        if has_bass:
            pitches = [
                lowest_bass + (root + bass - lowest_bass) % 12,
                *(lowest + (root + intervals - lowest) % 12),
            ]
        else:
            pitches = list(lowest + (root + bass - lowest) % 12 + (intervals - bass) % 12)
        levels = 10 ** (rng.normal(0, _LEVEL_DEVIATION_DB, len(pitches)) / 20)
        tones = [_tone(_hertz(int(pitch)), amplitudes, length) for pitch in pitches]
        sounds.append(envelope * (levels @ np.array(tones)))
        name = f"{PITCH_CLASS_NAMES[root]}:{quality}/{_DEGREE_NAMES[bass]}"
        labels.append(Label(start=first / SAMPLE_RATE, end=(first + length) / SAMPLE_RATE, label=name))
    return np.concatenate(sounds)[:CLIP_SAMPLES], labels


def noise(rng: Generator) -> Floats:
    """Of any colour from white to brown, steady or swelling."""
    spectrum = np.fft.rfft(rng.standard_normal(CLIP_SAMPLES, np.float32))
    hertz = np.fft.rfftfreq(CLIP_SAMPLES, 1 / SAMPLE_RATE).clip(_LOWEST_NOISE_HZ)
    samples = np.fft.irfft(spectrum * hertz ** -rng.uniform(*_NOISE_SLOPES))
    knots = np.arange(0, CLIP_SAMPLES, rng.uniform(*_SWELL_SECONDS) * SAMPLE_RATE)
    levels = 10 ** (rng.normal(0, rng.uniform(*_SWELL_DB), len(knots)) / 20)
    samples *= np.interp(np.arange(CLIP_SAMPLES), knots, levels)
    return np.asarray(samples / samples.std(), np.float32)


def hum(rng: Generator) -> Floats:
    amplitudes = rng.random(_HUM_HARMONICS) * np.arange(1.0, _HUM_HARMONICS + 1) ** -rng.uniform(
        *_HARMONIC_SLOPES
    )
    samples = np.resize(_tone(rng.choice(_MAINS_HZ), amplitudes, SAMPLE_RATE), CLIP_SAMPLES)
    return np.asarray(samples / samples.std(), np.float32)


def drum_machine(beat_seconds: float, rng: Generator) -> Array:
    """Damped sines and bursts of noise. They have a pitch, and yet no harmony."""
    samples, seconds = np.zeros(CLIP_SAMPLES), np.arange(_STROKE_SECONDS * SAMPLE_RATE) / SAMPLE_RATE
    for _ in range(rng.integers(*_STROKE_KINDS)):
        fading = np.exp(-np.exp(rng.uniform(*np.log(_STROKE_DECAYS))) * seconds)
        hertz = _hertz(rng.uniform(*_STROKE_PITCH)) * (1 + rng.choice(_STROKE_SWEEPS) * fading)
        sine = np.sin(2 * np.pi * np.cumsum(hertz) / SAMPLE_RATE)
        stroke = fading * (sine + rng.normal(0, rng.choice(_STROKE_NOISE), len(sine)))
        beats = np.arange(rng.integers(2), CLIP_SECONDS / beat_seconds, rng.choice(_STROKE_BEATS))
        for first in (beats * beat_seconds * SAMPLE_RATE).astype(np.int64):
            samples[first : first + len(stroke)] += stroke[: CLIP_SAMPLES - first]
    return samples


def monotonous_talk(rng: Generator) -> Floats:
    """The recorded speakers are all lively. A flat voice is more easily taken for a note."""
    syllables, second = [], 0.0
    while second < CLIP_SECONDS:
        syllables.append(Note(second, rng.uniform(*_SYLLABLE_SECONDS), 0, 1.0))
        second += syllables[-1].beats + rng.choice(_GAP_SECONDS)
    pitches = rng.normal(rng.uniform(*_TALKING_PITCH), rng.uniform(*_INTONATION_SEMITONES), len(syllables))
    return sing(syllables, pitches, 1.0, CLIP_SAMPLES, rng)


def _hertz(pitch: float) -> float:
    return A4_HZ * 2 ** ((pitch - A4_PITCH) / 12)


def _tone(hertz: float, amplitudes: Array, length: int) -> Array:
    harmonics = hertz * np.arange(1, len(amplitudes) + 1)
    phases = np.outer(2 * np.pi * harmonics / SAMPLE_RATE, np.arange(length)).astype(np.float32)
    return np.asarray((amplitudes * (harmonics < SAMPLE_RATE / 2)) @ np.sin(phases))
