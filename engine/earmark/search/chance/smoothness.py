"""How slowly chroma changes. Smooth frames have fewer ways to differ, so chance matches them better."""

import numpy as np

from earmark.arrays import Bytes

# These were set by hand.
_SHORT_LAG_FRAMES = 2
_LONG_LAG_FRAMES = 15
_MAX_MEASURED_FRAMES = 500  # spread evenly over the recording
_LEAST_CHANGE = 1.0  # of 255; keeps the ratio finite for a drone


def smoothness(chroma: Bytes) -> float:
    """The usual change over three seconds, divided by that over 0.4 s. Pop has about 1.3, and CENS 4."""
    if not len(chroma):
        return 1.0
    frames = np.arange(0, len(chroma), 1 + len(chroma) // _MAX_MEASURED_FRAMES)
    now = chroma[frames].astype(np.int16)
    long, short = (
        np.abs(now - chroma.take(frames + lag, axis=0, mode="clip")).mean() + _LEAST_CHANGE
        for lag in (_LONG_LAG_FRAMES, _SHORT_LAG_FRAMES)
    )
    return float(long / short)
