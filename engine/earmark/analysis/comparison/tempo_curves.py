"""Tempo from the slope of an alignment, measured over three kinds of window (Konz 2012, 3.2).

Times are seconds of the reference, which is version A of the warp.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.analysis.alignment.warp import Warp
from earmark.analysis.comparison.time_axis import TimeAxis
from earmark.arrays import Bools, Doubles, Ints

_ADAPTIVE_INTERVALS = 10  # between onsets, that the adaptive window spans (Konz 2012, 3.3)
_MIN_REACH_SHARE = 1 / 3  # of the fixed window's length, to either side; set by hand
_MIN_PLAYED_SECONDS = 1e-3  # keeps a tempo finite
_TINY = 1e-9  # keeps a logarithm finite

# Where one version adds a bar, the path jumps, and its slope is no tempo. These are set by hand.
_CONTEXT_BEATS = 16  # to either side, whose median is the tempo that is expected
_FAINT_LIMIT = 1.2  # the factor by which a tempo may always depart from that, if the likeness is faint ...
_CLEAR_LIMIT = 1.5  # ... and if it is clear
_RUBATO_DEVIATIONS = 8  # it may also depart by this many times the version's median departure ...
_MAX_LIMIT = 2.5  # ... up to this factor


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
        is_jump = _is_jump(tempi, (windows.ends - windows.starts) / played, warp.clarity, axis)
        return np.where(is_jump, np.nan, tempi)

    def raw(seconds: Doubles) -> Doubles:
        return warp.to_b(seconds, raw=True)

    def rectified(seconds: Doubles) -> Doubles:
        return np.interp(seconds, knots, warp.to_b(knots))

    return TempoCurves(fixed=bpm(fixed, raw), adaptive=bpm(adaptive, raw), rectified=bpm(fixed, rectified))


def _is_jump(tempi: Doubles, speeds: Doubles, clarity: float, axis: TimeAxis) -> Bools:
    """Whether both the tempo and the speed against the reference are far from those around them.

    If only one is, then the reference changes its tempo there, or its beats are tracked unevenly.
    """
    least = np.log(_FAINT_LIMIT + clarity * (_CLEAR_LIMIT - _FAINT_LIMIT))
    departures = np.array([_departures(tempi), _departures(speeds)])
    limit = np.clip(_RUBATO_DEVIATIONS * np.median(np.abs(departures[1])), least, np.log(_MAX_LIMIT))
    is_fast, is_slow = (departures > limit).all(axis=0), (departures < -limit).all(axis=0)
    # A score does not write out a fermata, so a faithful performance may be as slow as it likes.
    may_linger = axis.reference.score is not None and clarity > 0
    return np.asarray(is_fast if may_linger else is_fast | is_slow)


def _departures(values: Doubles) -> Doubles:
    """The logarithm of each value over the median around it."""
    logs = np.log(np.maximum(values, _TINY))
    contexts = sliding_window_view(np.pad(logs, _CONTEXT_BEATS, mode="reflect"), 2 * _CONTEXT_BEATS + 1)
    return np.asarray(logs - np.median(contexts, axis=1))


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
