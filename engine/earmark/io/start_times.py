"""When a monitored input began: as the caller says, as its name says, or by the clock."""

import os
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from earmark.errors import EarmarkWarning, InputError
from earmark.io.clock_time import check_zone, in_zone, local_zone, parse_time, readings, zone_of
from earmark.io.name_times import compiled_pattern, time_in_name
from earmark.io.repeated_hour import reading_by_files, reading_by_name
from earmark.io.source import UNNAMED, Source
from earmark.paths import as_utf8
from earmark.results import ClockTime

NOW = "now"  # as a start, it stands for the clock at the moment when the audio arrives

_MAX_STATION_CHARACTERS = 200


class Start(NamedTuple):
    instant: float | None  # None for a live stream, whose start the clock will tell
    zone: str


def station_name(station: str | None) -> str | None:
    """The spelling in which a station is stored."""
    if station is None:
        return None
    name = unicodedata.normalize("NFC", as_utf8(str(station))).strip()
    if not 0 < len(name) <= _MAX_STATION_CHARACTERS:
        raise InputError(f"station must be a name of 1 to {_MAX_STATION_CHARACTERS} characters")
    return name


def path_of(stream: object) -> str | None:
    return os.fspath(stream) if isinstance(stream, str | os.PathLike) else None


@dataclass(frozen=True)
class StartRule:
    """The arguments of ``monitor`` that decide an input's start. With ``store``, every input needs one."""

    started: ClockTime | None = None
    name_pattern: str | None = None
    timezone: str | None = None
    store: bool = False

    def __post_init__(self) -> None:
        check_zone(self.timezone)
        if self.name_pattern is not None:
            compiled_pattern(self.name_pattern)
            if self.started is not None:
                raise InputError("give either started or name_pattern, not both")
        self.given_start()

    def given_start(self) -> Start | None:
        if self.started is None:
            return None
        if self.started == NOW:
            return Start(None, self.timezone or local_zone())
        moment = parse_time("started", self.started)
        zone = self._zone_for(moment)
        instants = readings(moment, zone)
        if not instants:
            raise InputError(f"started: {_skipped(moment, zone)}")
        if len(instants) > 1:
            choices = " or ".join(in_zone(instant, zone).isoformat() for instant in instants)
            raise InputError(f"started: {moment} comes twice in {zone}, as summer time ends; give {choices}")
        return Start(instants[0], zone)

    def start_of(self, stream: Any, name: str | None, others: Sequence[str] = ()) -> Start | None:
        """None if it is not known. ``others`` are the paths that are monitored with it."""
        if start := self.given_start():
            return start
        if name and (start := self._start_in_name(name, path_of(stream) == name, others)):
            return start
        if not self.store:
            return None
        if _is_live(stream):
            return Start(None, self.timezone or local_zone())
        if path_of(stream):
            with Source(stream).open():  # that it is missing would be the better explanation
                pass
        raise InputError(
            f"{name or UNNAMED}: cannot be stored without the time at which it began;"
            " give --started, or --name-pattern if its name holds the time"
        )

    def _start_in_name(self, path: str, is_file: bool, others: Sequence[str]) -> Start | None:
        """A name that is not the stream's path may come from a server's client, so it is never looked up."""
        if not (named := time_in_name(path, self.name_pattern)):
            if self.name_pattern is None:
                return None
            raise InputError(f"{path}: its name holds no time of the form {self.name_pattern}")
        zone = self._zone_for(named.moment)
        instants = readings(named.moment, zone)
        if len(instants) == 1:
            return Start(instants[0], zone)
        if instants:
            which = reading_by_name(path, instants, zone)
            if which is None and is_file:
                which = reading_by_files(path, named, zone, self.name_pattern, others)
            if which is None:
                second = in_zone(instants[1], zone).isoformat()
                warnings.warn(
                    f"{path}: {named.moment} comes twice in {zone}, as summer time ends;"
                    f" the first is assumed. For the second, give --started {second}",
                    EarmarkWarning,
                    stacklevel=2,
                )
            return Start(instants[which or 0], zone)
        problem = f"{path}: {_skipped(named.moment, zone)}; is --timezone that of the logger's clock?"
        if self.store or self.name_pattern or self.timezone:
            raise InputError(problem)
        warnings.warn(problem, EarmarkWarning, stacklevel=2)
        return None

    def _zone_for(self, moment: datetime) -> str:
        return self.timezone or (zone_of(moment) if moment.tzinfo else local_zone(moment))


def _skipped(moment: datetime, zone: str) -> str:
    return f"there is no {moment} in {zone}, where the clocks skip it"


def _is_live(stream: Any) -> bool:
    if path_of(stream):
        return Source(stream).is_pipe
    if isinstance(stream, bytes | bytearray | memoryview | np.ndarray | Sequence):
        return False
    return not (hasattr(stream, "seekable") and stream.seekable())
