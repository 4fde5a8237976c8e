"""The layout of one station's timeline: rows of equal clock time, with a block for each stretch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

_MAX_ROWS = (12, 48, None)  # for each scale; with more, the next is taken
_SLIVER = timedelta(seconds=1)


class Scale(NamedTuple):
    row_length: timedelta
    heading_format: str  # for strftime, above a group of rows
    label_format: str  # beside each row
    ticks: tuple[str, ...]  # at equal distances, from the row's beginning
    legend: str


_SCALES = (
    Scale(timedelta(minutes=5), "%A %Y-%m-%d", "%H:%M", ("+0", "+1", "+2", "+3", "+4 min"), "five minutes"),
    Scale(timedelta(hours=1), "%A %Y-%m-%d", "%H:%M", (":00", ":10", ":20", ":30", ":40", ":50"), "an hour"),
    Scale(timedelta(days=1), "%B %Y", "%a %d", ("0:00", "4:00", "8:00", "12:00", "16:00", "20:00"), "a day"),
)


class Stretch(NamedTuple):
    start: datetime
    end: datetime
    content: int | str  # the number of an airing, or a kind of time


class Block(NamedTuple):
    left: float  # as shares of the row
    width: float
    content: int | str


@dataclass
class Row:
    start: datetime  # with the offset that the station's clock had then
    blocks: list[Block] = field(default_factory=list)


def lay_out(stretches: Sequence[Stretch]) -> tuple[Scale, list[Row]]:
    """The rows in which anything lies.

    A row has one offset. So the hour that is repeated when summer time ends has a row for each pass, and such
    a day has two rows.
    """
    clock = _StationClock([time for stretch in stretches for time in (stretch.start, stretch.end)])
    for scale, most_rows in zip(_SCALES, _MAX_ROWS, strict=True):
        rows: dict[str, Row] = {}
        for row_start, block in (
            placed for stretch in stretches for placed in _blocks(stretch, scale, clock)
        ):
            rows.setdefault(row_start.isoformat(), Row(row_start)).blocks.append(block)
            if most_rows and len(rows) > most_rows:
                break
        else:
            break
    return scale, sorted(rows.values(), key=lambda row: row.start + row.blocks[0].left * scale.row_length)


class _StationClock:
    """The report gives no zone, only offsets. Where they change, the clock is taken to change at an hour."""

    def __init__(self, times: Sequence[datetime]) -> None:
        ordered = sorted(times)
        self._first = ordered[0]
        self.changes = [
            max(_floor(later, timedelta(hours=1)), earlier.astimezone(later.tzinfo))
            for earlier, later in pairwise(ordered)
            if earlier.utcoffset() != later.utcoffset()
        ]

    def at(self, moment: datetime) -> datetime:
        shown = next((change for change in reversed(self.changes) if change <= moment), self._first)
        return moment.astimezone(shown.tzinfo)


def _floor(moment: datetime, step: timedelta) -> datetime:
    midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight + (moment - midnight) // step * step


def _blocks(stretch: Stretch, scale: Scale, clock: _StationClock) -> Iterator[tuple[datetime, Block]]:
    start = clock.at(stretch.start)
    while start < stretch.end:
        row_start = _floor(start, scale.row_length)
        end = min(
            stretch.end, row_start + scale.row_length, *(time for time in clock.changes if time > start)
        )
        # Encoders pad their files, and that is not worth a row.
        if end - start >= _SLIVER or (start == stretch.start and end == stretch.end):
            shares = (start - row_start) / scale.row_length, (end - start) / scale.row_length
            yield row_start, Block(*shares, stretch.content)
        start = clock.at(end)
