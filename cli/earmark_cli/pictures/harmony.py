"""Chords over time."""

from pathlib import Path
from typing import Any

from earmark import Harmony
from earmark.analysis.harmony.vocabulary import STATE_LABELS
from earmark_cli.pictures.canvas import picture

# Along the circle of fifths, each major chord beside its relative minor.
ROWS = [STATE_LABELS[state] for n in range(-5, 7) for state in (7 * n % 12, 12 + (7 * n + 9) % 12)]


def chord_rows(axes: Any) -> None:
    axes.set_yticks(range(len(ROWS)), ROWS, fontsize=7)
    axes.set_ylim(-0.5, len(ROWS) - 0.5)
    axes.grid(axis="y", lw=0.3)
    axes.set_axisbelow(True)


def draw_chords(path: Path, found: Harmony) -> None:
    with picture(path, 11, 4.5) as figure:
        axes = figure.subplots()
        known = [own for own in found.chords if own.label in ROWS]
        widths, colours = (
            [own.end - own.start for own in known],
            ["#1864ab" if "maj" in own.label else "#d9480f" for own in known],
        )
        axes.barh(
            [ROWS.index(own.label) for own in known], widths, 0.9, [own.start for own in known], color=colours
        )
        chord_rows(axes)
        axes.set(title=found.key or "no key", xlabel="seconds")
