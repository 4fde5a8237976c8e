"""Boundaries where harmony, timbre, tempo or dynamics change (Foote 2000; Grosche 2012, 4.3)."""

import itertools
from collections.abc import Callable

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.labels import cluster_segments, lettered_segments
from earmark.analysis.structure.similarity import harmony_frames
from earmark.arrays import Array, Doubles, Floats, rounded
from earmark.features.novelty import NOVELTY_RATE, above_local_mean, band_flux, hann_smoothed, log_compressed
from earmark.features.tempogram import (
    TEMPOGRAM_MAX_BPM,
    TEMPOGRAM_MIN_BPM,
    TEMPOGRAM_RATE,
    autocorrelation_tempogram,
    cyclic_tempogram,
    tempo_axis,
)
from earmark.findings import Curve, NoveltyFeature, Segmentation
from earmark.frames import local_peaks, moving_mean, retime, unit_rows
from earmark.sequence.self_similarity import foote_novelty

STRUCTURE_RATE = TEMPOGRAM_RATE  # frames a second

_TIMBRE_COEFFICIENTS = 10  # of the cepstrum, from the level upwards
_TIMBRE_SCALE = 1.5  # puts unlike parts about 1 apart

_TEMPO_CLASSES = 15  # in an octave (Grosche 2012, figure 4.3)
_TEMPI_PER_CLASS = 4
# A frame of tempo classes is scaled to length 1 unless it is flatter than the sum of these two.
_FLAT_TEMPO_SHARE = 0.5  # of the median class
_FLAT_TEMPO_NORM = 1.11e-5  # for a recording without any onsets

_LEVEL_WINDOW_SECONDS = 1.0  # so that the gaps between notes do not count as soft playing
_LOUD_PERCENTILE = 95  # the level of a recording's loud frames
_LEVEL_RANGE_DB = 40.0  # below that; anything softer is silence
_UNLIKE_LEVELS_DB = 10.0  # about twice as loud

_COARSEST_RADIUS_SECONDS = 14  # of the checkerboard kernel, at granularity 0
GRANULARITY_RANGE = 4  # granularity 1 is this many times finer than granularity 0

_BACKGROUND_RADII = 4  # the length of the novelty's moving mean, in kernel radii
_BACKGROUND_SHARE = 0.5  # of that mean, which is subtracted

# A boundary needs this much novelty at middle granularity, however still the rest of the recording is,
_MIN_NOVELTY = {"harmony": 0.15, "timbre": 0.1, "tempo": 0.15, "dynamics": 0.1}
_MIN_PEAK_SHARE = 0.15  # and this share of the highest peak.
_SAME_LETTER_THRESHOLDS = 1.5  # segments share a letter within this many times the boundary threshold


def novelty_segments(features: AnalysisFeatures, feature: NoveltyFeature, granularity: float) -> Segmentation:
    """Cut at the peaks of the novelty. Segments whose mean features are alike share a letter."""
    frames = structure_frames(features, feature)
    radius_seconds = kernel_radius_seconds(granularity)
    radius = round(radius_seconds * STRUCTURE_RATE)
    curve = novelty_curve(frames, radius_seconds)
    threshold = _boundary_threshold(curve, radius, feature, granularity)
    peaks = local_peaks(curve - threshold, radius)
    peaks = peaks[(peaks > radius / 2) & (peaks < len(frames) - radius / 2)]
    edges = np.array([0, *peaks, len(frames)])
    clusters = cluster_segments(segment_distances(frames, edges), _SAME_LETTER_THRESHOLDS * threshold)
    offset = features.source.start
    boundaries = offset + np.append(edges[:-1] / STRUCTURE_RATE, features.duration)
    times = offset + np.arange(len(curve)) / STRUCTURE_RATE
    return Segmentation(
        segments=lettered_segments(boundaries, clusters),
        novelty=Curve(times=rounded(times), values=rounded(curve, 4)),
    )


def kernel_radius_seconds(granularity: float) -> float:
    """How far the checkerboard kernel reaches to either side: from 14 s down to 3.5 s."""
    return float(_COARSEST_RADIUS_SECONDS * GRANULARITY_RANGE**-granularity)


