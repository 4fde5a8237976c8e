"""Whether a recording's stored peaks are enough to identify it by."""

import numpy as np

from earmark.features.peaks import Peaks

_CELL_BINS = 2  # peaks in one cell of this width are at the same frequency
_MOMENT_TICKS = 4  # and in one of this length, at the same moment
# Of 183 sound effects, chimes, tones and snippets of songs, those below this were missed or barely found even
# when clean. A second of a pop song has about 19.
_MIN_DISTINCTNESS = 15.0


def is_too_plain(peaks: Peaks) -> bool:
    """Whether the sound is too short or too plain to give the evidence that a match needs.

    Evidence comes from new frequencies at many moments. A steady tone has peaks at many moments but one
    frequency, and a chime has many frequencies at one moment. So only the first peak at each frequency
    counts, and those of one moment count as the root of their number.
    """
    _, firsts = np.unique(np.rint(peaks.bins / _CELL_BINS), return_index=True)
    _, simultaneous = np.unique(peaks.ticks[firsts] // _MOMENT_TICKS, return_counts=True)
    return bool(np.sqrt(simultaneous).sum() < _MIN_DISTINCTNESS)
