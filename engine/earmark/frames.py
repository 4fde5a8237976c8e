"""General operations on sequences of frames. Time runs along the first axis.

scipy has equivalents of most of these, and the tests compare with them. They are written out here because
the searches use them, and importing scipy takes longer than a query.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.arrays import Array, Doubles, Floats, Ints

_EPSILON_FRAMES = 1e-9  # absorbs the rounding error of a fractional number of frames


def unit_rows(vectors: Array, floor: float = 1e-12) -> Floats:
    """Each row divided by its Euclidean length, or by ``floor`` where that is larger.

    A row of zeros stays zero. A higher ``floor`` keeps weak rows weak, so that noise is not amplified.
    """
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return np.asarray(vectors / np.maximum(lengths, floor)[:, None], np.float32)


def retime(frames: Array, step: float, width: float | None = None) -> Floats:
    """Resample (frames, dimensions) to one frame for every ``step`` frames.

    Output frame ``i`` is the mean of a window of ``width`` input frames that is centred on input frame
    ``i * step``. Both numbers may be fractions; a frame that the window covers in part counts in part. The
    default width is the step, but at least one frame, which makes upsampling a linear interpolation.
    """
    width = max(1.0, step) if width is None else width
    count = int(np.ceil(len(frames) / step - _EPSILON_FRAMES))
    centres = np.arange(count) * step + 0.5  # input frame i covers the interval from i to i + 1
    edges = np.clip([centres - width / 2, centres + width / 2], 0, len(frames))
    # The integral of the frames up to an edge is their running sum, less the rest of the frame that it cuts.
    cut_frames = np.minimum(edges.astype(np.int64), len(frames) - 1)
    rests = frames[cut_frames] * (cut_frames + 1 - edges)[..., None]
    up_to_start, up_to_end = np.cumsum(frames, axis=0, dtype=np.float64)[cut_frames] - rests
    starts, ends = edges
    means: Doubles = (up_to_end - up_to_start) / np.maximum(ends - starts, _EPSILON_FRAMES)[:, None]
    return means.astype(np.float32)


def moving_mean(values: Array, width: int) -> Doubles:
    """The mean of each frame and the ``width // 2`` frames on either side, as far as they exist."""
    count = len(values)
    radius = min(width // 2, count)
    # The running sums are padded with their first and last value, so that every window is one subtraction.
    sums = np.zeros((count + 2 * radius + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=sums[radius + 1 : radius + 1 + count])
    sums[radius + 1 + count :] = sums[radius + count]
    centres = np.arange(count)
    lengths = np.minimum(centres + radius + 1, count) - np.maximum(centres - radius, 0)
    means: Doubles = ((sums[2 * radius + 1 :] - sums[:count]).T / lengths).T
    return means


def local_peaks(curve: Array, radius: int) -> Ints:
    """The frames at which a curve is positive and the highest within ``radius`` frames, for a radius from 1.

    Of equal values within that distance, only the first is a peak.
    """
    windows = sliding_window_view(np.pad(curve, radius, constant_values=-np.inf), 2 * radius + 1)
    previous, following = windows[:, radius - 1], windows[:, radius + 1]
    # Comparing with the two neighbours first leaves few whole windows to search.
    candidates = np.flatnonzero((curve > 0) & (curve > previous) & (curve >= following))
    return np.asarray(candidates[windows[candidates].argmax(axis=1) == radius])
