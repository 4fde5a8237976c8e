"""A choice of stations and of a time."""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from earmark.errors import InputError
from earmark.io.clock_time import check_zone, first_reached, parse_time
from earmark.paths import as_utf8
from earmark.results import ClockTime
from earmark.store.airplay.sightings import Monitored, Sighting

_ZONE_MARGIN_SECONDS = 2 * 24 * 3600  # more than any zone's offset from UTC


class Selection:
    """From the arguments of ``Collection.airplay``.

    Without an offset or a zone, the bounds are on each station's clock. So they depend on the zone in which
    an item was stored.
    """

    def __init__(
        self,
        station: str | Sequence[str] | None,
        since: ClockTime | None,
        until: ClockTime | None,
        timezone: str | None,
    ) -> None:
        check_zone(timezone)
        self._zone = None if timezone is None else str(timezone)
        self._stations = {*map(_folded, [station] if isinstance(station, str) else station or ())}
        self._since = None if since is None else parse_time("since", since)
        self._until = None if until is None else parse_time("until", until)
        self.bounds = cache(self._bounds)
        if self._since and self._until and bool(self._since.tzinfo) == bool(self._until.tzinfo):
            first, last = (first_reached(moment, "UTC") for moment in (self._since, self._until))
            if last <= first:
                raise InputError(f"until is not included, so it must be later than since, not {until}")

    @property
    def is_everything(self) -> bool:
        return not (self._stations or self._since or self._until)

    @property
    def widest_bounds(self) -> tuple[float, float]:
        """They hold the bounds of every zone."""
        since, until = self.bounds("UTC")
        return since - _ZONE_MARGIN_SECONDS, until + _ZONE_MARGIN_SECONDS

    def zone(self, stored_zone: str) -> str:
        return self._zone or stored_zone

    def _bounds(self, stored_zone: str) -> tuple[float, float]:
        zone = self.zone(stored_zone)
        return (
            first_reached(self._since, zone) if self._since else -math.inf,
            first_reached(self._until, zone) if self._until else math.inf,
        )

    def has_station(self, station: str | None) -> bool:
        return not self._stations or _folded(station) in self._stations

    def holds(self, airing: Sighting) -> bool:
        """Whether it began in the chosen time."""
        since, until = self.bounds(airing.zone)
        return since <= airing.start < until

    def inside(self, spans: Iterable[Monitored]) -> Iterator[Monitored]:
        for span in spans:
            since, until = self.bounds(span.zone)
            if span.start < until and since < span.end:
                yield span._replace(start=max(span.start, since), end=min(span.end, until))

    def outside(self, spans: Iterable[Monitored]) -> Iterator[Monitored]:
        for span in spans:
            since, until = self.bounds(span.zone)
            if span.start < since:
                yield span._replace(end=min(span.end, since))
            if until < span.end:
                yield span._replace(start=max(span.start, until))


def _folded(station: str | None) -> str:
    return unicodedata.normalize("NFC", as_utf8(station or "")).strip().casefold()
