"""The form of a whole recording: boundaries from repeats and from novelty, letters from repeats and timbre.

Frames are those of the self-similarity matrix. Its cells, less a cost, are the gains of a local alignment.
"""

import itertools

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.labels import cluster_segments, lettered_segments
from earmark.analysis.structure.novelty import (
    GRANULARITY_RANGE,
    STRUCTURE_RATE,
    kernel_radius_seconds,
    novelty_curve,
    segment_distances,
    structure_frames,
)
from earmark.analysis.structure.similarity import SelfSimilarity
from earmark.arrays import Doubles, Floats, Ints
from earmark.findings import Segmentation
from earmark.frames import local_peaks
from earmark.sequence.local_alignment import local_alignment

_SHORTEST_PART_RADII = 1.15  # in radii of the novelty kernel
_SHORTEST_PART_FRAMES = 3

# Repeats
_MIN_SIMILARITY = -0.7  # softens the matrix's penalty, so that a path can cross a short difference
_CELL_COST = 0.35  # makes a path end where the repeat does
_WARP_COST = 0.15  # of a step off the diagonal
_BLOCKED_GAIN = -10  # of a cell that no path may use
_MIN_MEAN_GAIN = 0.25  # along a repeat
_MAX_REPEATS = 60

# Each end of a repeat votes for a boundary.
_FULL_VOTE_PARTS = 1.5  # a repeat has a whole vote if it scores this many times the shortest part's frames
_RUN_ON_LAGS = 1.5  # a path that is this many times as long as its lag holds a part played again at once,
_RUN_ON_MIN_PARTS = 1.5  # provided that the lag is this many times the shortest part
_VOTE_SPREAD_FRAMES = 4  # to either side
_MAX_VOTE_STRENGTH = 1.5  # which the boundary strength of the votes approaches
_HALF_STRENGTH_SHARE = 0.3  # of the highest vote count, at which it is half that
_MIN_HIGHEST_VOTES = 2.0

# Novelty adds to the boundary strength.
_HARMONY_WEIGHT = 0.3
_TIMBRE_WEIGHT = 1.7
_MAX_NOVELTY_BOOST = 1.0  # the most that a weight may add to a novelty value
_MIN_RADIUS_FRAMES = 3  # of the novelty kernel
_COARSEST_MIN_STRENGTH = 0.7  # of a boundary, at granularity 0

# Letters
_COARSEST_TIMBRE_SCALE = 1.2  # the squared distance that divides a likeness by e; granularity is subtracted
_SAME_LETTER_LIKENESS = 0.42


def form_segments(features: AnalysisFeatures, similarity: SelfSimilarity, granularity: float) -> Segmentation:
    radius_seconds = kernel_radius_seconds(granularity)
    shortest = max(_SHORTEST_PART_FRAMES, round(_SHORTEST_PART_RADII * radius_seconds / similarity.step))
    gains = np.maximum(similarity.matrix, _MIN_SIMILARITY) - np.float32(_CELL_COST)
    timbre = None if features.bands is None else structure_frames(features, "timbre")

    strength = _strength_from_repeats(gains, shortest)
    harmony = structure_frames(features, "harmony")
    strength += _strength_from_novelty(harmony, _HARMONY_WEIGHT, radius_seconds, similarity)
    if timbre is not None:
        strength += _strength_from_novelty(timbre, _TIMBRE_WEIGHT, radius_seconds, similarity)
    edges = _edges(strength, shortest, granularity)

    likeness = _repeat_coverage(gains, edges)
    if timbre is not None:
        timbre_edges = np.rint(edges * similarity.step * STRUCTURE_RATE).astype(np.int64)
        # Medians, because with means a fade into silence would make the last part a new one.
        distances = segment_distances(timbre, timbre_edges, np.median)
        likeness *= np.exp(-distances / (_COARSEST_TIMBRE_SCALE - granularity))
    clusters = cluster_segments(1 - likeness, 1 - _SAME_LETTER_LIKENESS)
    boundaries = np.append(similarity.times[edges[:-1]], features.source.start + features.duration)
    return Segmentation(segments=lettered_segments(boundaries, clusters))


