"""What the network for chroma is given. A change to a number in this file needs a new training."""

import numpy as np

from earmark.arrays import Array, Floats
from earmark.frames import moving_mean

_LEVEL_FRAMES = 201  # 20 s, whose mean level is the unit
_MIN_LEVEL = 0.5  # of the mean level of the whole input
_TINY = 1e-12  # keeps a divisor above zero


def chroma_inputs(registers: Array) -> Floats:
    """As (frames, 12, 2), from the (frames, 2, 12) of the treble and the bass on any scales.

    What all pitch classes of a frame share is removed, because some kinds of chroma have much of it.
    """
    peaks = registers - registers.min(axis=2, keepdims=True)
    levels = peaks.mean(axis=2)
    units = np.maximum(moving_mean(levels, _LEVEL_FRAMES), _MIN_LEVEL * levels.mean(axis=0)) + _TINY
    return np.asarray(np.log1p(peaks / units[:, :, None].astype(np.float32)), np.float32).transpose(0, 2, 1)
