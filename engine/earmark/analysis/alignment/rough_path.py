"""The first step of an alignment: the transposition, and the parts that correspond at all.

It works on coarse chroma. The gain of a pair of frames is their similarity less a threshold, so a local
alignment gains along music that corresponds and loses elsewhere.
"""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.analysis.alignment.warp import IN_A, IN_B
from earmark.arrays import Bytes, Doubles, Floats
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast, transposed
from earmark.frames import unit_rows
from earmark.sequence.chain import best_chain
from earmark.sequence.local_alignment import local_alignment

# These are set by hand. A step is the number of frames at CHROMA_RATE that become one.
_MIN_STEP = 2.0
_MAX_CELLS = 12_000_000  # of the matrix of gains; longer versions take a longer step
_CONTEXT_REMOVAL = 0.3  # the share of the mean of the frames nearby that each frame loses
_MEAN_REMOVAL = 0.5  # the share of the mean of all frames that each frame loses
_QUIET_LENGTH = 0.3  # a frame that is shorter after that is not scaled up to 1
_SIMILARITY_THRESHOLD = 0.35  # cosine similarity
_WARP_COST = 0.1  # gain, for a step that is not diagonal

# The search for the transposition tries 24 matrices, so they are smaller.
_MAX_TEMPO_RATIO = 4
_SEARCH_CELLS = 250_000
_SEARCH_MAX_STEP = 10.0
_SEARCH_MAX_FRAMES_A = 1500
_SEARCH_MAX_FRAMES_B = 4000

# Each local alignment in the chain must gain more than its cost.
_LINK_SECONDS = 2.5  # the cost is a gain of 1 for each frame of this time ...
_MIN_LINK_COST = 3.0  # ... but at least this ...
_MAX_LINK_SHARE = 0.2  # ... and at most this for each frame of the shorter version

# Two local alignments are one part if the gap between them is no cut.
SHORT_GAP_SECONDS = 6.0  # a fermata or a few wrong notes
_EVEN_GAP_RATIO = 3  # a gap whose lengths in A and B differ by less was played in both ...
_MAX_EVEN_GAP_SECONDS = 20  # ... unless even the shorter is this long


class RoughPath(NamedTuple):
    parts: list[Doubles]  # paths in seconds
    transposition: int  # semitones that A lies above B, from 0 to 11
    mean_gain: float  # along the paths


class _Hypothesis(NamedTuple):
    transposition: int
    duration_ratio: float  # how many times as long B takes as A


def rough_path(a: AlignmentFeatures, b: AlignmentFeatures) -> RoughPath:
    """The best chain of local alignments, with those joined that no cut separates."""
    transposition, duration_ratio = _best_hypothesis(a, b)
    step = max(_MIN_STEP, _step_for(a, b, _MAX_CELLS))
    steps = step * duration_ratio ** np.array([-0.5, 0.5])  # for A and B, so that the path is near diagonal
    gains = _gains(
        _frames(a.coarse_chroma, steps[IN_A]), _frames(b.coarse_chroma, steps[IN_B]), transposition
    )
    link_cost = max(_LINK_SECONDS * CHROMA_RATE / step, _MIN_LINK_COST)
    _, paths = best_chain(gains, _WARP_COST, min(link_cost, _MAX_LINK_SHARE * min(gains.shape)))
    if not paths:
        return RoughPath([], transposition, mean_gain=0.0)
    cells = np.concatenate(paths)
    mean_gain = float(gains[cells[:, IN_A], cells[:, IN_B]].mean())
    return RoughPath(_joined([path * steps / CHROMA_RATE for path in paths]), transposition, mean_gain)


def _best_hypothesis(a: AlignmentFeatures, b: AlignmentFeatures) -> _Hypothesis:
    """Try each transposition at equal tempi, and at the tempi that the two durations suggest."""
    suggested = float(
        np.clip(b.sounding_seconds / a.sounding_seconds, 1 / _MAX_TEMPO_RATIO, _MAX_TEMPO_RATIO)
    )
    step = max(_MIN_STEP, min(_SEARCH_MAX_STEP, _step_for(a, b, _SEARCH_CELLS)))
    scores = {}
    for ratio in 1.0, suggested:
        frames_a = _frames(a.coarse_chroma, step / ratio**0.5)[:_SEARCH_MAX_FRAMES_A]
        frames_b = _frames(b.coarse_chroma, step * ratio**0.5)[:_SEARCH_MAX_FRAMES_B]
        for transposition in range(12):
            gains = _gains(frames_a, frames_b, transposition)
            scores[_Hypothesis(transposition, ratio)] = local_alignment(gains, warp_cost=_WARP_COST).score
    return max(scores, key=lambda hypothesis: (scores[hypothesis], -hypothesis.transposition))


def _step_for(a: AlignmentFeatures, b: AlignmentFeatures, cells: int) -> float:
    """The step at which the matrix of gains has this many cells."""
    return math.sqrt(len(a.coarse_chroma) * len(b.coarse_chroma) / cells)


def _frames(chroma: Bytes, step: float) -> Floats:
    """Chroma with less of what all its frames share, which would make any two pieces in one key alike."""
    frames = contrast(chroma, step=step, removal=_CONTEXT_REMOVAL)
    is_sounding = frames.any(axis=1, keepdims=True)
    return unit_rows(frames - _MEAN_REMOVAL * frames.mean(axis=0) * is_sounding, _QUIET_LENGTH)


def _gains(frames_a: Floats, frames_b: Floats, transposition: int) -> Floats:
    gains = transposed(frames_a, -transposition) @ frames_b.T
    gains -= np.float32(_SIMILARITY_THRESHOLD)
    return gains


def _joined(paths: list[Doubles]) -> list[Doubles]:
    parts = paths[:1]
    for path in paths[1:]:
        if _is_cut(gap_seconds=path[0] - parts[-1][-1]):
            parts.append(path)
        else:
            parts[-1] = np.concatenate([parts[-1], path])
    return parts


def _is_cut(gap_seconds: Doubles) -> bool:
    shorter, longer = sorted(gap_seconds)
    is_even = longer < _EVEN_GAP_RATIO * shorter and shorter < _MAX_EVEN_GAP_SECONDS
    return not (longer <= SHORT_GAP_SECONDS or is_even)
