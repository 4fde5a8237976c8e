"""The form of a whole recording: boundaries from repeats and from change, letters from repeats."""

import itertools

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.labels import clusters, lettered
from earmark.analysis.structure.novelty import (
    STRUCTURE_RATE,
    kernel_seconds,
    mean_distances,
    novelty_curve,
    structure_frames,
)
from earmark.analysis.structure.similarity import similarity_of
from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.findings import Segmentation
from earmark.frames import local_peaks
from earmark.sequence.local_alignment import local_alignment

_MAX_REPEATS = 60
_TOLL, _WARP_COST = 0.35, 0.15  # a cell, so that a path ends where it stops being good
_WEAKEST_REPEAT = 0.25  # mean gain
_SAME_PART = 0.42
_HARMONY_WEIGHT, _TIMBRE_WEIGHT = 0.3, 1.7


def form(material: AnalysisFeatures, granularity: float) -> Segmentation:
    similarity, seconds = similarity_of(material), kernel_seconds(granularity)
    shortest = max(3, round(1.15 * seconds / similarity.step))
    frames, gains = len(similarity.matrix), np.maximum(similarity.matrix, -0.7) - np.float32(_TOLL)
    grid = np.arange(frames) * similarity.step * STRUCTURE_RATE
    strength = _repeat_ends(gains, shortest)
    timbre = None if material.bands is None else structure_frames(material, "timbre")
    for features, weight in (
        (structure_frames(material, "harmony"), _HARMONY_WEIGHT),
        (timbre, _TIMBRE_WEIGHT),
    ):
        if features is not None:
            curve = novelty_curve(features, max(seconds, 3 * similarity.step))
            strength += np.interp(grid, np.arange(len(curve)), np.minimum(weight * curve, 1.0 + curve))
    peaks = local_peaks(strength - 0.7 * 4**-granularity, shortest)
    edges = np.array([0, *peaks[(peaks >= shortest / 2) & (peaks <= frames - shortest / 2)], frames])
    alike = _repeat_shares(gains, edges)
    if timbre is not None:  # medians, or a fade into silence would make the last part a new one
        distances = mean_distances(
            timbre, np.rint(edges * similarity.step * STRUCTURE_RATE).astype(np.int64), np.median
        )
        alike *= np.exp(-distances / (1.2 - granularity))
    times = np.append(similarity.times[edges[:-1]], material.source.start + material.duration)
    return Segmentation(segments=lettered(times, clusters(alike, _SAME_PART)))


def _repeat_ends(gains: Floats, shortest: int) -> Doubles:
    """A bump wherever a long repeat begins or ends, the best repeats first."""
    frames = len(gains)
    left = np.where(np.tri(frames, k=-shortest, dtype=bool), gains, np.float32(-10))
    votes = np.zeros(frames + 1)
    for _ in range(_MAX_REPEATS):
        score, rows, columns = local_alignment(left, warp_cost=_WARP_COST)
        if score < _WEAKEST_REPEAT * shortest:
            break
        weight = min(1.0, score / (1.5 * shortest))
        for edge in rows.start, rows.stop, columns.start, columns.stop:
            votes[edge] += weight
        # A part that is played twice running is one path, as long as the distance between the two.
        lag = rows.start - columns.start
        votes[columns.start : rows.stop : lag] += weight * (len(rows) > 1.5 * lag and lag >= 1.5 * shortest)
        _erase_along(left, rows, columns, shortest)
    bumps = np.convolve(votes, np.hanning(9))[4:-5]
    return np.asarray(1.5 * bumps / (bumps + 0.3 * max(2.0, bumps.max())), np.float64)


def _erase_along(gains: Floats, rows: range, columns: range, width: int) -> None:
    for row, column in zip(
        rows, np.linspace(columns.start, columns.stop, len(rows)).astype(int), strict=True
    ):
        gains[row, max(0, column - width) : column + width] = -10


def _repeat_shares(gains: Floats, edges: Ints) -> Array:
    """For each two segments, how much of both one good path covers."""
    spans = [slice(first, end) for first, end in itertools.pairwise(edges.tolist())]
    shares = np.zeros((len(spans), len(spans)))
    for (i, one), (j, other) in itertools.combinations(enumerate(spans), 2):
        if (block := gains[one, other]).max() > 0:
            score, rows, columns = local_alignment(block, warp_cost=_WARP_COST)
            quality = min(1.0, score / max(len(rows), 1) / _WEAKEST_REPEAT)
            shares[i, j] = shares[j, i] = quality * (len(rows) + len(columns)) / sum(block.shape)
    return shares
