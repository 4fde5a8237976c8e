"""The picture of a tempo: the tempogram with the tempo curve, over the novelty with beats and bars."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from earmark import RhythmFeatures, Tempo, Tempogram
from earmark.features.novelty import NOVELTY_RATE
from earmark_cli.pictures.canvas import ACCENT, picture
from earmark_cli.words import NO_TEMPO, beats_and_bars

_WIDTH_INCHES = 11
_HEIGHT_INCHES = 6
_BPM_TICKS = (30, 45, 60, 90, 120, 180, 240, 360)
_RELIABLE_COLOUR = "#2b8a3e"
_RELIABLE_BAR_HEIGHT = 0.02  # as a share of the tempogram's
_BAR_LINE_COLOUR = "#1864ab"
_MAX_JOINED_BEATS = 3
_DETAIL_SECONDS = 20  # of novelty; more would not show single beats
_LEAD_IN_SECONDS = 2  # that are shown before the first beat


def draw_tempo(path: Path, features: RhythmFeatures, found: Tempo) -> None:
    start, end = features.times[0], features.times[-1] + 1 / NOVELTY_RATE
    with picture(path, _WIDTH_INCHES, _HEIGHT_INCHES) as figure:
        above, below = figure.subplots(2, height_ratios=[3, 1])
        _draw_tempogram(above, features.tempogram(), start, end)
        _draw_tempo_curve(above, found)
        first = max(start, found.beats[0] - _LEAD_IN_SECONDS) if found.beats else start
        _draw_beats(below, features, found, first, min(end, first + _DETAIL_SECONDS))


def _draw_tempogram(axes: Axes, tempogram: Tempogram, start: float, end: float) -> None:
    """The vertical coordinate is the base-2 logarithm of the tempo."""
    lowest, highest = np.log2(tempogram.bpm[[0, -1]])
    axes.imshow(
        tempogram.values, "Greys", origin="lower", aspect="auto", extent=(start, end, lowest, highest)
    )
    axes.set_yticks(np.log2(_BPM_TICKS), [str(bpm) for bpm in _BPM_TICKS])
    axes.set(ylabel="BPM", xlim=(start, end), ylim=(lowest, highest))


def _draw_tempo_curve(axes: Axes, found: Tempo) -> None:
    log_tempi = np.log2(found.curve.values)
    # NaN breaks the line across a silence.
    is_after_gap = np.diff(found.curve.times, prepend=np.inf) * found.curve.values / 60 > _MAX_JOINED_BEATS
    times, log_tempi = (
        np.insert(own, np.flatnonzero(is_after_gap), np.nan) for own in (found.curve.times, log_tempi)
    )
    axes.plot(times, log_tempi, ".-", color=ACCENT, markersize=3, label="tempo at each beat")
    for span in found.reliable:
        label = "reliable pulse" if span is found.reliable[0] else None
        axes.axvspan(span.start, span.end, 0, _RELIABLE_BAR_HEIGHT, color=_RELIABLE_COLOUR, label=label)
    if found.bpm is None:
        axes.set_title(NO_TEMPO)
        return
    axes.set_title(f"{found.bpm:.1f} BPM, {beats_and_bars(found)}, confidence {found.confidence:.2f}")
    axes.legend(loc="upper right")


def _draw_beats(axes: Axes, features: RhythmFeatures, found: Tempo, start: float, end: float) -> None:
    whole_height = axes.get_xaxis_transform()
    axes.vlines(found.beats, 0, 1, ACCENT, linewidth=0.8, transform=whole_height)
    if downbeats := [time for time in found.downbeats if time <= end]:
        axes.vlines(downbeats, 0, 1, _BAR_LINE_COLOUR, linewidth=2, transform=whole_height)
        bars = axes.secondary_xaxis("top")
        bars.set_xticks(downbeats, [f"bar {number}" for number in range(1, len(downbeats) + 1)])
        bars.tick_params(colors=_BAR_LINE_COLOUR, labelsize=7)
    axes.plot(features.times, features.novelty, color="black", linewidth=0.7)
    axes.set(xlabel="seconds", ylabel="novelty, beats", yticks=[], xlim=(start, end))
