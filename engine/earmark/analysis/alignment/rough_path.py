"""The first step of an alignment: the transposition, and the parts that correspond at all.

The gain of a pair of frames is their similarity less a threshold, so a local alignment gains along music that
corresponds and loses elsewhere. Gains and costs are in the unit of ``similarity``.
"""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.registers import REGISTER_RATE
from earmark.analysis.alignment.similarity import Similarity
from earmark.arrays import Doubles
from earmark.sequence.chain import best_chain
from earmark.sequence.local_alignment import local_alignment


class _Costs(NamedTuple):
    threshold: float  # the similarity at which a pair of frames neither gains nor loses
    warp: float  # of a step that is not diagonal


# These are set by hand. A step is the number of frames at REGISTER_RATE that become one.
_MIN_STEP = 2.0
_MAX_CELLS = 12_000_000  # of the matrix of gains; longer versions take a longer step
# A faint likeness stands out from chance only along a path that keeps its tempo. A clear one needs no such
# help, so its path may follow rubato, and ends where the likeness does.
_FAINT = _Costs(threshold=0.6, warp=1.4)
_CLEAR = _Costs(threshold=0.95, warp=0.35)
_FAINT_SIMILARITY = 1.4  # on average along the path
_CLEAR_SIMILARITY = 1.75
_ANY = _Costs(threshold=0.0, warp=1.0)

# The search for the transposition and the tempo tries some ninety matrices, so they are smaller.
_KEY_SEARCH = _Costs(threshold=0.83, warp=0.5)
_KEY_SEARCH_RATIOS = (2**-0.5, 1.0, 2**0.5)
_RATIOS = tuple(2 ** (sixth / 6) for sixth in range(-6, 7))  # from half to double the duration
_MAX_RATIO = 4  # that the two durations may suggest
_KEYS_TRIED = 3
_SEARCH_CELLS = 100_000
_SEARCH_MAX_STEP = 10.0
_SEARCH_MAX_FRAMES = (1500, 4000)  # of A and of B

# Each local alignment in the chain must gain more than its cost.
_LINK_SECONDS = 8.0  # the cost is a gain of 1 for each frame of this time ...
_MIN_LINK_COST = 10.0  # ... but at least this ...
_MAX_LINK_SHARE = 0.15  # ... and at most this for each frame of the shorter version

# Two local alignments are one part if the gap between them is no cut.
SHORT_GAP_SECONDS = 6.0  # a fermata or a few wrong notes
_FAINT_SHORT_GAP_SECONDS = 1.0  # in a free cover, a longer one is an added bar
_EVEN_GAP_RATIO = 3  # a gap whose lengths in A and B differ by less was played in both ...
_MAX_EVEN_GAP_SECONDS = 20  # ... unless even the shorter is this long


class Candidate(NamedTuple):
    """The best chain of local alignments in one key."""

    transposition: int  # semitones that A lies above B, from 0 to 11
    duration_ratio: float  # about how many times as long B takes as A
    paths: list[Doubles]  # in seconds
    gain_seconds: float  # the chain's score, with each frame weighted by its duration
    mean_similarity: float  # along the paths

    @property
    def clarity(self) -> float:
        """0 for a faint likeness, as of a free cover, and 1 for a clear one, as of two pianists."""
        return float(np.interp(self.mean_similarity, (_FAINT_SIMILARITY, _CLEAR_SIMILARITY), (0, 1)))


