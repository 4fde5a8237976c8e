"""The boundaries and functions of the parts, as the best path of a semi-Markov model.

A path's score adds up the odds of its boundaries and functions, how usual each part's length is for its
function, and how usual their order is. The weights were chosen on Billboard's training songs.
"""

import itertools
from typing import NamedTuple

import numpy as np

from earmark.analysis.structure.form.frames import STEP_SECONDS, pairs_between
from earmark.analysis.structure.form.model import Weights
from earmark.analysis.structure.form.network import CHORUS, FUNCTIONS, Odds
from earmark.arrays import Array, Doubles, Ints
from earmark.frames import local_peaks

ENDS = len(FUNCTIONS)  # the row and column of "parts.order" that stand for the start and the end

_SHORTEST_FRAMES = 6
_PEAK_RADIUS_FRAMES = 4

_GRANULARITIES = (0.0, 0.5, 1.0)
_BOUNDARY_REWARDS = (-1.5, 1.7, 5.2)  # nats, at those granularities
_FUNCTION_WEIGHT = 0.12  # of each pair of frames; neighbours say nearly the same
_LENGTH_WEIGHT = 0.5
_ORDER_WEIGHT = 0.5
_MAX_LENGTH_COST = 6.0  # nats; music that does not change is one part, however long
_CHORUS_BONUS = 0.6  # nats for each pair: a chorus that is missed matters more than a verse


class Parts(NamedTuple):
    edges: Ints  # the first frame of each part, and the end of the last
    functions: Ints  # places in FUNCTIONS

    def means(self, by_pair: Array) -> Array:
        """The mean of (pairs, dimensions) over each part."""
        spans = itertools.pairwise(self.edges.tolist())
        return np.array([by_pair[pairs_between(first, stop)].mean(axis=0) for first, stop in spans])


def choose_parts(odds: Odds, granularity: float, model: Weights, step: float = STEP_SECONDS) -> Parts:
    """Granularity changes only the reward for a boundary, so a higher one never gives fewer parts."""
    frames = len(odds.boundaries)
    peaks = local_peaks(np.exp(odds.boundaries), _PEAK_RADIUS_FRAMES)
    edges = np.array([0, *peaks[(peaks >= _SHORTEST_FRAMES) & (peaks <= frames - _SHORTEST_FRAMES)], frames])
    rewards = odds.boundaries[edges[:-1]] + np.interp(granularity, _GRANULARITIES, _BOUNDARY_REWARDS)
    scores = _part_scores(odds, edges, model, step) + rewards[:, None, None]
    places, functions = best_path(scores, _ORDER_WEIGHT * model["parts.order"])
    return Parts(edges[places], functions)


def _part_scores(odds: Odds, edges: Ints, model: Weights, step: float) -> Doubles:
    """(first edge, last edge, function). The lengths of each function are log-normal."""
    by_pair = np.log(odds.function_shares() + 1e-6)
    by_pair[:, CHORUS] += _CHORUS_BONUS
    sums = np.pad(np.cumsum(np.repeat(by_pair / 2, 2, axis=0), axis=0), ((1, 0), (0, 0)))[edges]
    lengths = (edges - edges[:-1, None])[..., None]
    log_lengths = np.log(lengths.clip(1) * step / STEP_SECONDS)  # in frames of the usual step
    deviations = (log_lengths - model["parts.length.mean"]) / model["parts.length.deviation"]
    length_costs = np.minimum(deviations**2 / 2, _MAX_LENGTH_COST)
    scores = _FUNCTION_WEIGHT * (sums - sums[:-1, None]) - _LENGTH_WEIGHT * length_costs
    return np.where(lengths >= min(_SHORTEST_FRAMES, edges[-1]), scores, -np.inf)


def best_path(scores: Doubles, order: Array) -> tuple[Ints, Ints]:
    """The edges, from the first to the last, and the states between them that have the highest total.

    ``scores`` is (edges - 1, edges, states). ``order`` is (from, to), with one more state for the two ends.
    """
    _, edge_count, states = scores.shape
    entering = np.full((edge_count, states + 1), -np.inf)  # the best total before a state that begins there
    entering[0] = order[states]
    first_edges = np.zeros((edge_count, states), np.int64)  # of the best part in each state that ends there
    previous_states = np.zeros((edge_count, states + 1), np.int64)
    for edge in range(1, edge_count):
        ending = entering[:edge, :states] + scores[:edge, edge]
        first_edges[edge] = ending.argmax(axis=0)
        going_on = ending.max(axis=0)[:, None] + order[:states]
        previous_states[edge], entering[edge] = going_on.argmax(axis=0), going_on.max(axis=0)
    edges, path = [edge_count - 1], [states]
    while edges[-1]:
        path.append(previous_states[edges[-1], path[-1]])
        edges.append(first_edges[edges[-1], path[-1]])
    return np.array(edges[::-1]), np.array(path[:0:-1])
