"""The hour that is repeated as summer time ends: is a file of its first pass (0) or its second (1)?

Each function returns None if it cannot tell.
"""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from pathlib import Path

from earmark.io.clock_time import CONSECUTIVE_SECONDS, in_zone, readings
from earmark.io.name_times import NameTime, time_in_name
from earmark.io.probe import plain_seconds

_WRITTEN_WITHIN_SECONDS = 300  # of its end, a logger has written a file for the last time
_SURELY_LATER_SECONDS = 60  # files whose times of last change are closer may have been copied together
_NEIGHBOURHOOD = timedelta(hours=3)  # the names of the files that are looked at are this close


def reading_by_name(path: str, instants: Sequence[float], zone: str) -> int | None:
    """By the zone's abbreviation, such as CEST."""
    words = re.findall("[A-Z]+", Path(path).name.upper())
    return _only([in_zone(instant, zone).tzname() in words for instant in instants])


def reading_by_files(
    path: str, named: NameTime, zone: str, pattern: str | None, others: Sequence[str]
) -> int | None:
    """By when it was written, or by the logger's other files, in its folder or among the ``others``."""
    instants, own = readings(named.moment, zone), os.path.realpath(path)
    began = _changed_at(own) - _seconds(own)
    which = _only([abs(began - instant) < _WRITTEN_WITHIN_SECONDS for instant in instants])
    if which is not None:
        return which
    neighbours = _neighbours(path, named, pattern, others)
    twins = [other for other, its_name in neighbours.items() if its_name == named]
    if len(twins) == 2:
        return _in_order_of_writing(twins).index(own)
    starts = {other: readings(its_name.moment, zone) for other, its_name in neighbours.items()}
    counts = [_consecutive_files(own, instant, starts) for instant in instants]
    return _only([count == max(counts) for count in counts])


def _only(fits: Sequence[bool]) -> int | None:
    return fits.index(True) if sum(fits) == 1 else None


def _neighbours(
    path: str, named: NameTime, pattern: str | None, others: Sequence[str]
) -> dict[str, NameTime]:
    """By their real paths. The file itself is among them."""
    candidates = [path, *others]
    with suppress(OSError):
        candidates += map(str, Path(path).parent.iterdir())
    names = {
        other: time_in_name(other, pattern) for other in candidates if Path(other).suffix == Path(path).suffix
    }
    return {
        os.path.realpath(other): name
        for other, name in names.items()
        if name and not name.moment.tzinfo and abs(name.moment - named.moment) <= _NEIGHBOURHOOD
    }


def _in_order_of_writing(twins: Sequence[str]) -> list[str]:
    times = [*map(_changed_at, twins)]
    if max(times) - min(times) > _SURELY_LATER_SECONDS:
        return sorted(twins, key=_changed_at)
    return sorted(twins, key=lambda twin: (Path(twin).stem, twin))  # "a" comes before "a (1)"


def _consecutive_files(path: str, start: float, starts: Mapping[str, Sequence[float]]) -> int:
    """How many files can form an unbroken run with this one, if it has this start."""
    run, end = {path}, start + _seconds(path)
    spans = [(first, first + _seconds(other), other) for other, firsts in starts.items() for first in firsts]
    for first, last, other in sorted(spans):
        if other not in run and abs(first - end) <= CONSECUTIVE_SECONDS:
            run, end = run | {other}, last
    for first, last, other in sorted(spans, reverse=True):
        if other not in run and abs(last - start) <= CONSECUTIVE_SECONDS:
            run, start = run | {other}, first
    return len(run)


def _changed_at(path: str) -> float:
    try:
        return Path(path).stat().st_mtime
    except OSError:
        return 0.0


def _seconds(path: str) -> float:
    """NaN, which is close to nothing, if the file does not state its length."""
    return _stated_seconds(path, _changed_at(path)) or math.nan


@lru_cache(maxsize=1024)
def _stated_seconds(path: str, _version: float) -> float | None:
    return plain_seconds(Path(path)) if Path(path).is_file() else None
