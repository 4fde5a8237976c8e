"""Clock times and time zones.

Inside earmark an instant is a number of seconds since 1970 in UTC, so that adding and comparing are right
across a change to summer time. A zone is its name: one from the IANA database, or an offset such as "+01:00".
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from earmark.errors import InputError
from earmark.results import ClockTime, Period

# Two files follow one another if the second begins this close to the end of the first. Names give whole
# seconds, and encoders pad their files.
CONSECUTIVE_SECONDS = 2.0

_OFFSET = re.compile(r"([+-])([01]\d|2[0-3])(?::?([0-5]\d))?")
_MONTH = re.compile(r"\d{4}-\d\d")
_PERIOD_FORMATS = {"day": "%Y-%m-%d", "week": "%G-W%V", "month": "%Y-%m"}
_YEARS = range(1900, 3000)  # any other is a slip of the keyboard


class ZonedTime(NamedTuple):
    instant: float
    zone: str  # in which it is shown


@lru_cache(maxsize=64)
def zone_named(name: str) -> tzinfo:
    if name.upper() in ("UTC", "Z"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        sign, hours, minutes = offset.groups("0")
        return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"timezone must be a name such as Europe/Berlin, or an offset such as +01:00, not {name!r}"
        ) from None


def check_zone(name: str | None) -> None:
    if name is not None:
        zone_named(str(name))


def local_zone(around: datetime | None = None) -> str:
    """The zone of this machine. If that has no name, its offset at the time ``around``, or now."""
    moment = (around or datetime.now()).astimezone()
    for setting in _zone_settings():
        name = setting.strip().removeprefix(":").rpartition("zoneinfo/")[2]
        with suppress(InputError):
            if moment.astimezone(zone_named(name)).utcoffset() == moment.utcoffset():
                return name
    return zone_of(moment)


def _zone_settings() -> Iterator[str]:
    """Where Unix systems name their zone, in the order in which that counts."""
    if "TZ" in os.environ:
        yield os.environ["TZ"]
        return
    yield os.path.realpath("/etc/localtime")
    with suppress(OSError, ValueError):
        yield Path("/etc/timezone").read_text()


def zone_of(moment: datetime) -> str:
    """The zone of a time that has one."""
    if isinstance(moment.tzinfo, ZoneInfo) and moment.tzinfo.key:
        return moment.tzinfo.key
    offset = f"{moment:%z}"
    return f"{offset[:3]}:{offset[3:5]}"


def parse_time(name: str, value: ClockTime) -> datetime:
    """The argument called ``name``. A date or a month stands for its first moment."""
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    try:
        if not isinstance(value, datetime):
            value = datetime.fromisoformat(f"{text}-01" if _MONTH.fullmatch(text) else text.upper())
        if value.year in _YEARS:
            return value
    except ValueError:
        pass
    raise InputError(
        f"{name} must be an ISO 8601 time, such as 2026-03-29T14:00 or 2026-03-29T14:00+02:00, not {text!r}"
    )


def readings(moment: datetime, zone: str) -> list[float]:
    """The instants that a time can mean: none in the hour that summer time skips, two in the repeated one."""
    if moment.tzinfo:
        return [moment.timestamp()]
    first, second = _both_folds(moment, zone)
    return sorted({first, second}) if first <= second else []


def first_reached(moment: datetime, zone: str) -> float:
    """The instant at which the zone's clocks first show this time, or jump past it."""
    if found := readings(moment, zone):
        return found[0]
    after, before = map(int, _both_folds(moment, zone))
    while after - before > 1:
        middle = (before + after) // 2
        is_past = in_zone(middle, zone).replace(tzinfo=None) > moment
        before, after = (before, middle) if is_past else (middle, after)
    return after


def _both_folds(moment: datetime, zone: str) -> list[float]:
    return [moment.replace(tzinfo=zone_named(zone), fold=fold).timestamp() for fold in (0, 1)]


def in_zone(instant: float, zone: str) -> datetime:
    return datetime.fromtimestamp(instant, zone_named(zone))


def iso_time(instant: float, zone: str) -> str:
    """As in ``2026-03-29T03:00:12.250+02:00``."""
    return in_zone(round(instant, 3), zone).isoformat(timespec="milliseconds")


def period_name(moment: datetime, period: Period) -> str:
    """In ISO 8601. An hour has its offset, which tells the two hours apart when summer time ends."""
    if period == "hour":
        return moment.replace(minute=0).isoformat(timespec="minutes")
    return moment.strftime(_PERIOD_FORMATS[period])
