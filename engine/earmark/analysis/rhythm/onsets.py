"""Where notes begin, and where their local pulse is consistent. The numbers were set by hand."""

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.novelty import FLUX_LAG_FRAMES, NOVELTY_RATE, above_local_mean, band_flux, hann_smoothed
from earmark.features.tempogram import predominant_pulse, reliable_regions, tempo_axis
from earmark.frames import local_peaks, moving_mean

_LOCAL_LEVEL_FRAMES = 800  # over which a curve's root mean square is measured
_GLOBAL_LEVEL_SHARE = 0.2  # of the whole curve's level, added to the local one so that silence stays low

_ONSET_MIN_STRENGTH = 0.8
_ONSET_PEAK_RADIUS_FRAMES = 3
_CENTROID_RADIUS_FRAMES = 2  # a beat or an onset moves to the centroid of the strength this near to it
_CENTROID_POWER = 4  # of the strength, so that the peak dominates
_CENTROID_FLOOR = 1e-3  # added to each weight, so that a beat in silence stays where it is
_LEAD_FRAMES = 1.0  # the log magnitudes rise as soon as an onset enters the window

_PULSE_MIN_BPM = 60
_PULSE_MAX_BPM = 600
_PULSE_TEMPI_PER_OCTAVE = 36
_PULSE_WINDOW_SECONDS = 4


def onset_strength(bands: Floats) -> Doubles:
    """For each frame from ``FineBands``. Its root mean square is about 1 wherever there is sound."""
    flux = band_flux(bands)
    # A recording that is cut from the middle of a sound begins with a rise that is no onset.
    limit = flux[FLUX_LAG_FRAMES:].max(axis=0, initial=0) / 2
    flux[:FLUX_LAG_FRAMES] = np.minimum(flux[:FLUX_LAG_FRAMES], limit)
    curves = [_locally_normalised(hann_smoothed(above_local_mean(column))) for column in flux.T]
    return _locally_normalised(np.mean(curves, axis=0))


def onset_seconds(strength: Doubles) -> Doubles:
    frames = local_peaks(strength - _ONSET_MIN_STRENGTH, _ONSET_PEAK_RADIUS_FRAMES)
    return centroid_seconds(frames, strength, _LEAD_FRAMES)


def centroid_seconds(frames: Ints, curve: Array, lead_frames: float = 0.0) -> Doubles:
    """The time of the curve's centroid around each frame, which is finer than a frame."""
    shifts = np.arange(-_CENTROID_RADIUS_FRAMES, _CENTROID_RADIUS_FRAMES + 1)
    around = np.pad(curve, _CENTROID_RADIUS_FRAMES)[frames[:, None] + _CENTROID_RADIUS_FRAMES + shifts]
    weights = around**_CENTROID_POWER + _CENTROID_FLOOR
    seconds: Doubles = (frames + lead_frames + weights @ shifts / weights.sum(axis=1)) / NOVELTY_RATE
    return seconds.clip(0, len(curve) / NOVELTY_RATE)


def reliable_seconds(strength: Doubles) -> list[tuple[float, float]]:
    """The spans in which the predominant local pulse is consistent (Grosche 2012, ch. 2)."""
    tempi = tempo_axis(_PULSE_MIN_BPM, _PULSE_MAX_BPM, _PULSE_TEMPI_PER_OCTAVE)
    pulse, _ = predominant_pulse(strength, tempi, _PULSE_WINDOW_SECONDS)
    return reliable_regions(pulse)


def _locally_normalised(curve: Array) -> Doubles:
    """Divide by the local level, so that quiet passages count nearly as much as loud ones."""
    squares = curve * curve
    local_level = np.sqrt(moving_mean(squares, _LOCAL_LEVEL_FRAMES).clip(0))
    return np.asarray(curve / (local_level + _GLOBAL_LEVEL_SHARE * squares.mean() ** 0.5 + 1e-12))
