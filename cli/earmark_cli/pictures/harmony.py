"""The picture of chords over time."""

from pathlib import Path

from matplotlib.axes import Axes

from earmark import Harmony
from earmark.analysis.harmony.vocabulary import FIFTH, MAJOR_SIXTH, PITCH_CLASS_NAMES
from earmark_cli.pictures.canvas import ACCENT, picture

_MAJOR_COLOUR = "#1864ab"
_MINOR_COLOUR = ACCENT
_FIFTHS_FROM_C = range(-5, 7)  # from C# to F#, so that C lies in the middle

# Along the circle of fifths, with each major chord beside its relative minor.
CHORD_ROWS = [
    f"{PITCH_CLASS_NAMES[(fifths * FIFTH + semitones) % 12]}:{quality}"
    for fifths in _FIFTHS_FROM_C
    for semitones, quality in ((0, "maj"), (MAJOR_SIXTH, "min"))
]


def label_chord_rows(axes: Axes) -> None:
    axes.set_yticks(range(len(CHORD_ROWS)), CHORD_ROWS, fontsize=7)
    axes.set_ylim(-0.5, len(CHORD_ROWS) - 0.5)
    axes.grid(axis="y", linewidth=0.3)
    axes.set_axisbelow(True)


def draw_chords(path: Path, harmony: Harmony) -> None:
    triads = [chord for chord in harmony.chords if chord.label in CHORD_ROWS]
    with picture(path, width=11, height=4.5) as figure:
        axes = figure.subplots()
        axes.barh(
            [CHORD_ROWS.index(chord.label) for chord in triads],
            width=[chord.end - chord.start for chord in triads],
            height=0.9,
            left=[chord.start for chord in triads],
            color=[_MAJOR_COLOUR if chord.label.endswith("maj") else _MINOR_COLOUR for chord in triads],
        )
        label_chord_rows(axes)
        axes.set(title=harmony.key or "no key", xlabel="seconds")
