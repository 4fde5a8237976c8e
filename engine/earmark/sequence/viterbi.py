"""The most likely sequence of states."""

import numpy as np

from earmark.arrays import Array, Doubles, Ints
from earmark.runtime.jit import kernel


def viterbi(emissions: Array, transitions: Array, weights: Array | None = None) -> Ints:
    """From logarithms: (frames, states), and (from, to). ``weights`` scale the transitions into a frame."""
    weights = np.ones(len(emissions)) if weights is None else weights
    return _viterbi(
        *(np.ascontiguousarray(array, np.float64) for array in (emissions, transitions.T, weights))
    )


@kernel
def _viterbi(emissions: Doubles, arrivals: Doubles, weights: Doubles) -> Ints:
    frames, count = emissions.shape
    origins, totals, following = np.zeros((frames, count), np.uint8), emissions[0].copy(), np.empty(count)
    for t in range(1, frames):
        for state in range(count):
            best = -np.inf
            for origin in range(count):
                total = totals[origin] + weights[t] * arrivals[state, origin]
                if total > best:
                    best, origins[t, state] = total, origin
            following[state] = best + emissions[t, state]
        totals, following = following, totals
    states = np.full(frames, np.argmax(totals))
    for t in range(frames - 1, 0, -1):
        states[t - 1] = origins[t, states[t]]
    return states
