"""Where the slope of a path is no tempo.

If one version adds a bar or two, the path crosses them by running much faster or slower for a moment. The
chords around are alike, so the passage is still reliable. Only the suddenness gives it away.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.analysis.comparison.time_axis import TimeAxis
from earmark.arrays import Bools, Doubles

# These are set by hand. Pairs of numbers hold for a faint likeness and for a clear one.
_CONTEXT_SECONDS = 40.0  # whose median is the tempo that is expected
_SCORE_CONTEXT_SECONDS = 16.0  # a faithful performance of a score may change its tempo sooner
_MAX_CONTEXT_BEATS = 200  # bounds the memory
_MIN_LIMITS = (1.15, 1.5)  # the factor by which a tempo may always depart from the expected one
_RUBATO_DEVIATIONS = 8  # it may also depart by this many times the version's median departure ...
_MAX_LIMITS = (1.3, 2.5)  # ... up to this factor
_FLANK_SHARE = 0.25  # of the limit; a jump reaches as far as the departure stays above this

_TINY = 1e-9  # keeps a logarithm finite


def is_jump(tempi: Doubles, speeds: Doubles, axis: TimeAxis, clarity: float) -> Bools:
    """For each beat, whether both its tempo and its speed against the reference are far from those around.

    If only one is, then the reference changes its tempo there, or its beats are tracked unevenly.
    """
    follows_score = axis.reference.score is not None and clarity > 0
    beat_seconds = max(float(np.median(np.diff(axis.times))), _TINY)
    context_seconds = _SCORE_CONTEXT_SECONDS if follows_score else _CONTEXT_SECONDS
    width = int(np.clip(context_seconds / beat_seconds, 1, min(len(tempi), _MAX_CONTEXT_BEATS)))
    of_tempo, of_speed = _departures(tempi, width), _departures(speeds, width)
    least, most = (np.interp(clarity, (0, 1), np.log(limits)) for limits in (_MIN_LIMITS, _MAX_LIMITS))
    limit = float(np.clip(_RUBATO_DEVIATIONS * np.median(np.abs(of_speed)), least, most))
    is_fast = _with_flanks(np.minimum(of_tempo, of_speed), limit)
    if follows_score:  # a score does not write out a fermata
        return is_fast
    return is_fast | _with_flanks(-np.maximum(of_tempo, of_speed), limit)


def _departures(values: Doubles, width: int) -> Doubles:
    """The logarithm of each value over the median of the ``width`` nearest."""
    logs = np.log(np.maximum(values, _TINY))
    medians = np.median(sliding_window_view(logs, width), axis=1)
    return np.asarray(logs - np.pad(medians, (width // 2, (width - 1) // 2), mode="edge"))


def _with_flanks(departures: Doubles, limit: float) -> Bools:
    """The runs of raised values that pass the limit somewhere."""
    is_raised = departures > _FLANK_SHARE * limit
    runs = np.cumsum(~is_raised)
    return np.asarray(is_raised & np.isin(runs, runs[departures > limit]))
