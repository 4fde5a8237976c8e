"""The fundamental frequency of one voice in noise, and the chroma of that alone (Grosche 2012, 5.5.1)."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from earmark.arrays import Doubles, Floats
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.frames import moving_mean
from earmark.io.midi import Notes

MELODY_RATE = 20.0
CLASSES = 24  # quarter tones

_WINDOW = 768
_PITCHES = np.arange(38, 86, 0.2)  # candidates, from 73 to 1175 Hz
_HARMONICS, _HARMONIC_FALL = 8, 0.8
_VOICED = 0.25  # of the way from the salience of noise to that of singing
_CLASS_SPREAD = 0.7  # semitones: singers drift, and slide between notes
_FRAMES_AT_ONCE = 6000  # over which the noise is measured


@cache
def _sieve() -> Floats:
    """(bins, pitches): counts a candidate's harmonics, and against it what lies halfway between them."""
    bins, sieve = np.arange(_WINDOW // 2 + 1)[:, None], np.zeros((_WINDOW // 2 + 1, len(_PITCHES)))
    fundamentals = 440 * 2 ** ((_PITCHES - 69) / 12) * _WINDOW / SAMPLE_RATE
    for number in range(1, _HARMONICS + 1):
        for place, sign in (number, 1), (number - 0.5, -0.6):
            sieve += sign * _HARMONIC_FALL**number * (1 - np.abs(bins - place * fundamentals)).clip(0)
    return sieve.astype(np.float32)


def melody(blocks: Iterable[Floats]) -> Doubles:
    """The MIDI pitch of each frame, with fractions; NaN where no one sings."""
    spectrogram, pending, found = Spectrogram(_WINDOW, round(SAMPLE_RATE / MELODY_RATE)), [], []
    for block in blocks:
        pending.append(spectrogram.push(block))
        if sum(map(len, pending)) >= 2 * _FRAMES_AT_ONCE:
            power = np.concatenate(pending)
            found.append(_strongest(power[:_FRAMES_AT_ONCE]))
            pending = [power[_FRAMES_AT_ONCE:]]
    found.append(_strongest(np.concatenate([*pending, spectrogram.finish()])))
    pitches, saliences = np.concatenate(found, axis=1)
    smooth, singing = moving_mean(saliences, 3), np.percentile(saliences, 75)
    noise = min(float(np.percentile(smooth, 3)), 0.3 * singing)
    return np.where(smooth > max(noise + _VOICED * (singing - noise), 1.0), pitches, np.nan)


def _strongest(power: Floats) -> Doubles:
    """Two rows: each frame's best candidate, and its salience."""
    if not len(power):
        return np.zeros((2, 0))
    noise = np.maximum(moving_mean(np.percentile(power, 20, axis=0), 15) * 4.5, 1e-3 * power.mean() + 1e-14)
    salience = np.log1p(power / (3 * noise).astype(np.float32)) @ _sieve()
    return np.array([_PITCHES[salience.argmax(axis=1)], salience.max(axis=1)])


def melody_of_notes(notes: Notes, seconds: float) -> Doubles:
    """The highest note that sounds."""
    pitches = np.full(int(seconds * MELODY_RATE) + 1, np.nan)
    firsts, ends = (np.rint(times * MELODY_RATE).astype(np.int64) for times in (notes.starts, notes.ends))
    for pitch in np.unique(notes.pitches):
        chosen = notes.pitches == pitch
        begun, ended = (np.bincount(edges[chosen], minlength=len(pitches)) for edges in (firsts, ends))
        pitches[np.cumsum(begun[: len(pitches)] - ended[: len(pitches)]) > 0] = pitch
    return pitches


def melody_chroma(pitches: Doubles) -> Floats:
    """(frames, CLASSES): a bump at each frame's pitch class; zeros where there is no pitch."""
    distances = (np.nan_to_num(pitches)[:, None] - np.arange(CLASSES) * 12 / CLASSES + 6) % 12 - 6
    bumps = np.exp(-0.5 * (distances / _CLASS_SPREAD) ** 2) * ~np.isnan(pitches)[:, None]
    return np.asarray(bumps, np.float32)
