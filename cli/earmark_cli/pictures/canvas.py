"""What all pictures share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from earmark import InputError
from earmark.errors import writing
from earmark_cli.output import printable

ACCENT = "#d9480f"
_STYLE: Any = {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False, "text.parse_math": False}


@contextmanager
def picture(path: Path, width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE):
        figure = Figure((width, height), dpi=120, layout="constrained")
        if path.suffix[1:].lower() not in ("png", "svg", "pdf", "jpg"):
            raise InputError(f"{path}: the name must end in .png, .svg, .pdf or .jpg")
        yield figure
        with writing(path):
            figure.savefig(path)


def short_names(paths: Sequence[str]) -> list[str]:
    names = [Path(path).name for path in paths]
    return [printable(name) for name in (names if len(set(names)) == len(names) else paths)]


def draw_labels(axes: Any, spans: Sequence[Any]) -> None:
    """A bar of coloured spans. Like labels have like colours."""
    names, colours = list(dict.fromkeys(own.label for own in spans)), matplotlib.colormaps["Set3"]
    for own in spans:
        axes.axvspan(own.start, own.end, facecolor=colours(names.index(own.label) % 12), edgecolor="white")
        if own.end - own.start > 0.015 * len(own.label) * (spans[-1].end - spans[0].start):
            axes.text((own.start + own.end) / 2, 0.5, own.label, ha="center", va="center")
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
