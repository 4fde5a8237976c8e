"""Similarity matrices with their paths enhanced (Grosche 2012, section 6.3), and novelty (Foote 2000)."""

from collections.abc import Sequence

import numpy as np

from earmark.arrays import Floats, Ints

# The tempo ratios along which paths are smoothed, about a quarter octave apart. Grosche 2012,
# section 6.3.2, covers roughly 30 per cent to either side.
TEMPI = (0.7, 0.84, 1.0, 1.19, 1.43)

_PENALTY = -2.0  # the value of a cell below the threshold, from Grosche 2012, section 6.3.3
_MIN_RANGE = 1e-6  # keeps a threshold of 1 from dividing by zero
_TAPER_DEVIATIONS = 2  # standard deviations from the novelty kernel's centre to its edge; set by hand


def path_similarity(
    rows: Floats,
    columns: Floats,
    length: int,
    tempi: Sequence[float],
    shifts: Sequence[int],
    shift_cost: float = 0.0,
    leeway: float | None = None,
) -> Floats:
    """The mean inner product along the best short, straight path that starts or ends in each cell.

    ``rows`` and ``columns`` are (frames, dimensions), and the result is (row frames, column frames). A path
    is ``length`` rows long, and has any of the ``tempi`` as its slope, in columns for each row.

    The frames of ``rows`` are rotated by each of the ``shifts``, which makes the matrix invariant to those
    transpositions. A shift other than 0 loses the share ``shift_cost`` of its similarity. With a ``leeway``,
    no cell rises more than that above its own inner product, or a path would run past the end of a repeat.
    """
    forwards_and_backwards = [
        (_path_frames(rows, length, direction), [_path_frames(columns, length, direction * t) for t in tempi])
        for direction in (1, -1)
    ]
    best = np.full((len(rows), len(columns)), -np.inf, np.float32)
    for shift in shifts:
        weight = np.float32((1 - shift_cost * bool(shift)) / length)
        best_of_shift = np.full_like(best, -np.inf)
        for row_paths, column_paths_by_tempo in forwards_and_backwards:
            # With the frames of each path flattened into one vector, smoothing is a matrix product.
            shifted = np.roll(row_paths, shift, axis=2).reshape(len(rows), -1) * weight
            for column_paths in column_paths_by_tempo:
                smoothed = shifted @ column_paths.reshape(len(columns), -1).T
                np.maximum(best_of_shift, smoothed, out=best_of_shift)
        if leeway is not None:
            ceiling = np.roll(rows, shift, axis=1) @ columns.T + np.float32(leeway)
            np.minimum(best_of_shift, ceiling, out=best_of_shift)
        np.maximum(best, best_of_shift, out=best)
    return best


def thresholded(similarity: Floats, threshold: float, penalty: float = _PENALTY) -> Floats:
    """Scale the values from ``threshold`` to 1 onto 0 to 1, and set all lower ones to ``penalty``."""
    scaled = (similarity - np.float32(threshold)) / np.float32(max(1 - threshold, _MIN_RANGE))
    return np.where(scaled >= 0, np.minimum(scaled, 1), np.float32(penalty))


def foote_novelty(frames: Floats, radius: int) -> Floats:
    """How much the ``radius`` frames before each of (frames, dimensions) differ from those after it.

    Foote slides a checkerboard kernel with a Gaussian taper along the diagonal of the matrix of inner
    products. That kernel is an outer product. So the result equals the squared distance between the weighted
    means before and after each frame, which needs no matrix.
    """
    offsets: Ints = np.arange(-radius, radius + 1)
    taps = np.sign(offsets) * np.exp(-0.5 * (_TAPER_DEVIATIONS * offsets / radius) ** 2)
    taps = 2 * taps / np.abs(taps).sum()  # the weights of each side add up to 1
    padded = np.pad(frames, ((radius, radius), (0, 0)), "symmetric")
    differences = np.array([np.correlate(dimension, taps, "valid") for dimension in padded.T])
    return np.asarray(np.square(differences).sum(axis=0), np.float32)


def _path_frames(frames: Floats, length: int, slope: float) -> Floats:
    """Each frame and those that follow it at this slope, as (frames, length, dimensions). Outside is zero."""
    positions = np.arange(len(frames))[:, None] + np.rint(np.arange(length) * slope).astype(np.int64)
    padded = np.pad(frames, ((1, 1), (0, 0)))
    return np.asarray(padded[positions.clip(-1, len(frames)) + 1])
