"""The picture of a tempo: the tempogram with the tempo curve, over the novelty with the beats."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from earmark import RhythmFeatures, Tempo, Tempogram
from earmark.features.novelty import NOVELTY_RATE
from earmark_cli.pictures.canvas import ACCENT, picture

_WIDTH_INCHES = 11
_HEIGHT_INCHES = 6
_BPM_TICKS = (30, 45, 60, 90, 120, 180, 240, 360)
_RELIABLE_COLOUR = "#2b8a3e"
_RELIABLE_BAR_HEIGHT = 0.02  # as a share of the tempogram's
_DETAIL_SECONDS = 20  # of novelty; more would not show single beats


def draw_tempo(path: Path, features: RhythmFeatures, found: Tempo) -> None:
    start, end = features.times[0], features.times[-1] + 1 / NOVELTY_RATE
    with picture(path, _WIDTH_INCHES, _HEIGHT_INCHES) as figure:
        above, below = figure.subplots(2, height_ratios=[3, 1])
        _draw_tempogram(above, features.tempogram(), start, end)
        _draw_tempo_curve(above, found)
        _draw_beats(below, features, found)
        below.set_xlim(start, min(end, start + _DETAIL_SECONDS))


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
    axes.plot(found.curve.times, log_tempi, ".-", color=ACCENT, markersize=3, label="tempo at each beat")
    for span in found.reliable:
        label = "reliable pulse" if span is found.reliable[0] else None
        axes.axvspan(span.start, span.end, 0, _RELIABLE_BAR_HEIGHT, color=_RELIABLE_COLOUR, label=label)
    axes.set_title(f"{found.bpm:.1f} BPM, confidence {found.confidence:.2f}" if found.bpm else "no tempo")
    axes.legend(loc="upper right")


def _draw_beats(axes: Axes, features: RhythmFeatures, found: Tempo) -> None:
    axes.vlines(found.beats, 0, 1, ACCENT, linewidth=0.8, transform=axes.get_xaxis_transform())
    axes.plot(features.times, features.novelty, color="black", linewidth=0.7)
    axes.set(xlabel="seconds", ylabel="novelty, beats", yticks=[])