def candidates(similarity: Similarity, suggested_ratio: float) -> list[Candidate]:
    """The chains in the most likely keys, best first. ``suggested_ratio`` is that of B's duration to A's."""
    suggested_ratio = float(np.clip(suggested_ratio, 1 / _MAX_RATIO, _MAX_RATIO))
    step = max(_MIN_STEP, min(_SEARCH_MAX_STEP, _step_for(similarity, _SEARCH_CELLS)))

    def score(transposition: int, ratio: float, costs: _Costs) -> float:
        gains = similarity.matrix(_steps(step, ratio), transposition, limits=_SEARCH_MAX_FRAMES)
        gains -= np.float32(costs.threshold)
        return local_alignment(gains, warp_cost=costs.warp).score

    def key_score(transposition: int) -> float:
        ratios = *_KEY_SEARCH_RATIOS, suggested_ratio
        return max(score(transposition, ratio, _KEY_SEARCH) for ratio in ratios)

    def best_ratio(transposition: int) -> float:
        return max((suggested_ratio, *_RATIOS), key=lambda ratio: score(transposition, ratio, _FAINT))

    keys = sorted(range(12), key=key_score, reverse=True)[:_KEYS_TRIED]
    chains = [_chain(similarity, key, best_ratio(key), _FAINT) for key in keys]
    return sorted(chains, key=lambda chain: chain.gain_seconds, reverse=True)


def backward_gain_seconds(similarity: Similarity, best: Candidate) -> float:
    """What the best key gains if A is played backwards, which keeps its chords and destroys their order."""
    return _chain(similarity, best.transposition, best.duration_ratio, _FAINT, backwards=True).gain_seconds


def rough_parts(similarity: Similarity, best: Candidate) -> list[Doubles]:
    """Paths in seconds, with those joined that no cut separates. There are none only for want of sound."""
    paths = best.paths
    if best.clarity or not paths:
        costs = _Costs(*np.add(_FAINT, best.clarity * np.subtract(_CLEAR, _FAINT))) if paths else _ANY
        paths = _chain(similarity, best.transposition, best.duration_ratio, costs).paths or paths
    return _joined(paths, best.clarity)


def _chain(
    similarity: Similarity, transposition: int, ratio: float, costs: _Costs, *, backwards: bool = False
) -> Candidate:
    step = max(_MIN_STEP, _step_for(similarity, _MAX_CELLS))
    steps, frame_seconds = _steps(step, ratio), step / REGISTER_RATE
    gains = similarity.matrix(steps, transposition, backwards=backwards)
    gains -= np.float32(costs.threshold)
    link_cost = min(max(_LINK_SECONDS / frame_seconds, _MIN_LINK_COST), _MAX_LINK_SHARE * min(gains.shape))
    score, paths = best_chain(gains, costs.warp, link_cost)
    mean_similarity = float(gains[*np.concatenate(paths).T].mean()) + costs.threshold if paths else 0.0
    in_seconds = [path * steps / REGISTER_RATE for path in paths]
    # Only further links count as a cost, or a gain that is just too small for one link would drop to nothing.
    gain_seconds = frame_seconds * (
        score + link_cost if paths else local_alignment(gains, warp_cost=costs.warp).score
    )
    return Candidate(transposition, ratio, in_seconds, gain_seconds, mean_similarity)


def _step_for(similarity: Similarity, cells: int) -> float:
    """The step at which the matrix of gains has this many cells."""
    return math.sqrt(similarity.lengths.prod() / cells)


def _steps(step: float, duration_ratio: float) -> Doubles:
    """For A and for B, so that the path is near diagonal."""
    return np.asarray(step * duration_ratio ** np.array([-0.5, 0.5]))


def _joined(paths: list[Doubles], clarity: float) -> list[Doubles]:
    short_seconds = _FAINT_SHORT_GAP_SECONDS + clarity * (SHORT_GAP_SECONDS - _FAINT_SHORT_GAP_SECONDS)
    parts = paths[:1]
    for path in paths[1:]:
        if _is_cut(path[0] - parts[-1][-1], short_seconds):
            parts.append(path)
        else:
            parts[-1] = np.concatenate([parts[-1], path])
    return parts


def _is_cut(gap_seconds: Doubles, short_seconds: float) -> bool:
    shorter, longer = sorted(gap_seconds)
    is_even = longer < _EVEN_GAP_RATIO * shorter and shorter < _MAX_EVEN_GAP_SECONDS
    return not (longer <= short_seconds or is_even)
