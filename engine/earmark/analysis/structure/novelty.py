"""Boundaries where harmony, timbre or tempo change (Foote 2000; Grosche 2012, 4.3)."""

import itertools
from collections.abc import Callable

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.labels import clusters, lettered
from earmark.analysis.structure.similarity import harmony_frames
from earmark.arrays import Array, Doubles, Floats, rounded
from earmark.features.novelty import (
    NOVELTY_RATE,
    above_local_mean,
    band_flux,
    log_compressed,
)
from earmark.features.tempogram import TEMPOGRAM_RATE, autocorrelation_tempogram, cyclic_tempogram, tempo_axis
from earmark.findings import Curve, NoveltyFeature, Segmentation
from earmark.frames import local_peaks, moving_mean, retime, unit_rows
from earmark.sequence.self_similarity import foote_novelty

STRUCTURE_RATE = TEMPOGRAM_RATE

_TEMPO_CLASSES = 15
_TIMBRE_COEFFICIENTS = 10
# Less is no change, however still the rest is.
_LEAST_NOVELTY = {"harmony": 0.15, "timbre": 0.1, "tempo": 0.15}
_PEAK_SHARE = 0.15  # of the highest peak but for the ends, where music comes from silence and goes into it


def kernel_seconds(granularity: float) -> float:
    """To either side: from 14 s to 3.5 s."""
    return float(14 * 4**-granularity)


def structure_frames(material: AnalysisFeatures, feature: NoveltyFeature) -> Floats:
    """At ``STRUCTURE_RATE``, scaled so that unlike parts lie about 1 apart."""
    if feature == "harmony":
        return harmony_frames(material, 1 / STRUCTURE_RATE)
    bands = material.require_bands(f"with a {feature}")
    if feature == "timbre":
        places = (np.arange(bands.shape[1]) + 0.5) * np.pi / bands.shape[1]
        basis = np.cos(np.outer(places, np.arange(_TIMBRE_COEFFICIENTS))) / bands.shape[1]
        return retime(log_compressed(bands) @ (1.5 * basis).astype(np.float32), NOVELTY_RATE / STRUCTURE_RATE)
    novelty = np.convolve(above_local_mean(band_flux(bands).mean(axis=1)), np.hanning(7))[3:-3]
    fine = autocorrelation_tempogram(novelty, tempo_axis(30, 480, 4 * _TEMPO_CLASSES))
    classes = cyclic_tempogram(fine, 4 * _TEMPO_CLASSES).reshape(-1, _TEMPO_CLASSES, 4).sum(axis=2)
    return unit_rows(classes - classes.mean(axis=1, keepdims=True), 0.5 * float(np.median(classes)) + 1e-4)


def novelty_curve(frames: Floats, seconds: float) -> Doubles:
    curve = foote_novelty(frames, round(seconds * STRUCTURE_RATE))
    return np.maximum(curve - 0.5 * moving_mean(curve, round(4 * seconds * STRUCTURE_RATE)), 0)


def mean_distances(frames: Floats, edges: Array, mean: Callable[..., Array] = np.mean) -> Doubles:
    """Squared, between the mean frames of the segments."""
    means = np.array(
        [mean(frames[min(a, len(frames) - 1) : max(b, a + 1)], axis=0) for a, b in itertools.pairwise(edges)]
    )
    squares = np.square(means).sum(axis=1)
    distances: Doubles = squares[:, None] + squares - 2 * means @ means.T
    return distances


def novelty(material: AnalysisFeatures, feature: NoveltyFeature, granularity: float) -> Segmentation:
    """Segments whose mean features are alike share a letter."""
    frames, seconds = structure_frames(material, feature), kernel_seconds(granularity)
    curve, radius = novelty_curve(frames, seconds), round(seconds * STRUCTURE_RATE)
    inner = curve[2 * radius : -2 * radius]
    least = max(_LEAST_NOVELTY[feature] * (1.5 - granularity), _PEAK_SHARE * float(inner.max(initial=0)))
    peaks = local_peaks(curve - least, radius)
    edges = np.array([0, *peaks[(peaks > radius / 2) & (peaks < len(frames) - radius / 2)], len(frames)])
    groups = clusters(-mean_distances(frames, edges), -1.5 * least)
    offset = material.source.start
    return Segmentation(
        segments=lettered(offset + np.append(edges[:-1] / STRUCTURE_RATE, material.duration), groups),
        novelty=Curve(
            times=rounded(offset + np.arange(len(curve)) / STRUCTURE_RATE), values=rounded(curve, 4)
        ),
    )
