"""Beat cues: curves at ``NOVELTY_RATE`` that are high, or low, where a beat is likely."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from earmark.analysis.rhythm.cue_weights import NEIGHBOUR_WEIGHTS
from earmark.arrays import Array, Doubles, Floats
from earmark.features.novelty import (
    FLUX_BANDS,
    FLUX_LAG_FRAMES,
    NOVELTY_RATE,
    above_local_mean,
    band_flux,
    hann_smoothed,
)
from earmark.features.pitch import PITCH_RATE
from earmark.features.tempogram import predominant_pulse, tempo_axis
from earmark.frames import local_peaks, moving_mean, unit_rows

# Onset curves
_LINEAR_BASS_BANDS = 8  # the lowest fine bands, which reach to about 160 Hz
_LOCAL_LEVEL_FRAMES = 800  # over which a curve's root mean square is measured
_GLOBAL_LEVEL_SHARE = 0.2  # of the whole curve's level, added to the local one so that silence stays low
_NEIGHBOUR_TOLERANCE_FRAMES = 2  # how far a neighbouring onset may lie from its fraction of the beat

# The predominant local pulse
_PULSE_MIN_BPM = 60
_PULSE_MAX_BPM = 600
_PULSE_TEMPI_PER_OCTAVE = 36
_PULSE_WINDOW_SECONDS = 4

# Chord changes, in frames at PITCH_RATE
_FAST_CHANGE_FRAMES = 2  # 0.2 s on either side
_SLOW_CHANGE_FRAMES = 4  # 0.4 s on either side
_USUAL_CHANGE_FRAMES = 60  # a change is measured against the mean of this many frames around it
_SILENT_CHROMA_SHARE = 1e-3  # of the largest value; weaker frames are not scaled up to length 1
_MIN_CHORD_NORM = 0.05  # a sum of frames that is shorter than this holds no chord
_MAX_CHORD_SIMILARITY = 1.02  # just above any cosine, so that a distance from it has a logarithm

# Sustain
_LOUDNESS_FRAMES = 21  # over which the loudness is smoothed
_LOUDNESS_FLOOR = 3  # mean band magnitudes, added before the logarithm
_SUSTAIN_BEFORE_FRAMES = 14
_SUSTAIN_AFTER_FRAMES = 20

# Inter-onset intervals
_INTERVAL_MIN_NOVELTY = 0.5  # of the onsets between which intervals are measured
_INTERVAL_PEAK_RADIUS_FRAMES = 4
_LAST_INTERVAL_FRAMES = 30  # assumed after the last onset
_USUAL_INTERVAL_ONSETS = 9  # an interval is measured against the mean of this many around it

# Onset sharpness
_MIN_MAGNITUDE_RISE = 0.03  # share by which the total magnitude must grow at an onset
_SHARPNESS_PEAK_RADIUS_FRAMES = 10
_SECONDS_PER_STRONG_ONSET = 2  # the sharpness is measured on one onset for so many seconds,
_MIN_STRONG_ONSETS = 4  # and on no fewer than these

_FLUX_CUES = (*(f"{band}_flux" for band in FLUX_BANDS), "linear_flux", "linear_bass_flux")


class BeatCues(NamedTuple):
    """Every curve has one value for each frame."""

    novelty: Doubles  # onset strength, with a root mean square of about 1 everywhere
    pulse: Doubles  # the predominant local pulse (PLP), from 0 to 1
    curves: dict[str, Floats]  # by the names in ``cue_weights``
    onset_sharpness: float  # the flux at a typical strong onset; noise and held tones have little

    def beat_strength(self, weights: Mapping[str, float]) -> Floats:
        """The weighted sum of the cues."""
        columns = np.array([self.curves[name] for name in weights]).T
        return np.asarray(columns @ np.array(list(weights.values()), np.float32))

    def neighbour_strength(self, period: float) -> Doubles:
        """What the onsets within half a beat of each onset add to its strength, at this beat period."""
        nearby = np.sqrt(running_max(self.novelty, _NEIGHBOUR_TOLERANCE_FRAMES))
        support = sum(
            weight * _advanced(nearby, round(period * beats)) for beats, weight in NEIGHBOUR_WEIGHTS.items()
        )
        return np.asarray(np.sqrt(self.novelty) * support)

    def accents(self) -> Floats:
        """(frames, curves): the cues whose pattern repeats from bar to bar."""
        flux = [self.curves[name] ** 2 for name in _FLUX_CUES]  # the cues are square roots of the flux
        return np.column_stack([*flux, self.curves["slow_chord_change"]])

    def resampled(self, resample: Callable[[Array], Array]) -> "BeatCues":
        """The same cues on another time axis."""
        curves = {name: resample(curve) for name, curve in self.curves.items()}
        return BeatCues(resample(self.novelty), resample(self.pulse), curves, self.onset_sharpness)


def beat_cues(bands: Floats, chroma: Floats) -> BeatCues:
    """Compute the cues from the output of ``FineBands`` and from (frames, 12) chroma at ``PITCH_RATE``."""
    flux = _flux_without_initial_rise(bands)
    band_onsets = [_onset_curve(column) for column in flux.T]
    novelty = _locally_normalised(np.mean(band_onsets, axis=0))
    linear_flux = _linear_flux(bands)
    pulse = _local_pulse(novelty)
    fast_change = _chord_change(chroma, _FAST_CHANGE_FRAMES, len(bands))
    slow_change = _chord_change(chroma, _SLOW_CHANGE_FRAMES, len(bands))
    at_onset = np.sqrt(novelty)
    curves = {
        **{f"{band}_flux": np.sqrt(curve) for band, curve in zip(FLUX_BANDS, band_onsets, strict=True)},
        "linear_flux": np.sqrt(_onset_curve(linear_flux.sum(axis=1))),
        "linear_bass_flux": np.sqrt(_onset_curve(linear_flux[:, :_LINEAR_BASS_BANDS].sum(axis=1))),
        "local_pulse": pulse,
        "fast_chord_change_at_onset": at_onset * fast_change,
        "slow_chord_change_at_onset": at_onset * slow_change,
        "slow_chord_change": slow_change,
        "sustain_at_onset": at_onset * _sustain(bands),
        "interval_after_onset": at_onset * _interval_after_onset(novelty),
    }
    return BeatCues(
        novelty=novelty,
        pulse=pulse,
        curves={name: curve.astype(np.float32) for name, curve in curves.items()},
        onset_sharpness=_onset_sharpness(bands, flux, linear_flux, novelty),
    )


def running_max(curve: Array, radius: int) -> Array:
    """The largest value within ``radius`` frames of each frame."""
    from scipy.ndimage import maximum_filter1d

    return np.asarray(maximum_filter1d(curve, 2 * radius + 1, mode="nearest"))


def _advanced(curve: Array, frames: int) -> Array:
    """For each frame, the value this many frames later, or 0 beyond the ends."""
    return np.pad(curve, abs(frames))[abs(frames) + frames :][: len(curve)]


def _flux_without_initial_rise(bands: Floats) -> Floats:
    """A recording that is cut from the middle of a sound begins with a rise that is no onset."""
    flux = band_flux(bands)
    limit = flux[FLUX_LAG_FRAMES:].max(axis=0, initial=0) / 2
    flux[:FLUX_LAG_FRAMES] = np.minimum(flux[:FLUX_LAG_FRAMES], limit)
    return flux


def _linear_flux(bands: Floats) -> Floats:
    """(frames, fine bands): the rise of the uncompressed magnitudes, which favours loud notes."""
    following = np.pad(bands, ((0, 1), (0, 0)))[1:]
    earlier = np.pad(bands, ((FLUX_LAG_FRAMES, 0), (0, 0)))[:-FLUX_LAG_FRAMES]
    return np.asarray(np.maximum(following - earlier, 0))


def _onset_curve(flux: Array) -> Doubles:
    return _locally_normalised(hann_smoothed(above_local_mean(flux)))


def _locally_normalised(curve: Array) -> Doubles:
    """Divide by the local level, so that quiet passages count nearly as much as loud ones."""
    squares = curve * curve
    local_level = np.sqrt(moving_mean(squares, _LOCAL_LEVEL_FRAMES).clip(0))
    return np.asarray(curve / (local_level + _GLOBAL_LEVEL_SHARE * squares.mean() ** 0.5 + 1e-12))


def _local_pulse(novelty: Doubles) -> Doubles:
    tempi = tempo_axis(_PULSE_MIN_BPM, _PULSE_MAX_BPM, _PULSE_TEMPI_PER_OCTAVE)
    pulse, _ = predominant_pulse(novelty, tempi, _PULSE_WINDOW_SECONDS)
    return pulse


def _chord_change(chroma: Floats, width: int, frames: int) -> Doubles:
    """The cosine distance between the ``width`` chroma frames before and after each moment.

    It is given as the logarithm of its ratio to the local mean, for ``frames`` frames at ``NOVELTY_RATE``.
    """
    unit = unit_rows(chroma, _SILENT_CHROMA_SHARE * float(chroma.max(initial=0)) + 1e-12)
    centred = unit - unit.mean(axis=1, keepdims=True)
    running_sums = np.cumsum(np.pad(centred, ((width + 1, width), (0, 0)), "edge"), axis=0)
    earlier, now, later = (running_sums[shift * width :][: len(chroma)] for shift in range(3))
    before = unit_rows(now - earlier, _MIN_CHORD_NORM)
    after = unit_rows(later - now, _MIN_CHORD_NORM)
    distance = _MAX_CHORD_SIMILARITY - np.einsum("ij,ij->i", before, after)
    change = np.log(distance / moving_mean(distance, _USUAL_CHANGE_FRAMES))
    # Value i compares the frames before i with those from i on, so it holds half a frame before frame i.
    positions = np.arange(frames) * PITCH_RATE / NOVELTY_RATE + 0.5
    return np.asarray(np.interp(positions, np.arange(len(chroma)), change))


def _sustain(bands: Floats) -> Doubles:
    """How much louder the music is just after each frame than just before, in standard deviations."""
    total = bands.sum(axis=1) + _LOUDNESS_FLOOR * bands.mean() + 1e-12
    loudness = moving_mean(np.log(total), _LOUDNESS_FRAMES)
    after = np.pad(loudness, (0, _SUSTAIN_AFTER_FRAMES), "edge")[_SUSTAIN_AFTER_FRAMES:]
    before = np.pad(loudness, (_SUSTAIN_BEFORE_FRAMES, 0), "edge")[:-_SUSTAIN_BEFORE_FRAMES]
    growth = after - before
    return np.asarray(growth / (growth.std() + 1e-9))


def _interval_after_onset(novelty: Doubles) -> Doubles:
    """The logarithm of the time from the nearest onset to the next, less that of the intervals around it."""
    onsets = local_peaks(novelty - _INTERVAL_MIN_NOVELTY, _INTERVAL_PEAK_RADIUS_FRAMES)
    if len(onsets) < 2:
        return np.zeros(len(novelty))
    log_intervals = np.log(np.diff(onsets, append=onsets[-1] + _LAST_INTERVAL_FRAMES))
    nearest = np.rint(np.interp(np.arange(len(novelty)), onsets, np.arange(len(onsets)))).astype(np.int64)
    return np.asarray((log_intervals - moving_mean(log_intervals, _USUAL_INTERVAL_ONSETS))[nearest])


def _onset_sharpness(bands: Floats, flux: Floats, linear_flux: Floats, novelty: Doubles) -> float:
    """The median flux of the strongest onsets, before any normalisation."""
    # The logarithm also lifts the ripple that a held tone leaks into empty bands, so the total must grow too.
    is_growing = linear_flux.sum(axis=1) > _MIN_MAGNITUDE_RISE * bands.sum(axis=1)
    rises = above_local_mean(flux.mean(axis=1)) * is_growing
    at_peaks = np.sort(rises[local_peaks(novelty, _SHARPNESS_PEAK_RADIUS_FRAMES)])
    if len(at_peaks) < _MIN_STRONG_ONSETS:
        return 0.0
    count = max(_MIN_STRONG_ONSETS, round(len(bands) / NOVELTY_RATE / _SECONDS_PER_STRONG_ONSET))
    return float(np.median(at_peaks[-count:]))
