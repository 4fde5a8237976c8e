"""The fundamental frequency of one voice in noise, and the chroma of that alone (Grosche 2012, 5.5.1).

The fundamental is found by harmonic summation on the spectrum, after dividing it by the noise. A melody is
an array of MIDI pitches at ``MELODY_RATE``, with NaN in the rests. The constants were tuned on rendered
audio.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypeVar

import numpy as np

from earmark.arrays import Bools, Doubles, Floats
from earmark.features.pitch import A4_HZ
from earmark.features.spectrum import SAMPLE_RATE, Spectrogram
from earmark.frames import moving_mean
from earmark.io.midi import Notes

MELODY_RATE = 20.0  # frames a second
MELODY_CLASSES = 24  # quarter tones in an octave

_WINDOW_SAMPLES = 768  # 96 ms
_A4_PITCH = 69
_CANDIDATE_PITCHES = np.arange(38, 86, 0.2)  # MIDI numbers, from 73 to 1,175 Hz in steps of 20 cents
_HARMONICS = 8
_HARMONIC_DECAY = 0.8  # the weight of each harmonic over that of the one below
_BETWEEN_HARMONICS_WEIGHT = -0.6  # of energy halfway to the harmonic below, which points to a lower octave

# The noise spectrum
_NOISE_BLOCK_FRAMES = 6000  # five minutes, over which it is measured
_NOISE_PERCENTILE = 20  # of each bin's power
_PERCENTILE_TO_MEAN = 4.5  # 1 / -ln(0.8), as the power of noise is exponentially distributed
_NOISE_SMOOTHING_BINS = 15
_MIN_NOISE_SHARE = 1e-3  # of the mean power, so that a clean recording has a noise floor too
_NOISE_MARGIN = 3  # power counts fully from this many times the noise

# Voicing
_SALIENCE_SMOOTHING_FRAMES = 3
_SINGING_PERCENTILE = 75  # the salience of singing
_REST_PERCENTILE = 3  # the salience of a rest,
_MAX_REST_SHARE = 0.3  # which is at most this share of that of singing
_VOICED_SHARE = 0.25  # of the way from the salience of a rest to that of singing
_MIN_VOICED_SALIENCE = 1.0

_CLASS_SIGMA_SEMITONES = 0.7  # singers drift, and slide between notes

_Semitones = TypeVar("_Semitones", float, Doubles)


def melody(blocks: Iterable[Floats]) -> Doubles:
    """The melody that is sung in a stream of samples, with fractions of a semitone."""
    pitches, saliences = np.concatenate([_best_candidates(power) for power in _power_blocks(blocks)], axis=1)
    return np.where(_is_voiced(saliences), pitches, np.nan)


def melody_of_notes(notes: Notes, seconds: float) -> Doubles:
    """The melody of a score: at each moment, the highest note that sounds."""
    frames = int(seconds * MELODY_RATE) + 1
    pitches = np.full(frames, np.nan)
    firsts = np.rint(notes.starts * MELODY_RATE).astype(np.int64)
    stops = np.rint(notes.ends * MELODY_RATE).astype(np.int64)
    for pitch in np.unique(notes.pitches):  # rising, so that higher notes overwrite lower ones
        has_pitch = notes.pitches == pitch
        started = np.bincount(firsts[has_pitch], minlength=frames)[:frames]
        stopped = np.bincount(stops[has_pitch], minlength=frames)[:frames]
        pitches[np.cumsum(started - stopped) > 0] = pitch
    return pitches


def melody_chroma(pitches: Doubles) -> Floats:
    """(frames, ``MELODY_CLASSES``): a Gaussian around each frame's pitch class, and zeros in the rests."""
    classes = np.arange(MELODY_CLASSES) * 12 / MELODY_CLASSES
    distances = wrapped_semitones(np.nan_to_num(pitches)[:, None] - classes)
    gaussians = np.exp(-0.5 * (distances / _CLASS_SIGMA_SEMITONES) ** 2)
    return np.asarray(gaussians * ~np.isnan(pitches)[:, None], np.float32)


def wrapped_semitones(intervals: _Semitones) -> _Semitones:
    """Intervals without their whole octaves, from -6 to 6."""
    return (intervals + 6) % 12 - 6


def _power_blocks(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """The spectrogram in blocks that are long enough to measure the noise in. The last takes the rest."""
    spectrogram = Spectrogram(_WINDOW_SAMPLES, round(SAMPLE_RATE / MELODY_RATE))
    pending = []
    for block in blocks:
        pending.append(spectrogram.push(block))
        if sum(map(len, pending)) >= 2 * _NOISE_BLOCK_FRAMES:
            power = np.concatenate(pending)
            yield power[:_NOISE_BLOCK_FRAMES]
            pending = [power[_NOISE_BLOCK_FRAMES:]]
    yield np.concatenate([*pending, spectrogram.finish()])


def _best_candidates(power: Floats) -> Doubles:
    """Two rows: the most salient pitch of each frame, and its salience."""
    if not len(power):
        return np.zeros((2, 0))
    quiet_power = moving_mean(np.percentile(power, _NOISE_PERCENTILE, axis=0), _NOISE_SMOOTHING_BINS)
    noise = np.maximum(quiet_power * _PERCENTILE_TO_MEAN, _MIN_NOISE_SHARE * power.mean() + 1e-14)
    salience = np.log1p(power / (_NOISE_MARGIN * noise).astype(np.float32)) @ _harmonic_sieve()
    return np.array([_CANDIDATE_PITCHES[salience.argmax(axis=1)], salience.max(axis=1)])


@cache
def _harmonic_sieve() -> Floats:
    """(bins, candidate pitches): the weight of each bin in the salience of each pitch."""
    bins = np.arange(_WINDOW_SAMPLES // 2 + 1)[:, None]
    fundamental_bins = A4_HZ * 2 ** ((_CANDIDATE_PITCHES - _A4_PITCH) / 12) * _WINDOW_SAMPLES / SAMPLE_RATE
    sieve = np.zeros((len(bins), len(_CANDIDATE_PITCHES)))
    for harmonic in range(1, _HARMONICS + 1):
        for multiple, weight in (harmonic, 1), (harmonic - 0.5, _BETWEEN_HARMONICS_WEIGHT):
            triangles = (1 - np.abs(bins - multiple * fundamental_bins)).clip(0)
            sieve += weight * _HARMONIC_DECAY**harmonic * triangles
    return sieve.astype(np.float32)


def _is_voiced(saliences: Doubles) -> Bools:
    smooth = moving_mean(saliences, _SALIENCE_SMOOTHING_FRAMES)
    singing = np.percentile(saliences, _SINGING_PERCENTILE)
    rest = min(float(np.percentile(smooth, _REST_PERCENTILE)), _MAX_REST_SHARE * singing)
    return np.asarray(smooth > max(rest + _VOICED_SHARE * (singing - rest), _MIN_VOICED_SALIENCE))
