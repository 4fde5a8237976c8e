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
_STEP = re.compile(r"(-?\d+(?:\.\d+)?)([a-z]*)")  # a place on an axis, such as "-6db"
_Intervals = Mapping[str, Sequence[float]]


def _families(figures: Mapping[str, float], intervals: _Intervals) -> dict[str, dict[str, str]]:
    """Figures that belong in one picture, by their labels: systems on one measure, or one measure by case."""
    parts = {name: name.rpartition("/") for name in figures}
    shared, families = Counter(last for *_, last in parts.values()), defaultdict[str, dict[str, str]](dict)
    for name, (prefix, _, last) in parts.items():
        if (size := re.fullmatch(r"(\d+)/(.+)", name)) and "recall" not in name:
            families[size[2]][size[1]] = name
        elif (
            shared[last] > 1
            and not _STEP.fullmatch(last)
            and not re.search("recall|_ms", prefix)
            and not prefix.startswith("chance")
        ):
            families[last][prefix or "earmark"] = name
        elif prefix or (name in intervals and 0 <= figures[name] <= 1):
            families[f"{prefix}, by case" if prefix else "overall"][last] = name
    return {title: members for title, members in families.items() if len(members) > 1}


def pictures(
    figures: Mapping[str, float], intervals: _Intervals, qualities: Sequence[float]
) -> Iterator[tuple[str, str]]:
    """Titles and pictures."""
    with matplotlib.rc_context(_STYLE):
        if len(qualities) > 1:
            axes = _axes(2.2)
            axes.hist(qualities, 20, (0, 1), color=_COLOUR)
            axes.set(xlabel="quality of the answer", ylabel="queries")
            yield "Queries", _svg(axes)
        for title, members in _families(figures, intervals).items():
            values = [figures[name] for name in members.values()]
            spans = [intervals.get(name, (figures[name],) * 2) for name in members.values()]
            errors = [
                [max(0, sign * (span[side] - value)) for value, span in zip(values, spans, strict=True)]
                for side, sign in ((0, -1), (1, 1))
            ]
            if len(members) > 2 and all(steps := [_STEP.fullmatch(label) for label in members]):
                axes = _axes(2.2)
                axes.errorbar(
                    [step[1] for step in steps if step], values, errors, color=_COLOUR, marker="o", capsize=2
                )
                axes.set(xlabel=steps[0] and steps[0][2], ylim=(0, None))
            else:
                axes = _axes(0.6 + 0.22 * len(members))
                labels = [as_utf8(label)[-40:] for label in members]
                axes.barh(
                    range(len(labels)), values, xerr=errors, color=_COLOUR, tick_label=labels, capsize=2
                )
                axes.invert_yaxis()
            yield title, _svg(axes)


def _axes(inches: float) -> Any:
    return Figure((4.6, inches), layout="constrained").subplots()


def _svg(axes: Any) -> str:
    axes.figure.savefig(text := io.StringIO(), format="svg", metadata={"Date": None})
    return text.getvalue()
