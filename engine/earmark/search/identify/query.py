"""Identifying a whole query."""

from collections.abc import Iterable
from dataclasses import replace

from earmark.features.peaks import TICK_RATE
from earmark.search.identify.heard import Stretch
from earmark.search.identify.scanner import Pace, Scanner
from earmark.search.identify.score import needed_evidence
from earmark.search.identify.sighting import Sighting
from earmark.search.scope import Scope

# A clip of up to 12 s is searched once; any 5 s of a longer query lie whole in some window.
_PACE = Pace(first=48, step=28, hop=28, window=48)
_MAX_GAP_SECONDS = 10.0


def identify(
    scope: Scope,
    query: Iterable[Stretch],
    top: int,
    query_offset: float = 0.0,
    max_gap: float = _MAX_GAP_SECONDS,
) -> list[Sighting]:
    """The best airing of each recording that plays in the query, best first."""
    scanner = Scanner(scope, _PACE, max_gap)
    best: dict[int, Sighting] = {}
    for stretch in query:
        for sightings in scanner.push(stretch):
            for found in sightings:
                if found.final and found.evidence >= best.get(found.stored.key, found).evidence:
                    best[found.stored.key] = found
    needed = needed_evidence(scope.seconds, scanner.heard.end_tick / TICK_RATE)
    accepted = [
        replace(found, query_offset=query_offset) for found in best.values() if found.evidence >= needed
    ]
    return sorted(accepted, key=lambda found: found.merit, reverse=True)[:top]
