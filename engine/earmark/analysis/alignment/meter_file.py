"""The TOML file in which a user corrects a score's meter and names its sections (after Konz 2012, 12.1.3)."""

import re
import tomllib
from typing import Any, NamedTuple

from earmark.io.source import Source
from earmark.io.text import read_text

_KEYS = ("meter", "upbeat", "meters", "sections")
_TIME_SIGNATURE = re.compile(r"(?P<numerator>[1-9]\d?) */ *(?P<denominator>1|2|4|8|16|32)")
_BAR_NUMBER = re.compile(r"[0-9]{1,6}")
_MAX_UPBEAT_BEATS = 64  # more than any bar has


class TimeSignature(NamedTuple):
    numerator: int
    denominator: int

    @property
    def is_compound(self) -> bool:
        """Whether a beat is dotted, as in 6/8, 9/8 and 12/8."""
        return self.numerator % 3 == 0 and self.numerator > 3

    @property
    def beats(self) -> int:
        return self.numerator // 3 if self.is_compound else self.numerator

    @property
    def bar_quarters(self) -> float:
        return 4 * self.numerator / self.denominator

    @property
    def beat_quarters(self) -> float:
        return self.bar_quarters / self.beats


class MeterCorrections(NamedTuple):
    """Bars count from 1. Bar 0 is the upbeat."""

    meters: dict[int, TimeSignature]  # from each of these bars on; one at bar 0 replaces all the score's
    upbeat: float | None  # beats before bar 1
    sections: dict[int, str]  # the name of the section that begins at each of these bars


def read_corrections(source: Source) -> MeterCorrections:
    try:
        fields = tomllib.loads(read_text(source))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise source.error(f"not a TOML file: {error}") from error
    if unknown := fields.keys() - _KEYS:
        raise source.error(f"{min(unknown)!r} is none of {', '.join(_KEYS)}")
    upbeat = fields.get("upbeat")
    if upbeat is not None and not (isinstance(upbeat, int | float) and 0 <= upbeat < _MAX_UPBEAT_BEATS):
        raise source.error(f"upbeat must be a number of beats, not {upbeat!r}")
    meters = {0: fields["meter"]} if "meter" in fields else {}
    meters |= _table_by_bar(source, fields, "meters")
    return MeterCorrections(
        meters={bar: _time_signature(source, text) for bar, text in meters.items()},
        upbeat=upbeat,
        sections={bar: str(name) for bar, name in _table_by_bar(source, fields, "sections").items()},
    )


def _table_by_bar(source: Source, fields: dict[str, Any], name: str) -> dict[int, Any]:
    table = fields.get(name, {})
    if not isinstance(table, dict) or not all(_BAR_NUMBER.fullmatch(key) for key in table):
        raise source.error(f"[{name}] must be a table whose keys are bar numbers")
    return {int(key): value for key, value in table.items()}


def _time_signature(source: Source, text: object) -> TimeSignature:
    if not (match := _TIME_SIGNATURE.fullmatch(str(text).strip())):
        raise source.error(f'a meter reads like "3/4", not {text!r}')
    return TimeSignature(int(match["numerator"]), int(match["denominator"]))
