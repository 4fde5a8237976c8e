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
from earmark.io.label_rows import SPACES, Column, LabelRow, LabelTable, not_a_time, read_rows
from earmark.io.source import Source

_ABUTTING_SECONDS = 0.011  # times that were rounded to hundredths still meet
_COUNT = re.compile(r"(\d{1,6})(?:[.:](\d{1,2}))?")  # a beat, or a bar and its beat
_MIN_COUNTING_SHARE = 0.75  # of the rows must count on from the row before, in a column of beat counts
_DECIMALS = 9  # of an end that is a sum, so that 0.1 + 0.2 is 0.3


class _EndColumn(NamedTuple):
    """The column that says where each label ends, by a time or by a duration."""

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
    end_column = _named_end_column(table) or _inferred_end_column(source, table)
    if end_column:
        ends = [
            _end(source, row, start, end_column) for row, start in zip(table.rows, table.starts, strict=True)
        ]
    else:
        ends = [*table.starts[1:], table.starts[-1]]
    return [
        Label(start=start, end=end, label=text)
        for start, end, text in zip(table.starts, ends, _texts(table, end_column), strict=True)
    ]


def read_times(source: Source) -> list[float]:
    """The starts in a label file or a list of times, rising."""
    return sorted(read_rows(source).starts)


def _named_end_column(table: LabelTable) -> _EndColumn | None:
    role = next((role for role in ("end", "duration") if role in table.named), None)
    return _EndColumn(table.named[role], role == "duration") if role else None


def _times(table: LabelTable, column: Column) -> Doubles:
    """A column in seconds, with NaN where a cell holds no time."""
    return np.array([column.seconds(row) for row in table.rows], np.float64)


def _inferred_end_column(source: Source, table: LabelTable) -> _EndColumn | None:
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
    ends_before_next = (starts <= values) & (values < following + _ABUTTING_SECONDS)
    as_ends = _EndColumn(second, is_duration=False)
    if ends_before_next.all() and (has_third or abutting.all()):
        return as_ends
    # Sonic Visualiser's regions are a time, a value, a duration and a label.
    may_be_regions = not abutting.any() and np.isfinite(values).all() and table.may_hold_times(third.place)
    if _are_durations(table, second, leave_gaps=False):
        return _as_durations(source, second)
    if may_be_regions and _are_durations(table, third, leave_gaps=not (starts <= values).all()):
        return _as_durations(source, third)
    mostly_abutting = 2 * abutting.sum() > len(abutting)
    if _are_counts([second.text(row) for row in table.rows]) and not (has_third and mostly_abutting):
        return None
    # Where most rows hold an end, the others are faults, and will be named as such.
    if not has_third:
        return as_ends if mostly_abutting or 2 * ends_before_next.sum() > len(ends_before_next) else None
    return as_ends if 2 * np.isfinite(values).sum() > len(values) or abutting.any() else None


def _as_durations(source: Source, column: Column) -> _EndColumn:
    source.warn(f"{column} is read as durations; a header such as 'start,duration,label' would say so")
    return _EndColumn(column, is_duration=True)


def _are_durations(table: LabelTable, column: Column, leave_gaps: bool) -> bool:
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
    steps = sum(after in _next_counts(*count) for count, after in pairwise(counts))
    return steps > 0 and steps >= _MIN_COUNTING_SHARE * (len(texts) - 1)


def _next_counts(number: int, beat: int) -> list[tuple[int, int]]:
    """What may follow a bar ``number`` and its beat or, if ``beat`` is 0, a bare count."""
    return [(number, beat + 1), (number + 1, 1)] if beat else [(number + 1, 0), (1, 0)]


def _end(source: Source, row: LabelRow, start: float, end_column: _EndColumn) -> float:
    if (seconds := end_column.column.seconds(row)) is None:
        raise source.error(not_a_time(row, end_column.column))
    if end_column.is_duration:
        return round(start + seconds, _DECIMALS)
    if seconds < start:
        advice = (
            "" if end_column.column.name else "; if it is no end, add a header such as 'start,duration,label'"
        )
        fault = f"the end in {end_column.column}, {seconds:g}, is before the start, {start:g}"
        raise source.error(f"line {row.line}: {fault}{advice}")
    return seconds


def _texts(table: LabelTable, end_column: _EndColumn | None) -> list[str]:
    """Each row's label."""
    time_places = [column.place for role, column in table.named.items() if role != "label"]
    time_places += [end_column.column.place] if end_column else []
    if "label" in table.named:
        column = table.named["label"]
    elif not end_column and not table.header:
        return [_instant_text(table, row) for row in table.rows]
    else:
        unnamed = [place for place in range(len(table.header)) if place not in time_places]
        behind = max(time_places) + 1
        column = Column(behind if behind in unnamed or not unnamed else unnamed[0])
    # A last label may hold the separator unquoted. Further columns that most rows have are something else.
    width = len(table.header) or median_low(len(row.cells) for row in table.rows)
    is_last = column.place >= width - 1 or (table.separator == SPACES and not table.header)
    if is_last and table.separator != "\t":
        return [table.text_from(row, column.place) for row in table.rows]
    return [column.text(row) for row in table.rows]


def _instant_text(table: LabelTable, row: LabelRow) -> str:
    """All that follows the time."""
    place = table.named["start"].place + 1
    return table.text_from(row, place) if table.separator == SPACES else " ".join(row.cells[place:]).strip()