def _strength_from_repeats(gains: Floats, shortest: int) -> Doubles:
    """For each frame, a strength that is high where long repeats begin or end."""
    window = np.hanning(2 * _VOTE_SPREAD_FRAMES + 1)
    votes = np.convolve(_boundary_votes(gains, shortest), window)[_VOTE_SPREAD_FRAMES:][: len(gains)]
    half_strength_votes = _HALF_STRENGTH_SHARE * max(_MIN_HIGHEST_VOTES, votes.max())
    return np.asarray(_MAX_VOTE_STRENGTH * votes / (votes + half_strength_votes), np.float64)


def _boundary_votes(gains: Floats, shortest: int) -> Doubles:
    """Votes for the start of each frame and for the end of the last, from the best repeats in turn."""
    is_below_diagonal = np.tri(len(gains), k=-shortest, dtype=bool)
    remaining = np.where(is_below_diagonal, gains, np.float32(_BLOCKED_GAIN))
    votes = np.zeros(len(gains) + 1)
    for _ in range(_MAX_REPEATS):
        score, rows, columns = local_alignment(remaining, warp_cost=_WARP_COST)
        if score < _MIN_MEAN_GAIN * shortest:
            break
        weight = min(1.0, score / (_FULL_VOTE_PARTS * shortest))
        for edge in rows.start, rows.stop, columns.start, columns.stop:
            votes[edge] += weight
        # A part that is played several times running makes one long path. Its lag is the part's length.
        lag = rows.start - columns.start
        if len(rows) > _RUN_ON_LAGS * lag and lag >= _RUN_ON_MIN_PARTS * shortest:
            votes[columns.start : rows.stop : lag] += weight
        _block_path(remaining, rows, columns, shortest)
    return votes


def _block_path(gains: Floats, rows: range, columns: range, radius: int) -> None:
    """Block a band around the straight line between a path's ends."""
    centres = np.linspace(columns.start, columns.stop, len(rows)).astype(int)
    for row, column in zip(rows, centres, strict=True):
        gains[row, max(0, column - radius) : column + radius] = _BLOCKED_GAIN


def _strength_from_novelty(
    frames: Floats, weight: float, radius_seconds: float, similarity: SelfSimilarity
) -> Doubles:
    """The weighted novelty of ``frames``, which are at ``STRUCTURE_RATE``, at each frame of the matrix."""
    curve = novelty_curve(frames, max(radius_seconds, _MIN_RADIUS_FRAMES * similarity.step))
    weighted = np.minimum(weight * curve, curve + _MAX_NOVELTY_BOOST)
    positions = np.arange(len(similarity.matrix)) * similarity.step * STRUCTURE_RATE
    return np.asarray(np.interp(positions, np.arange(len(curve)), weighted))


def _edges(strength: Doubles, shortest: int, granularity: float) -> Ints:
    """The first frame of each part, and the end of the last."""
    frames = len(strength)
    peaks = local_peaks(strength - _COARSEST_MIN_STRENGTH * GRANULARITY_RANGE**-granularity, shortest)
    return np.array([0, *peaks[(peaks >= shortest / 2) & (peaks <= frames - shortest / 2)], frames])


def _repeat_coverage(gains: Floats, edges: Ints) -> Doubles:
    """(parts, parts): the share of two parts that the best path between them covers, less if it is weak."""
    parts = [slice(first, stop) for first, stop in itertools.pairwise(edges.tolist())]
    coverage = np.zeros((len(parts), len(parts)))
    for i, j in itertools.combinations(range(len(parts)), 2):
        block = gains[parts[i], parts[j]]
        if block.max() > 0:
            score, rows, columns = local_alignment(block, warp_cost=_WARP_COST)
            quality = min(1.0, score / max(len(rows), 1) / _MIN_MEAN_GAIN)
            coverage[i, j] = coverage[j, i] = quality * (len(rows) + len(columns)) / sum(block.shape)
    return coverage
