"""Similarity matrices with their paths enhanced (Grosche 2012, 6.3)."""

from collections.abc import Sequence

import numpy as np

from earmark.arrays import Floats, Ints

TEMPI = (0.7, 0.84, 1.0, 1.19, 1.43)


def _stacked(frames: Floats, length: int, slope: float) -> Floats:
    """(frames, length, dimensions): each frame with those that follow it at this slope."""
    places = np.arange(len(frames))[:, None] + np.rint(np.arange(length) * slope).astype(np.int64)
    return np.asarray(np.pad(frames, ((1, 1), (0, 0)))[places.clip(-1, len(frames)) + 1])


def path_similarity(
    rows: Floats,
    columns: Floats,
    length: int,
    tempi: Sequence[float],
    shifts: Sequence[int],
    shift_cost: float = 0.0,
    leeway: float | None = None,
) -> Floats:
    """The mean inner product along the best short path that starts or ends in each cell.

    Paths are ``length`` rows long, at any of the ``tempi``, with the rows' frames rolled up by any of the
    ``shifts``. No cell rises more than ``leeway`` above its own inner product, or a path would run on
    beyond the end of a repeat.
    """
    best = np.full((len(rows), len(columns)), -np.inf, np.float32)
    ways = [
        (
            _stacked(rows, length, way),
            [_stacked(columns, length, way * t).reshape(len(columns), -1).T for t in tempi],
        )
        for way in (1, -1)
    ]
    for shift in shifts:
        own, weight = np.full_like(best, -np.inf), np.float32((1 - shift_cost * bool(shift)) / length)
        for ahead, others in ways:
            moved = np.roll(ahead, shift, axis=2).reshape(len(rows), -1) * weight
            for other in others:
                np.maximum(own, moved @ other, out=own)
        if leeway is not None:
            np.minimum(own, np.roll(rows, shift, axis=1) @ columns.T + np.float32(leeway), out=own)
        np.maximum(best, own, out=best)
    return best


def thresholded(similarity: Floats, threshold: float, penalty: float = -2.0) -> Floats:
    """From the threshold to 1 becomes 0 to 1; what is below it becomes the penalty."""
    scaled = np.minimum((similarity - np.float32(threshold)) / np.float32(max(1 - threshold, 1e-6)), 1)
    return np.where(scaled >= 0, scaled, np.float32(penalty))


def foote_novelty(frames: Floats, radius: int) -> Floats:
    """A checkerboard kernel with a Gaussian taper, along the diagonal of the frames' inner products.

    The kernel is an outer product, so this is the squared distance between the weighted means before
    and after each frame, and needs no matrix.
    """
    steps: Ints = np.arange(-radius, radius + 1)
    taps = np.sign(steps) * np.exp(-2 * (steps / radius) ** 2)
    padded = np.pad(frames, ((radius, radius), (0, 0)), "symmetric")
    changes = np.array([np.correlate(column, 2 * taps / np.abs(taps).sum(), "valid") for column in padded.T])
    return np.asarray(np.square(changes).sum(axis=0), np.float32)
