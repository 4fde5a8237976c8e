"""Everything that makes a moment sound like a beat, as curves at ``NOVELTY_RATE``."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.features.novelty import NOVELTY_RATE, above_local_mean, band_flux
from earmark.features.pitch import PITCH_RATE
from earmark.features.tempogram import predominant_pulse, tempo_axis
from earmark.frames import local_peaks, moving_mean, unit_rows

_BASS_BANDS = 8
_LEVEL_FRAMES = 800
_LEAST_SWELL = 0.03

# Log-odds of a beat, rounded from a logistic regression on rendered piano and band music. The columns:
# flux in five bands; linear flux, whole and bass; PLP; chord change at an onset, over 0.2 and 0.4 s;
# chord change anywhere; a note that is held; a long wait for the next onset.
STEADY_WEIGHTS = np.array([0.35, 0.15, 0.0, 0.2, 0.4, 0.7, 0.4, 1.7, 0.1, 0.4, -0.5, -0.15, 0.0], np.float32)
RUBATO_WEIGHTS = np.array([0.15, 0.2, 0.0, 0.2, 0.3, 0.9, 0.35, 1.0, 0.15, 0.2, -0.2, -0.15, 0.6], np.float32)
# Onsets at these shares of a beat away: an upbeat comes just before a beat, and seldom just after.
_NEIGHBOURS = ((-1 / 3, 0.5), (1 / 3, -0.6), (-1 / 4, 0.1), (1 / 4, -0.6), (-1 / 2, -0.2), (1 / 2, -0.1))


class Cues(NamedTuple):
    novelty: Doubles  # its root mean square is about 1 everywhere
    pulse: Doubles
    columns: Floats
    peak_rise: float  # of the log magnitudes at typical strong onsets; noise and held tones have little

    def around(self, period: float) -> Doubles:
        """What the onsets within half this period say."""
        near = np.sqrt(running_max(self.novelty, 2))
        context = sum(weight * _shifted(near, round(period * share)) for share, weight in _NEIGHBOURS)
        result: Doubles = np.sqrt(self.novelty) * context
        return result

    def accents(self) -> Doubles:
        """The curves in which a bar repeats."""
        return np.column_stack([self.columns[:, :7] ** 2, self.columns[:, 10]])


def running_max(curve: Array, radius: int) -> Array:
    from scipy.ndimage import maximum_filter1d

    return np.asarray(maximum_filter1d(curve, 2 * radius + 1, mode="nearest"))


def _shifted(curve: Array, frames: int) -> Array:
    """The value this many frames later."""
    return np.pad(curve, abs(frames))[abs(frames) + frames :][: len(curve)]


def _levelled(curve: Array) -> Doubles:
    """Quiet passages count nearly as much as loud ones."""
    squares = curve * curve
    result: Doubles = curve / (
        np.sqrt(moving_mean(squares, _LEVEL_FRAMES).clip(0)) + 0.2 * squares.mean() ** 0.5 + 1e-12
    )
    return result


def _onset_curve(flux: Array) -> Doubles:
    return _levelled(np.convolve(above_local_mean(flux), np.hanning(7) / 3)[3:-3])


def _chord_change(chroma: Floats, frames: int, width: int) -> Doubles:
    """How unlike the chroma before and after each moment are, in logarithms of the usual."""
    centred = unit_rows(chroma, 1e-3 * float(chroma.max(initial=0)) + 1e-12)
    sums = np.cumsum(
        np.pad(centred - centred.mean(axis=1, keepdims=True), ((width + 1, width), (0, 0)), "edge"), 0
    )
    before, now, after = (sums[shift * width :][: len(chroma)] for shift in range(3))
    distance = 1.02 - np.einsum("ij,ij->i", unit_rows(now - before, 0.05), unit_rows(after - now, 0.05))
    change = np.log(distance / moving_mean(distance, 60))
    return np.asarray(
        np.interp(np.arange(frames) * PITCH_RATE / NOVELTY_RATE + 0.5, np.arange(len(chroma)), change)
    )


def _wait_after(novelty: Doubles) -> Doubles:
    """The logarithm of the time from the nearest onset to the next, against those around it."""
    onsets = local_peaks(novelty - 0.5, 4)
    if len(onsets) < 2:
        return np.zeros(len(novelty))
    waits = np.log(np.diff(onsets, append=onsets[-1] + 30))
    nearest = np.rint(np.interp(np.arange(len(novelty)), onsets, np.arange(len(onsets)))).astype(np.int64)
    return (waits - moving_mean(waits, 9))[nearest]


def cues_of(bands: Floats, chroma: Floats) -> Cues:
    flux, frames = band_flux(bands), len(bands)
    # A recording that is cut from the middle of a sound begins with a rise that is no onset.
    flux[:3] = np.minimum(flux[:3], flux[3:].max(axis=0, initial=0) / 2)
    by_band = [_onset_curve(column) for column in flux.T]
    novelty = _levelled(np.mean(by_band, axis=0))
    sums = np.maximum(np.pad(bands, ((0, 1), (0, 0)))[1:] - np.pad(bands, ((3, 0), (0, 0)))[:-3], 0)
    linear = _onset_curve(sums.sum(axis=1)), _onset_curve(sums[:, :_BASS_BANDS].sum(axis=1))
    pulse = predominant_pulse(novelty, tempo_axis(60, 600, 36), seconds=4)[0]
    quick, slow = (_chord_change(chroma, frames, width) for width in (2, 4))
    loudness = moving_mean(np.log(bands.sum(axis=1) + 3 * bands.mean() + 1e-12), 21)
    held = np.pad(loudness, (0, 20), "edge")[20:] - np.pad(loudness, (14, 0), "edge")[:-14]
    onset = np.sqrt(novelty)
    curves = [*np.sqrt([*by_band, *linear]), pulse, onset * quick, onset * slow, slow]
    curves += [onset * held / (held.std() + 1e-9), onset * _wait_after(novelty)]
    # The logarithm also lifts the ripple that a held tone leaks into empty bands, so the whole must swell.
    swelling = sums.sum(axis=1) > _LEAST_SWELL * bands.sum(axis=1)
    rises = np.sort((above_local_mean(flux.mean(axis=1)) * swelling)[local_peaks(novelty, 10)])
    peak_rise = (
        float(np.median(rises[-max(4, round(frames / NOVELTY_RATE / 2)) :])) if len(rises) >= 4 else 0.0
    )
    return Cues(novelty, pulse, np.array(curves, np.float32).T, peak_rise)
