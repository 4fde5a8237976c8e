"""Label files: ``.lab``, Audacity's labels, Sonic Visualiser's layers, or CSV. And lists of times.

A header says what each column holds. Without one, the numbers themselves show whether the second column
holds ends, durations, or labels such as beat counts.
"""

import re
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles
from earmark.findings import Label
from earmark.io.label_rows import SPACES, Column, LabelRows, Row, not_a_time, read_rows
from earmark.io.source import Source

_ABUTTING_SECONDS = 0.011  # times that were rounded to hundredths still meet
_COUNT = re.compile(r"(\d{1,6})(?:[.:](\d{1,2}))?")  # a beat, or a bar and its beat


class _Extent(NamedTuple):
    """The column that says how long each label lasts."""

    column: Column
    is_duration: bool


def read_labels(source: Source) -> list[Label]:
    """Read a label file.

    Parameters
    ----------
    source : Source
        Text with a start on each line, and perhaps an end or a duration, and a label.

    Returns
    -------
    list of Label
        In the order of time. Where no line has an end or a duration, each label lasts until the next.
    """
    table = read_rows(source)
    order = np.argsort(table.starts, kind="stable").tolist()
    table = table._replace(rows=[table.rows[i] for i in order], starts=[table.starts[i] for i in order])
    extent = _named_extent(table) or _inferred_extent(source, table)
    if extent:
        ends = [_end(source, row, start, extent) for row, start in zip(table.rows, table.starts, strict=True)]
    else:
        ends = [*table.starts[1:], table.starts[-1]]
    return [
        Label(start=start, end=end, label=text)
        for start, end, text in zip(table.starts, ends, _texts(table, extent), strict=True)
    ]


def read_times(source: Source) -> list[float]:
    """The starts in a label file or a list of times, rising."""
    return sorted(read_rows(source).starts)


def _named_extent(table: LabelRows) -> _Extent | None:
    role = next((role for role in ("end", "duration") if role in table.named), None)
    return _Extent(table.named[role], role == "duration") if role else None


def _times(table: LabelRows, column: Column) -> Doubles:
    """NaN where a cell holds no time."""
    return np.array([column.seconds(row) for row in table.rows], np.float64)


def _inferred_extent(source: Source, table: LabelRows) -> _Extent | None:
    """What the columns behind the start hold, where no header says it. None if the labels are instants."""
    start = table.named["start"]
    second, third = (
        Column(place, "".join(table.header[place : place + 1]), start.unit)
        for place in (start.place + 1, start.place + 2)
    )
    if not table.may_hold_times(second.place):
        return None
    starts, values = np.array(table.starts), _times(table, second)
    following = np.append(starts[1:], np.inf)
    has_third = any(third.text(row) for row, value in zip(table.rows, values, strict=True) if value >= 0)
    abutting = np.abs(values - following)[:-1] < _ABUTTING_SECONDS
    in_turn = (starts <= values) & (values < following + _ABUTTING_SECONDS)
    as_ends = _Extent(second, is_duration=False)
    if in_turn.all() and (has_third or abutting.all()):
        return as_ends
    # Sonic Visualiser's regions are a time, a value, a duration and a label.
    is_region = not abutting.any() and np.isfinite(values).all() and table.may_hold_times(third.place)
    for column in (second, third) if is_region else (second,):
        if _are_durations(table, column, leave_gaps=column is third and not (starts <= values).all()):
            source.warn(
                f"{column} is read as durations; a header such as 'start,duration,label' would say so"
            )
            return _Extent(column, is_duration=True)
    mostly_abutting = 2 * abutting.sum() > len(abutting)
    if _are_counts([second.text(row) for row in table.rows]) and not (has_third and mostly_abutting):
        return None
    # Where most rows hold an end, the others are faults, and will be named as such.
    if not has_third:
        return as_ends if mostly_abutting or 2 * in_turn.sum() > len(in_turn) else None
    return as_ends if 2 * np.isfinite(values).sum() > len(values) or abutting.any() else None


def _are_durations(table: LabelRows, column: Column, leave_gaps: bool) -> bool:
    """Whether each label would end where the next starts or, with ``leave_gaps``, no later."""
    durations = _times(table, column)
    gaps = np.diff(table.starts) - durations[:-1]
    if not np.isfinite(durations).all():
        return False
    if leave_gaps and not any(column.text(row).isdigit() for row in table.rows):
        return bool((gaps > -_ABUTTING_SECONDS).all())
    # From a start of 0, the first duration is also the first end, so it proves nothing.
    return len(gaps) > (table.starts[0] == 0) and bool((np.abs(gaps) < _ABUTTING_SECONDS).all())


def _are_counts(texts: list[str]) -> bool:
    """Whether they mostly count on, as 1 2 3 4 1 or 1.3 1.4 2.1 do."""
    counts = [(int(found[1]), int(found[2] or 0)) for found in map(_COUNT.fullmatch, texts) if found]
    steps = sum(
        after in ((bar, beat + 1), (bar + 1, 1)) if beat else after in ((bar + 1, 0), (1, 0))
        for (bar, beat), after in pairwise(counts)
    )
    return steps > 0 and 4 * steps >= 3 * (len(texts) - 1)


def _end(source: Source, row: Row, start: float, extent: _Extent) -> float:
    if (seconds := extent.column.seconds(row)) is None:
        raise source.error(not_a_time(row, extent.column))
    if extent.is_duration:
        return round(start + seconds, 9)
    if seconds < start:
        advice = (
            "" if extent.column.name else "; if it is no end, add a header such as 'start,duration,label'"
        )
        fault = f"the end in {extent.column}, {seconds:g}, is before the start, {start:g}"
        raise source.error(f"line {row.line}: {fault}{advice}")
    return seconds


def _texts(table: LabelRows, extent: _Extent | None) -> list[str]:
    """Each row's label."""
    times = [column.place for role, column in table.named.items() if role != "label"]
    times += [extent.column.place] if extent else []
    if "label" in table.named:
        column = table.named["label"]
    elif not extent and not table.header:
        return [_instant_text(table, row) for row in table.rows]
    else:
        unnamed = [place for place in range(len(table.header)) if place not in times]
        behind = max(times) + 1
        column = Column(behind if behind in unnamed or not unnamed else unnamed[0])
    # A last label may hold the separator unquoted. Further columns that most rows have are something else.
    width = len(table.header) or median_low(len(row.cells) for row in table.rows)
    is_last = column.place >= width - 1 or (table.separator == SPACES and not table.header)
    if is_last and table.separator != "\t":
        return [table.text_from(row, column.place) for row in table.rows]
    return [column.text(row) for row in table.rows]


def _instant_text(table: LabelRows, row: Row) -> str:
    """All that follows the time."""
    place = table.named["start"].place + 1
    return table.text_from(row, place) if table.separator == SPACES else " ".join(row.cells[place:]).strip()
