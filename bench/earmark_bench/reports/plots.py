"""The pictures of a report, as SVG."""

import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from earmark.paths import as_utf8

_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_COLOUR = "#0b6e75"
_WIDTH_INCHES = 4.6
_HEIGHT_INCHES = 2.2  # of a histogram or a curve
_BAR_INCHES = 0.22
_BAR_MARGIN_INCHES = 0.6
_HISTOGRAM_BINS = 20
_LABEL_CHARACTERS = 40
_MIN_CURVE_POINTS = 3
_AXIS_VALUE = re.compile(r"(?P<number>-?\d+(?:\.\d+)?)(?P<unit>[a-z]*)")  # such as "-6db"
_AT_SIZE = re.compile(r"(?P<size>\d+)/(?P<measure>.+)")  # such as "1000/open_ms"
_Intervals = Mapping[str, Sequence[float]]


def pictures(
    figures: Mapping[str, float], intervals: _Intervals, qualities: Sequence[float]
) -> Iterator[tuple[str, str]]:
    """The title and the SVG of each picture. ``qualities`` has a value from 0 to 1 for each query."""
    with matplotlib.rc_context(_STYLE):
        if len(qualities) > 1:
            yield "Queries", _histogram(qualities)
        for title, names_by_label in _groups(figures, intervals).items():
            labels, names = list(names_by_label), list(names_by_label.values())
            values, whiskers = [figures[name] for name in names], _whiskers(names, figures, intervals)
            points = [point for label in labels if (point := _AXIS_VALUE.fullmatch(label))]
            if len(points) == len(labels) >= _MIN_CURVE_POINTS:
                yield title, _curve(points, values, whiskers)
            else:
                yield title, _bars(labels, values, whiskers)


def _groups(figures: Mapping[str, float], intervals: _Intervals) -> dict[str, dict[str, str]]:
    """The figures that belong in one picture: for each title, the name of each figure by its label.

    A picture shows one measure at several sizes, one measure for several systems, or one measure by case.
    """
    endings = Counter(name.rpartition("/")[-1] for name in figures)
    groups = defaultdict[str, dict[str, str]](dict)
    for name, value in figures.items():
        prefix, _, ending = name.rpartition("/")
        ending_is_a_case = _AXIS_VALUE.fullmatch(ending) or re.search("recall|_ms|^chance", prefix)
        if (sized := _AT_SIZE.fullmatch(name)) and "recall" not in name:
            groups[sized["measure"]][sized["size"]] = name
        elif endings[ending] > 1 and not ending_is_a_case:
            groups[ending][prefix or "earmark"] = name
        elif prefix:
            groups[f"{prefix}, by case"][ending] = name
        elif name in intervals and 0 <= value <= 1:
            groups["overall"][ending] = name
    return {title: members for title, members in groups.items() if len(members) > 1}


def _whiskers(names: list[str], figures: Mapping[str, float], intervals: _Intervals) -> list[list[float]]:
    """How far each figure's interval reaches below it, and how far above."""
    below, above = [], []
    for name in names:
        low, high = intervals.get(name, (figures[name], figures[name]))
        below.append(max(0, figures[name] - low))
        above.append(max(0, high - figures[name]))
    return [below, above]


def _histogram(qualities: Sequence[float]) -> str:
    axes = _axes(_HEIGHT_INCHES)
    axes.hist(qualities, bins=_HISTOGRAM_BINS, range=(0, 1), color=_COLOUR)
    axes.set(xlabel="quality of the answer", ylabel="queries")
    return _svg(axes)


def _curve(points: list[re.Match[str]], values: list[float], whiskers: list[list[float]]) -> str:
    axes = _axes(_HEIGHT_INCHES)
    axes.errorbar(
        [point["number"] for point in points], values, whiskers, color=_COLOUR, marker="o", capsize=2
    )
    axes.set(xlabel=points[0]["unit"], ylim=(0, None))
    return _svg(axes)


def _bars(labels: list[str], values: list[float], whiskers: list[list[float]]) -> str:
    axes = _axes(_BAR_MARGIN_INCHES + _BAR_INCHES * len(labels))
    shown = [as_utf8(label)[-_LABEL_CHARACTERS:] for label in labels]
    axes.barh(range(len(labels)), values, xerr=whiskers, color=_COLOUR, tick_label=shown, capsize=2)
    axes.invert_yaxis()
    return _svg(axes)


def _axes(height_inches: float) -> Any:
    return Figure((_WIDTH_INCHES, height_inches), layout="constrained").subplots()


def _svg(axes: Any) -> str:
    axes.figure.savefig(text := io.StringIO(), format="svg", metadata={"Date": None})
    return text.getvalue()
