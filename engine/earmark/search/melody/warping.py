"""Dynamic time warping of a query around its placements, in time and in key at once.

A singer hurries and lingers, and after a missed interval goes on in another key. So a path runs through
frames of the query, lags behind the rigid placement, and keys, and pays for each change of lag or key.
Intervals are taken modulo the octave, so that a pitch tracker's octave errors cost nothing. The numbers in
this file were set by hand, on the tuning half of MIR-QBSH.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bools, Bytes, Doubles, Floats, Ints
from earmark.runtime.jit import kernel
from earmark.search.melody.contour import PITCH_OF_CODE, ContourSet
from earmark.search.melody.placements import Placements
from earmark.search.melody.rigid import rigid_fits
from earmark.search.melody.tune import Tune

# Costs are in frames: one that is far off its note costs 1.
_LAG_CHANGE_COST = 0.27  # for each frame
_KEY_CHANGE_COST = 0.27  # for each step
_HALF_COST_SEMITONES = 2.0  # a frame that is so far off its note costs one half
_OUTSIDE_COST = 0.7  # of a frame that lies before or after the contour
_TEMPO_SURCHARGE = 0.15  # the share that is added at half or double tempo; people sing near the true one

_KEY_STEP_SEMITONES = 0.5
_MAX_KEY_STEPS = 5  # to either side of the rigid transposition
_BASE_LAG_FRAMES = 4  # a path keeps within this lag,
_LAG_SHARE = 0.08  # plus this share of the query's length

_BATCH = 64  # placements that are warped side by side, which lets the inner loop vectorise


class PathEnds(NamedTuple):
    """The best path of each placement, as columns."""

    costs: Doubles  # from 0 to about 1, as a share of the query's weight
    frames: Doubles  # of the contour, where the query ends
    transpositions: Doubles  # the semitones by which the query lies higher there

    def select(self, which: Bools) -> "PathEnds":
        return PathEnds._make(column[which] for column in self)


def warp(tune: Tune, contours: ContourSet, placements: Placements, backwards: bool = False) -> PathEnds:
    """With ``backwards``, the paths are followed the other way, and so end where the query begins."""
    _, transpositions = rigid_fits(tune, contours, placements)
    steps = -placements.tempo_ratios if backwards else placements.tempo_ratios
    tune = tune.backwards() if backwards else tune
    max_lag = _BASE_LAG_FRAMES + round(_LAG_SHARE * len(tune.pitches))
    totals, lags, key_steps = np.zeros((3, len(steps)))
    for first in range(0, len(steps), _BATCH):
        batch = slice(first, first + _BATCH)
        numbers, centres, _ = placements.select(batch)
        frames = len(tune.pitches) + 2 * max_lag
        lines, inside = _lines(
            PITCH_OF_CODE,
            contours.codes,
            contours.edges,
            numbers,
            centres,
            steps[batch],
            transpositions[batch],
            frames,
        )
        last_row = _accumulate(tune.pitches, tune.weights, lines, inside)[..., : len(numbers)]
        states = last_row.reshape(-1, len(numbers))
        totals[batch] = states.min(axis=0)
        key_steps[batch], lags[batch] = np.unravel_index(states.argmin(axis=0), last_row.shape[:2])
    return PathEnds(
        costs=totals / tune.weights.sum() * (1 + _TEMPO_SURCHARGE * np.log2(placements.tempo_ratios) ** 2),
        frames=placements.centres + (len(tune.pitches) / 2 + lags - max_lag) * steps,
        transpositions=transpositions + (key_steps - _MAX_KEY_STEPS) * _KEY_STEP_SEMITONES,
    )


@kernel
def _lines(
    pitch_of_code: Floats,
    codes: Bytes,
    edges: Ints,
    contours: Ints,
    centres: Doubles,
    steps: Doubles,
    transpositions: Doubles,
    frames: int,
) -> tuple[Floats, Floats]:
    """The contour around each placement in the query's tempo and key, and 1 wherever it exists.

    Both are (frames, ``_BATCH``).
    """
    lines, inside = np.zeros((frames, _BATCH), np.float32), np.zeros((frames, _BATCH), np.float32)
    for number in range(len(contours)):
        first, end = edges[contours[number]], edges[contours[number] + 1]
        for j in range(frames):
            at = centres[number] + (j + 0.5 - frames / 2) * steps[number]
            if 0 <= at < end - first:
                lines[j, number] = pitch_of_code[codes[first + int(at)]] + transpositions[number]
                inside[j, number] = 1
    return lines, inside


@kernel
def _accumulate(query: Floats, weights: Floats, lines: Floats, inside: Floats) -> Floats:
    """The least total cost of the paths that end in each state, as (keys, lags, ``_BATCH``)."""
    keys, lags = 2 * _MAX_KEY_STEPS + 1, len(lines) - len(query) + 1
    lag_cost, key_cost = np.float32(_LAG_CHANGE_COST), np.float32(_KEY_CHANGE_COST)
    half, outside, octave = np.float32(_HALF_COST_SEMITONES**2), np.float32(_OUTSIDE_COST), np.float32(12)
    # A border of infinite costs spares the tests for the first and the last key and lag.
    totals = np.full((keys + 2, lags + 2, _BATCH), np.inf, np.float32)
    after_lag = totals.copy()
    totals[1:-1, 1:-1] = 0
    for i in range(len(query)):
        weight = weights[i]
        for key in range(1, keys + 1):
            for lag in range(1, lags + 1):
                for n in range(_BATCH):
                    changed = min(totals[key, lag - 1, n], totals[key, lag + 1, n]) + lag_cost
                    after_lag[key, lag, n] = min(totals[key, lag, n], changed)
        for key in range(1, keys + 1):
            pitch = np.float32(query[i] - (key - 1 - _MAX_KEY_STEPS) * _KEY_STEP_SEMITONES)
            for lag in range(1, lags + 1):
                for n in range(_BATCH):
                    off = pitch - lines[i + lag - 1, n]
                    off -= octave * np.rint(off / octave)
                    cost = outside + inside[i + lag - 1, n] * (off * off / (off * off + half) - outside)
                    changed = min(after_lag[key - 1, lag, n], after_lag[key + 1, lag, n]) + key_cost
                    totals[key, lag, n] = min(after_lag[key, lag, n], changed) + weight * cost
    return totals[1:-1, 1:-1]