def structure_frames(features: AnalysisFeatures, feature: NoveltyFeature) -> Floats:
    """(frames, dimensions) at ``STRUCTURE_RATE``, scaled so that unlike parts lie about 1 apart."""
    if feature == "harmony":
        return harmony_frames(features, 1 / STRUCTURE_RATE)
    if feature == "dynamics":
        return _level_frames(features.require_bands("with dynamics"))
    bands = features.require_bands(f"with a {feature}")
    return _timbre_frames(bands) if feature == "timbre" else _tempo_frames(bands)


def novelty_curve(frames: Floats, radius_seconds: float) -> Doubles:
    """Foote's novelty of frames at ``STRUCTURE_RATE``, less a part of its local mean."""
    curve = foote_novelty(frames, round(radius_seconds * STRUCTURE_RATE))
    background = moving_mean(curve, round(_BACKGROUND_RADII * radius_seconds * STRUCTURE_RATE))
    return np.maximum(curve - _BACKGROUND_SHARE * background, 0)


def segment_distances(frames: Floats, edges: Array, average: Callable[..., Array] = np.mean) -> Doubles:
    """(segments, segments): the squared distances between the average frames of the segments."""
    # A segment that is empty, or lies beyond the last frame, takes the nearest frame.
    spans = (
        slice(min(first, len(frames) - 1), max(stop, first + 1)) for first, stop in itertools.pairwise(edges)
    )
    centres = np.array([average(frames[span], axis=0) for span in spans])
    squares = np.square(centres).sum(axis=1)
    return np.asarray(squares[:, None] + squares - 2 * centres @ centres.T)


def _timbre_frames(bands: Floats) -> Floats:
    """Cepstral coefficients, like MFCCs but of the fine bands."""
    from scipy.fft import dct

    levels = retime(log_compressed(bands), NOVELTY_RATE / STRUCTURE_RATE)
    return np.asarray(_TIMBRE_SCALE * dct(levels, norm="forward")[:, :_TIMBRE_COEFFICIENTS])


def _level_frames(bands: Floats) -> Floats:
    """The level, as (frames, 1). It is 0 where the recording is loud, whatever its gain."""
    power = np.vecdot(bands, bands)[:, None]
    power = retime(power, NOVELTY_RATE / STRUCTURE_RATE, _LEVEL_WINDOW_SECONDS * NOVELTY_RATE)
    shares = power / (np.percentile(power, _LOUD_PERCENTILE) or 1.0)
    decibels = 10 * np.log10(shares.clip(10 ** (-_LEVEL_RANGE_DB / 10)))
    return np.asarray(decibels / _UNLIKE_LEVELS_DB, np.float32)


def _tempo_frames(bands: Floats) -> Floats:
    """The cyclic autocorrelation tempogram, with each frame centred and scaled to length 1."""
    novelty = hann_smoothed(above_local_mean(band_flux(bands).mean(axis=1)))
    per_octave = _TEMPO_CLASSES * _TEMPI_PER_CLASS
    tempogram = autocorrelation_tempogram(
        novelty, tempo_axis(TEMPOGRAM_MIN_BPM, TEMPOGRAM_MAX_BPM, per_octave)
    )
    classes = (
        cyclic_tempogram(tempogram, per_octave).reshape(-1, _TEMPO_CLASSES, _TEMPI_PER_CLASS).sum(axis=2)
    )
    flat_norm = _FLAT_TEMPO_SHARE * float(np.median(classes)) + _FLAT_TEMPO_NORM
    return unit_rows(classes - classes.mean(axis=1, keepdims=True), flat_norm)


def _boundary_threshold(curve: Doubles, radius: int, feature: NoveltyFeature, granularity: float) -> float:
    # The ends are left out: music that comes from silence or goes into it would dwarf every other change.
    highest = float(curve[2 * radius : -2 * radius].max(initial=0))
    strictness = 1.5 - granularity  # 1 at the middle granularity
    return max(_MIN_NOVELTY[feature] * strictness, _MIN_PEAK_SHARE * highest)
