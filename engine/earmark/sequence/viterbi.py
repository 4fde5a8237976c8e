"""The most likely sequence of states of a hidden Markov model, by the Viterbi algorithm."""

import numpy as np

from earmark.arrays import Array, Doubles, Ints
from earmark.runtime.jit import kernel


def viterbi(emissions: Array, transitions: Array, weights: Array | None = None) -> Ints:
    """The state of each frame.

    ``emissions`` are log-likelihoods, as (frames, states). ``transitions`` are log-probabilities, as
    (from state, to state). ``weights`` has a factor for each frame, which scales the transitions into it.
    All states are equally likely at the start.
    """
    frames, states = emissions.shape
    # With up to 256 states, one byte for each is enough, which matters on a recording of hours.
    predecessors = np.zeros((frames, states), np.min_scalar_type(states - 1))
    return _decode(
        np.ascontiguousarray(emissions, np.float64),
        np.ascontiguousarray(transitions.T, np.float64),
        np.ones(frames) if weights is None else np.ascontiguousarray(weights, np.float64),
        predecessors,
    )


@kernel
def _decode(emissions: Doubles, transitions_into: Doubles, weights: Doubles, predecessors: Array) -> Ints:
    frames, states = emissions.shape
    totals, next_totals = emissions[0].copy(), np.empty(states)
    for t in range(1, frames):
        for state in range(states):
            best = -np.inf
            for previous in range(states):
                total = totals[previous] + weights[t] * transitions_into[state, previous]
                if total > best:
                    best = total
                    predecessors[t, state] = previous
            next_totals[state] = best + emissions[t, state]
        totals, next_totals = next_totals, totals
    path = np.full(frames, np.argmax(totals))
    for t in range(frames - 1, 0, -1):
        path[t - 1] = predecessors[t, path[t]]
    return path
