"""Identifying a whole query."""

from collections.abc import Iterable
from dataclasses import replace

from earmark.features.peaks import TICK_RATE
from earmark.search.identify.detection import Detection
from earmark.search.identify.scanner import Pace, Scanner, Stretch
from earmark.search.identify.score import needed_evidence
from earmark.search.scope import Scope

# A clip of up to 12 s is searched once; any 5 s of a longer query lie whole in some window.
_PACE = Pace(first=48, step=28, hop=28, window=48)
_MAX_GAP_SECONDS = 10.0


def identify(scope: Scope, query: Iterable[Stretch], top: int, query_offset: float = 0.0) -> list[Detection]:
    """The best airing of each recording that plays in the query, best first."""
    scanner = Scanner(scope, _PACE, needed_evidence(scope.seconds, 1.0), _MAX_GAP_SECONDS)
    best: dict[int, Detection] = {}
    for stretch in query:
        for detections in scanner.push(stretch):
            for found in detections:
                if found.final and found.evidence >= best.get(found.stored.key, found).evidence:
                    best[found.stored.key] = found
    needed = needed_evidence(scope.seconds, scanner.heard.end_tick / TICK_RATE)
    accepted = [
        replace(found, query_offset=query_offset) for found in best.values() if found.evidence >= needed
    ]
    return sorted(accepted, key=lambda found: (-found.evidence, found.stored.key))[:top]
