"""What all pictures share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from earmark import InputError, Segment
from earmark.errors import writing
from earmark_cli.output import printable

ACCENT = "#d9480f"
_DOTS_PER_INCH = 120
_CHARACTER_SHARE = 0.015  # about how much of a picture's width one character takes
_LABEL_HEIGHT = 0.88  # in the bar of a song's parts, from 0 to 1
_FUNCTION_HEIGHT = 0.4
_STYLE: Any = {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False, "text.parse_math": False}


@contextmanager
def picture(path: Path, width: float, height: float) -> Iterator[Figure]:
    """Give a figure of this size in inches to draw on, and then save it."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure((width, height), dpi=_DOTS_PER_INCH, layout="constrained")
        if path.suffix[1:].lower() not in ("png", "svg", "pdf", "jpg"):
            raise InputError(f"{path}: the name must end in .png, .svg, .pdf or .jpg")
        yield figure
        with writing(path):
            figure.savefig(path)


def short_names(paths: Sequence[str]) -> list[str]:
    """The files' names, or their whole paths if two have the same name."""
    names = [Path(path).name for path in paths]
    return [printable(name) for name in (names if len(set(names)) == len(names) else paths)]


def draw_labels(axes: Any, spans: Sequence[Segment]) -> None:
    """A bar of coloured spans, with their functions beneath the labels. Like labels have like colours."""
    labels, colours = list(dict.fromkeys(span.label for span in spans)), matplotlib.colormaps["Set3"]
    for span in spans:
        colour = colours(labels.index(span.label) % colours.N)
        axes.axvspan(span.start, span.end, facecolor=colour, edgecolor="white")
        middle = (span.start + span.end) / 2
        room = (span.end - span.start) / (spans[-1].end - spans[0].start) / _CHARACTER_SHARE  # in characters
        if room > len(span.label):
            axes.text(middle, _LABEL_HEIGHT if span.function else 0.5, span.label, ha="center", va="center")
        if span.function and room > 1:  # it is turned upright
            axes.text(middle, _FUNCTION_HEIGHT, span.function, ha="center", va="center", rotation=90, size=7)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
