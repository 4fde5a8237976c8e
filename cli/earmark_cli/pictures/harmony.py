"""The picture of chords over time."""

from pathlib import Path

from matplotlib.axes import Axes

from earmark import Harmony
from earmark.analysis.harmony.vocabulary import STATE_LABELS, state_of
from earmark.findings.spelling import chord_name, triads_by_fifths
from earmark_cli.pictures.canvas import ACCENT, fits, picture
from earmark_cli.words import AMBIGUOUS_TUNING, key_and_tuning

_MAJOR_COLOUR = "#1864ab"
_MINOR_COLOUR = ACCENT
_NAME_POINTS = 6
_NAME_SCALE = 0.35  # the width of such a name, over that of a label in a picture of half the width


def label_chord_rows(axes: Axes, key: str | None) -> None:
    """The rows are those of ``triads_by_fifths``."""
    names = [chord_name(label, key) for label in triads_by_fifths(key)]
    axes.set_yticks(range(len(names)), names, fontsize=7)
    axes.set_ylim(-0.5, len(names) - 0.5)
    axes.grid(axis="y", linewidth=0.3)
    axes.set_axisbelow(True)


def draw_chords(path: Path, harmony: Harmony) -> None:
    """A seventh or an inversion stands in the row of its triad, with its name on it where there is room."""
    triads = triads_by_fifths(harmony.key)
    row_of_state = {STATE_LABELS.index(label): row for row, label in enumerate(triads)}
    placed = [
        (chord, row_of_state[state])
        for chord in harmony.chords
        if (state := state_of(chord.label)) in row_of_state
    ]
    with picture(path, width=11, height=4.5) as figure:
        axes = figure.subplots()
        axes.barh(
            [row for _, row in placed],
            width=[chord.end - chord.start for chord, _ in placed],
            height=0.9,
            left=[chord.start for chord, _ in placed],
            color=[_MAJOR_COLOUR if triads[row].endswith("maj") else _MINOR_COLOUR for _, row in placed],
        )
        for chord, row in placed:
            if chord.label != triads[row] and fits(chord.name, chord, harmony.chords, _NAME_SCALE):
                middle = (chord.start + chord.end) / 2
                axes.text(middle, row, chord.name, color="white", size=_NAME_POINTS, ha="center", va="center")
        label_chord_rows(axes, harmony.key)
        if harmony.chords:
            axes.set_xlim(harmony.chords[0].start, harmony.chords[-1].end)
        warning = f"\n{AMBIGUOUS_TUNING}" if harmony.tuning_is_ambiguous else ""
        axes.set(title=key_and_tuning(harmony) + warning, xlabel="seconds")
