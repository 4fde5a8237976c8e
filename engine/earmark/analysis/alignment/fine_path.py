"""The second step of an alignment: multiscale dynamic time warping, in a band around the rough path."""

from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.alignment_features import ONSET_STRENGTH, ONSETS
from earmark.analysis.alignment.warp import IN_A, IN_B
from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.semitones import SEMITONE_RATE
from earmark.frames import local_peaks, retime
from earmark.sequence.banded_dtw import band_around, banded_dtw


class _Scale(NamedTuple):
    step: int  # frames at SEMITONE_RATE that become one
    radius_seconds: float  # of the band around the path of the scale before
    warp_cost: float  # of a step that is not diagonal


# These are set by hand. Costs are in the unit of the squared distance between two frames.
_SCALES = (
    _Scale(step=5, radius_seconds=4.0, warp_cost=0.8),
    _Scale(step=1, radius_seconds=1.0, warp_cost=3.2),
)
_FAINT_STIFFNESS = 4.0  # times each warp cost, at a clarity of 0, where a free path would follow chance
_USUAL_SLOPE_SECONDS = 15.0
_SMOOTHING_STEPS = 1.5  # a coarser frame is the mean over this many steps
_SKIP_COST = 1.8  # of leaving out a frame at either end ...
_SKIP_ONSET_WEIGHT = 1.5  # ... plus this times the energy of its onsets
_SLOPE_SECONDS = 3.0  # to either side, over which the slope of the rougher path is measured
_SLOPE_POWER = 1.5  # a step that this slope calls for is cheaper by the slope to this power
_ANCHOR_SHARE = 0.6  # of the mean, that the product of the two onset strengths must exceed
_ANCHOR_RADIUS = 2  # points of the path, within which it must be the highest


def refine(
    frames_a: Floats, frames_b: Floats, rough: Doubles, start: Doubles, end: Doubles, clarity: float
) -> Doubles:
    """A strictly rising path near the ``rough`` one, within the box from the point ``start`` to ``end``.

    Paths and points are in seconds. The frames are in one key, and have the same columns. The lower the
    ``clarity`` of their likeness, from 1 to 0, the more the path keeps to one tempo.
    """
    first = np.minimum(_nearest_frames(start), [len(frames_a) - 1, len(frames_b) - 1])
    last = np.maximum(_nearest_frames(end), first)
    frames_a = frames_a[first[IN_A] : last[IN_A] + 1]
    frames_b = frames_b[first[IN_B] : last[IN_B] + 1]
    path, stretch = rough * SEMITONE_RATE - first, np.ones(2)
    if clarity < 1:
        # A cost for leaving the diagonal steadies the tempo only if the diagonal is the usual tempo.
        stretch[IN_B] = _usual_slope(rough)
        count = 1 + int((len(frames_b) - 1) / stretch[IN_B])  # none may lie beyond the last frame
        frames_b, path = retime(frames_b, stretch[IN_B])[:count], path / stretch
    for scale in _SCALES:
        warp_cost = scale.warp_cost * _FAINT_STIFFNESS ** (1 - clarity)
        path = _warp_at(scale._replace(warp_cost=warp_cost), frames_a, frames_b, path)
    return (_strictly_rising(path) * stretch + first) / SEMITONE_RATE


def _usual_slope(path: Doubles) -> float:
    """The median, over spans of a few seconds, of the time that B takes for a second of A."""
    in_a, in_b = path.T
    if in_a[-1] == in_a[0]:
        return 1.0
    ends = np.minimum(in_a[:-1] + _USUAL_SLOPE_SECONDS, in_a[-1])
    return float(np.median((np.interp(ends, in_a, in_b) - in_b[:-1]) / (ends - in_a[:-1])))


def straighten(path: Doubles, frames_a: Floats, frames_b: Floats) -> Doubles:
    """Keep only the points at which both versions have an onset. Between onsets, little holds the path."""
    cells = _nearest_frames(path)
    strength = frames_a[cells[:, IN_A], ONSET_STRENGTH] * frames_b[cells[:, IN_B], ONSET_STRENGTH]
    anchors = local_peaks(strength - _ANCHOR_SHARE * strength.mean(), _ANCHOR_RADIUS)
    return np.asarray(path[np.unique([0, *anchors, len(path) - 1])])


def _nearest_frames(seconds: Doubles) -> Ints:
    return np.rint(seconds * SEMITONE_RATE).astype(np.int64)


def _warp_at(scale: _Scale, frames_a: Floats, frames_b: Floats, rougher: Doubles) -> Doubles:
    """One pass of DTW. Both paths count frames at ``SEMITONE_RATE``."""
    rows, columns = _coarser(frames_a, scale.step), _coarser(frames_b, scale.step)
    radius = round(scale.radius_seconds * SEMITONE_RATE / scale.step)
    band = band_around(rougher / scale.step, (len(rows), len(columns)), radius)
    warp_costs = scale.warp_cost * _slope_discounts(rougher, np.arange(len(rows)) * scale.step)
    cells = banded_dtw(rows, columns, band, (_skip_costs(rows), _skip_costs(columns)), warp_costs)
    return np.asarray(cells * scale.step, np.float64)


def _coarser(frames: Floats, step: int) -> Floats:
    return retime(frames, step, _SMOOTHING_STEPS * step) if step > 1 else frames


def _skip_costs(frames: Floats) -> Array:
    """Leaving out an onset costs what failing to match it would, or a long first note would be left out."""
    return np.asarray(_SKIP_COST + _SKIP_ONSET_WEIGHT * np.square(frames[:, ONSETS]).sum(axis=1))


def _slope_discounts(path: Doubles, frames_in_a: Ints) -> Doubles:
    """At each of these frames, the factors on the costs of a step in A alone and of a step in B alone."""
    in_a, in_b = path.T
    reach = _SLOPE_SECONDS * SEMITONE_RATE
    first = np.clip(frames_in_a - reach, in_a[0], in_a[-1])
    last = np.clip(frames_in_a + reach, in_a[0], in_a[-1])
    slopes = (np.interp(last, in_a, in_b) - np.interp(first, in_a, in_b) + 1) / (last - first + 1)
    return np.asarray(np.column_stack([slopes, 1 / slopes]).clip(max=1) ** _SLOPE_POWER)


def _strictly_rising(path: Doubles) -> Doubles:
    """Replace each run of points between which one version stands still by the run's middle."""
    follows_diagonal_step = np.concatenate([[False], np.diff(path, axis=0).all(axis=1)])
    runs = np.cumsum(follows_diagonal_step)
    return np.stack([np.bincount(runs, column) / np.bincount(runs) for column in path.T], axis=1)
