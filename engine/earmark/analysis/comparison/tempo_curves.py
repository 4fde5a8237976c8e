"""Tempo from the slope of an alignment, measured over three kinds of window (Konz 2012, 3.2).

Times are seconds of the reference, which is version A of the warp.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.warp import Warp
from earmark.analysis.comparison.jumps import is_jump
from earmark.analysis.comparison.time_axis import TimeAxis
from earmark.arrays import Doubles, Ints

_ADAPTIVE_INTERVALS = 10  # between onsets, that the adaptive window spans (Konz 2012, 3.3)
_MIN_REACH_SHARE = 1 / 3  # of the fixed window's length, to either side; set by hand
_MIN_PLAYED_SECONDS = 1e-3  # keeps a tempo finite


class TempoCurves(NamedTuple):
    """Beats a minute, or NaN where the path jumps."""

    fixed: Doubles  # over a window of a fixed length
    adaptive: Doubles  # over a fixed number of onsets
    rectified: Doubles  # over the fixed window, with the path drawn straight from onset to onset


class _Windows(NamedTuple):
    """One for each beat."""

    starts: Doubles
    ends: Doubles

    def within(self, bounds: "_Windows") -> "_Windows":
        """Cut to the bounds. A window of which nothing is left takes all that they allow."""
        starts, ends = np.clip(self, bounds.starts, bounds.ends)
        return _Windows(*np.where(ends > starts, [starts, ends], bounds))


def tempo_curves(warp: Warp, axis: TimeAxis, beat_indexes: Ints, window_seconds: float) -> TempoCurves:
    """The tempo of version B at these beats of the axis, which the warp covers. No window crosses a gap."""
    times = axis.times[beat_indexes]
    bounds = _bounds(warp, times, axis.onsets, window_seconds)
    knots = np.unique([*axis.onsets[warp.covers(axis.onsets, margin=0)], *warp.spans_in_a.ravel()])
    fixed = _fixed_windows(times, bounds, window_seconds).within(bounds)
    adaptive = _adaptive_windows(times, knots).within(bounds)

    def bpm(windows: _Windows, to_b: Callable[[Doubles], Doubles]) -> Doubles:
        written = axis.position(windows.ends) - axis.position(windows.starts)
        played = np.maximum(to_b(windows.ends) - to_b(windows.starts), _MIN_PLAYED_SECONDS)
        tempi = 60 * written / played / axis.beat_lengths[beat_indexes]
        speeds = (windows.ends - windows.starts) / played
        return np.where(is_jump(tempi, speeds, axis, warp.clarity), np.nan, tempi)

    def raw(seconds: Doubles) -> Doubles:
        return warp.to_b(seconds, raw=True)

    def rectified(seconds: Doubles) -> Doubles:
        return np.interp(seconds, knots, warp.to_b(knots))

    return TempoCurves(fixed=bpm(fixed, raw), adaptive=bpm(adaptive, raw), rectified=bpm(fixed, rectified))


def _bounds(warp: Warp, times: Doubles, onsets: Doubles, window_seconds: float) -> _Windows:
    """The part of the warp around each time.

    The silence before the first onset and the decay of the last say nothing of the tempo. They are left out,
    as far as one window remains.
    """
    starts, ends = warp.spans_in_a[warp.part_of(times)].T
    first_onset, last_onset = onsets.min(initial=np.inf), onsets.max(initial=0)
    ends = np.minimum(ends, np.maximum(last_onset, starts + window_seconds))
    starts = np.maximum(starts, np.minimum(first_onset, ends - window_seconds))
    return _Windows(starts, ends)


def _fixed_windows(times: Doubles, bounds: _Windows, seconds: float) -> _Windows:
    """Towards a bound a window shrinks, so as to stay nearly centred."""
    room = np.minimum(times - bounds.starts, bounds.ends - times)
    reach = room.clip(_MIN_REACH_SHARE * seconds, seconds / 2)
    centres = times.clip(bounds.starts, bounds.ends)
    return _Windows(centres - reach, centres + reach)


def _adaptive_windows(times: Doubles, onsets: Doubles) -> _Windows:
    centres = np.interp(times, onsets, np.arange(len(onsets)))
    indexes = np.rint([centres - _ADAPTIVE_INTERVALS / 2, centres + _ADAPTIVE_INTERVALS / 2])
    return _Windows(*onsets[indexes.astype(np.int64).clip(0, len(onsets) - 1)])
