"""General operations on sequences of frames. Time runs along the first axis."""

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints


def unit_rows(vectors: Array, floor: float = 1e-12) -> Floats:
    """Rows scaled to length 1. Those shorter than ``floor`` are scaled as if they had that length."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return np.asarray(vectors / np.maximum(lengths, floor)[:, None], np.float32)


def retime(frames: Array, step: float, width: float | None = None) -> Floats:
    """A frame every ``step`` frames: the mean of the ``width`` frames around it. Both may be fractions."""
    width = max(1.0, step) if width is None else width
    centres = np.arange(int(np.ceil(len(frames) / step - 1e-9))) * step + 0.5
    edges = np.clip([centres - width / 2, centres + width / 2], 0, len(frames))
    whole = np.minimum(edges.astype(np.int64), len(frames) - 1)
    sums = np.cumsum(frames, axis=0, dtype=np.float64)[whole] - frames[whole] * (whole + 1 - edges)[..., None]
    means: Doubles = (sums[1] - sums[0]) / np.maximum(edges[1] - edges[0], 1e-9)[:, None]
    return means.astype(np.float32)


def moving_mean(values: Array, width: int) -> Doubles:
    """Along the first axis, centred, and over less at the ends."""
    count, half = len(values), min(width // 2, len(values))
    # Running sums that stand still beyond both ends.
    sums = np.zeros((count + 2 * half + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=sums[half + 1 : half + 1 + count])
    sums[half + 1 + count :] = sums[half + count]
    places = np.arange(count)
    lengths = np.minimum(places + half + 1, count) - np.maximum(places - half, 0)
    means: Doubles = ((sums[2 * half + 1 :] - sums[:count]).T / lengths).T
    return means


def local_peaks(curve: Array, radius: int) -> Ints:
    """Where a curve is above zero and highest within ``radius``; of equals, the first."""
    padded = np.pad(curve, radius, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * radius + 1)
    rising = np.flatnonzero((curve > 0) & (curve > around[:, radius - 1]) & (curve >= around[:, radius + 1]))
    return np.asarray(rising[around[rising].argmax(axis=1) == radius])
