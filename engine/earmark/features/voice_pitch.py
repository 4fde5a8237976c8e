"""The pitch of one voice that sings, hums or whistles close to a microphone.

Each frame's spectrum is compared with the harmonics of every candidate pitch, as in the estimator SWIPE'.
The pitch then follows the path through those saliences that leaps least. The numbers in this file were set
by hand, against the pitch labels of the tuning half of MIR-QBSH.
"""

from functools import cache

import numpy as np

from earmark.arrays import Bools, Doubles, Floats, Ints
from earmark.features.pitch import A4_HZ
from earmark.features.spectrum import power_spectrogram
from earmark.frames import moving_mean
from earmark.runtime.jit import kernel

VOICE_SAMPLE_RATE = 12_000  # Hz; a whistle may lie above the 4 kHz that the stored features reach
VOICE_RATE = 50.0  # frames a second

_WINDOW_SAMPLES = 768  # 64 ms
_A4_PITCH = 69
_STEP_SEMITONES = 0.2
_CANDIDATE_PITCHES = np.arange(36, 111, _STEP_SEMITONES)  # MIDI numbers, from 65 Hz to 4.9 kHz
_HARMONICS = (1, 2, 3, 5, 7, 11)  # primes only, so that the octave below shares just one with a pitch
_HARMONIC_DECAY_POWER = 0.5  # a harmonic's weight falls with this power of its number
_MAX_LOBE_HZ = 80.0  # how far to either side of a harmonic its energy is looked for
_COMPRESSION_POWER = 0.25  # of the power spectrum, so that weak harmonics count too

# Steady noise, in each bin
_QUIET_PERCENTILE = 10
_NOISE_OVER_QUIET = 4.0
_MAX_NOISE_SHARE = 0.4  # of the strongest bin's mean, so that a note that is held throughout remains
_FLOOR_SHARE = 0.5  # of the median bin's noise; power is not lowered below this

_LEAP_COST = 0.03  # salience, for each semitone between two frames
_MAX_LEAP_COST = 0.5

# Voicing
_LOUD_PERCENTILE = 90
_MIN_SALIENCE_SHARE = 0.25  # of the salience of the loud frames
_MIN_CLARITY = 1.1  # the least ratio of a frame's salience to what noise of its spectrum would give
_SMOOTHING_FRAMES = 3
_MIN_VOICED_FRAMES = 3  # in a row


def voice_pitch(samples: Floats) -> Doubles:
    """MIDI pitches at ``VOICE_RATE``, with NaN in the rests, of samples at ``VOICE_SAMPLE_RATE``."""
    power = power_spectrogram(samples, _WINDOW_SAMPLES, round(VOICE_SAMPLE_RATE / VOICE_RATE))
    if not power.any():
        return np.full(len(power), np.nan)
    spectra = _without_steady_noise(power) ** _COMPRESSION_POWER
    saliences = spectra @ _harmonic_sieve()
    loud = float(np.percentile(saliences.max(axis=1), _LOUD_PERCENTILE)) or 1.0
    path = _smoothest_path(np.asarray(saliences / loud, np.float32))
    salience = saliences[np.arange(len(path)), path]
    by_chance = np.sqrt(np.einsum("ij,ji->i", spectra**2, _harmonic_sieve()[:, path] ** 2))
    clarity = salience / (by_chance + 1e-12)
    voiced = (moving_mean(clarity, _SMOOTHING_FRAMES) > _MIN_CLARITY) & (
        salience > _MIN_SALIENCE_SHARE * loud
    )
    return np.where(_in_long_runs(voiced), _CANDIDATE_PITCHES[path], np.nan)


def _without_steady_noise(power: Floats) -> Floats:
    """Spectral subtraction. It takes out the hum of the mains or a fan, which would fill every rest."""
    quiet = np.percentile(power, _QUIET_PERCENTILE, axis=0)
    noise = np.minimum(_NOISE_OVER_QUIET * quiet, _MAX_NOISE_SHARE * power.mean(axis=0).max())
    floor = np.minimum(power, _FLOOR_SHARE * np.median(noise))
    return np.asarray(np.maximum(power - noise, floor), np.float32)


@cache
def _harmonic_sieve() -> Floats:
    """(bins, candidate pitches): a positive lobe on each harmonic, between negative ones of equal area."""
    hertz = np.fft.rfftfreq(_WINDOW_SAMPLES, 1 / VOICE_SAMPLE_RATE)[:, None]
    fundamentals = A4_HZ * 2 ** ((_CANDIDATE_PITCHES - _A4_PITCH) / 12)
    lobes = np.minimum(fundamentals / 4, _MAX_LOBE_HZ)
    sieve = np.zeros((len(hertz), len(fundamentals)))
    for harmonic in _HARMONICS:
        distances = np.abs(hertz - harmonic * fundamentals) / lobes
        weights = np.select([distances < 1, distances < 3], [1.0, 0.5]) / harmonic**_HARMONIC_DECAY_POWER
        sieve += weights * np.cos(np.pi / 2 * distances) * (harmonic * fundamentals + 3 * lobes < hertz[-1])
    return (sieve / np.sqrt(lobes)).astype(np.float32)


def _in_long_runs(flags: Bools) -> Bools:
    runs = np.cumsum(np.diff(flags, prepend=False))
    return np.asarray(flags & (np.bincount(runs)[runs] >= _MIN_VOICED_FRAMES))


@kernel
def _smoothest_path(saliences: Floats) -> Ints:
    """The Viterbi path. A leap's cost is linear up to a bound, so two sweeps find all best predecessors."""
    frames, states = saliences.shape
    predecessors = np.empty((frames, states), np.int16)
    totals = np.zeros(states)
    step_cost = _LEAP_COST * _STEP_SEMITONES
    for t in range(frames):
        origins, best = predecessors[t], np.argmax(totals)
        after_any_leap = totals[best] - _MAX_LEAP_COST
        for state in range(states):
            origins[state] = state
            if totals[state] < after_any_leap:
                totals[state], origins[state] = after_any_leap, best
        for state in range(1, states):
            if totals[state - 1] - step_cost > totals[state]:
                totals[state], origins[state] = totals[state - 1] - step_cost, origins[state - 1]
        for state in range(states - 2, -1, -1):
            if totals[state + 1] - step_cost > totals[state]:
                totals[state], origins[state] = totals[state + 1] - step_cost, origins[state + 1]
        totals += saliences[t]
    path = np.full(frames, np.argmax(totals))
    for t in range(frames - 1, 0, -1):
        path[t - 1] = predecessors[t, path[t]]
    return path
