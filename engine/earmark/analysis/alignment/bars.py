"""Bars and beats of a score, from its meter and a side file that may correct it (after Konz 2012, 12.1.3)."""

import math
import re
import tomllib
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from earmark.errors import InputError
from earmark.io.midi import Meter, Score
from earmark.io.source import Source
from earmark.io.text import read_text

_KEYS = ("meter", "upbeat", "meters", "sections")
_MAX_BEATS = 200_000
_FREE_BEATS = 20_000  # that a score may have however few its notes are
_BEATS_A_NOTE = 4


class Beat(NamedTuple):
    time: float
    bar: int | None
    beat: int
    section: str | None = None


class Corrections(NamedTuple):
    meters: dict[int, tuple[int, int]]  # by bar
    upbeat: float | None  # beats before the first whole bar
    sections: dict[int, str]


def read_corrections(source: Source) -> Corrections:
    try:
        fields = tomllib.loads(read_text(source))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise source.error(f"not a TOML file: {error}") from error
    if unknown := fields.keys() - _KEYS:
        raise source.error(f"{min(unknown)!r} is none of {', '.join(_KEYS)}")
    upbeat = fields.get("upbeat")
    if upbeat is not None and not (isinstance(upbeat, int | float) and 0 <= upbeat < 64):
        raise source.error(f"upbeat must be a number of beats, not {upbeat!r}")
    meters, opening = {}, {0: fields["meter"]} if "meter" in fields else {}
    for bar, text in (opening | _by_bar(source, fields, "meters")).items():
        if not (found := re.fullmatch(r"([1-9]\d?) */ *(1|2|4|8|16|32)", str(text).strip())):
            raise source.error(f'a meter reads like "3/4", not {text!r}')
        meters[bar] = int(found[1]), int(found[2])
    return Corrections(
        meters, upbeat, {bar: str(name) for bar, name in _by_bar(source, fields, "sections").items()}
    )


def _by_bar(source: Source, fields: dict[str, Any], name: str) -> dict[int, Any]:
    table = fields.get(name, {})
    if not isinstance(table, dict) or not all(re.fullmatch(r"[0-9]{1,6}", key) for key in table):
        raise source.error(f"[{name}] must be a table whose keys are bar numbers")
    return {int(key): value for key, value in table.items()}


def _beats_of(numerator: int, denominator: int) -> tuple[int, float]:
    """How many a bar, and how many quarters each. In 6/8, 9/8 and 12/8 a beat is dotted."""
    group = 3 if numerator % 3 == 0 and numerator > 3 else 1
    return numerator // group, 4 * group / denominator


def _begins_with_upbeat(meters: tuple[Meter, ...]) -> bool:
    """Notation programs write an upbeat as one short bar with a meter of its own."""
    lengths = [4 * meter.numerator / meter.denominator for meter in meters[:2]]
    return len(lengths) == 2 and lengths[0] < lengths[1] and abs(meters[1].quarter - lengths[0]) < 0.01


def score_beats(score: Score, corrections: Corrections | None = None) -> list[Beat]:
    meters, upbeat, sections = corrections or Corrections({}, None, {})
    written = deque(score.meters)
    if upbeat is None and _begins_with_upbeat(score.meters):
        following = meters.get(0) or meters.get(1) or written[1][1:]
        upbeat = written[1].quarter / _beats_of(*following)[1]
        written.popleft()
    end = float(np.interp(score.duration, score.tempo_seconds, score.tempo_quarters))
    found: list[tuple[float, int, int, str | None]] = []
    bar, quarter, meter, section = 0 if upbeat else 1, 0.0, meters.get(0) or written[0][1:], sections.get(0)
    limit = min(_FREE_BEATS + _BEATS_A_NOTE * len(score.notes.starts), _MAX_BEATS)
    while quarter < end - 1e-6:
        while written and written[0].quarter <= quarter + 0.01:
            meter = meter if 0 in meters else written[0][1:]
            written.popleft()
        meter, section = meters.get(bar or 1, meter), sections.get(bar, section)
        count, length = _beats_of(*meter)
        quarter -= 0 if bar else (count - min(upbeat or 0, count)) * length
        following_bar = min(
            quarter + count * length, written[0].quarter if written and bar and 0 not in meters else math.inf
        )
        starts = (quarter + beat * length for beat in range(count))
        found += [
            (q, bar, n, section)
            for n, q in enumerate(starts, 1)
            if -1e-6 < q < min(end, following_bar) - 1e-6
        ]
        if len(found) > limit:
            raise InputError(f"{score.name}: has more than {limit:,} beats, which is the limit for its notes")
        bar, quarter = bar + 1, following_bar
    seconds = np.interp([beat[0] for beat in found], score.tempo_quarters, score.tempo_seconds).tolist()
    return [Beat(time, *beat[1:]) for time, beat in zip(seconds, found, strict=True)]
