"""The picture of chords over time."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes

from earmark import Harmony
from earmark.analysis.harmony.vocabulary import state_of
from earmark.findings.spelling import chord_name, triads_by_fifths
from earmark_cli.pictures.canvas import ACCENT, picture
from earmark_cli.words import AMBIGUOUS_TUNING, key_and_tuning

_MAJOR_COLOUR = "#1864ab"
_MINOR_COLOUR = ACCENT
_ROW_INCHES = 0.15
_MARGIN_INCHES = 0.9  # for the title and the time axis


def label_chord_rows(axes: Axes, labels: Sequence[str], key: str | None) -> None:
    axes.set_yticks(range(len(labels)), [chord_name(label, key) for label in labels], fontsize=7)
    axes.set_ylim(-0.5, len(labels) - 0.5)
    axes.grid(axis="y", linewidth=0.3)
    axes.set_axisbelow(True)


def draw_chords(path: Path, harmony: Harmony) -> None:
    """Every triad has a row. Each seventh or inversion that occurs has one above that of its triad."""
    found = sorted({chord.label for chord in harmony.chords})
    rows = [
        label
        for triad in triads_by_fifths(harmony.key)
        for label in dict.fromkeys([triad, *(own for own in found if state_of(own) == state_of(triad))])
    ]
    chords = [chord for chord in harmony.chords if chord.label in rows]
    with picture(path, width=11, height=_MARGIN_INCHES + _ROW_INCHES * len(rows)) as figure:
        axes = figure.subplots()
        axes.barh(
            [rows.index(chord.label) for chord in chords],
            width=[chord.end - chord.start for chord in chords],
            height=0.9,
            left=[chord.start for chord in chords],
            color=[_MINOR_COLOUR if ":min" in chord.label else _MAJOR_COLOUR for chord in chords],
        )
        label_chord_rows(axes, rows, harmony.key)
        if harmony.chords:
            axes.set_xlim(harmony.chords[0].start, harmony.chords[-1].end)
        warning = f"\n{AMBIGUOUS_TUNING}" if harmony.tuning_is_ambiguous else ""
        axes.set(title=key_and_tuning(harmony) + warning, xlabel="seconds")
