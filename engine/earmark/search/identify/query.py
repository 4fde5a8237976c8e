"""Identifying a whole query."""

from collections.abc import Iterable
from dataclasses import replace

from earmark.arrays import Floats
from earmark.features.peaks import TICK_RATE
from earmark.search.identify.query_peaks import PeakChunk, peaks_from_audio, peaks_from_stored
from earmark.search.identify.scanner import Pace, Scanner
from earmark.search.identify.score import STORED_NATS_PER_SECOND, needed_evidence
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.scope import Scope, StoredRecording

# A clip of up to 12 s is searched once; any 5 s of a longer query lie whole in some window.
_PACE = Pace(first=48, step=28, hop=28, window=48)
_MAX_GAP = 10.0  # seconds


def identify_stored(
    scope: Scope,
    stored: StoredRecording,
    start: float = 0.0,
    duration: float | None = None,
    max_gap: float = _MAX_GAP,
) -> list[TrackedMatch]:
    sightings = identify(scope, peaks_from_stored(stored, start, duration), start, max_gap)
    return [found for found in sightings if found.evidence >= STORED_NATS_PER_SECOND * found.seconds]


def identify_samples(scope: Scope, blocks: Iterable[Floats], query_offset: float) -> list[TrackedMatch]:
    return identify(scope, peaks_from_audio(blocks), query_offset)


def identify(
    scope: Scope, query: Iterable[PeakChunk], query_offset: float = 0.0, max_gap: float = _MAX_GAP
) -> list[TrackedMatch]:
    """The best airing of each recording that plays in the query, best first."""
    scanner = Scanner(scope, _PACE, max_gap)
    best: dict[int, TrackedMatch] = {}
    for stretch in query:
        for sightings in scanner.push(stretch):
            for found in sightings:
                if found.final and found.evidence >= best.get(found.stored.key, found).evidence:
                    best[found.stored.key] = found
    needed = needed_evidence(scope.seconds, scanner.heard.end_tick / TICK_RATE)
    accepted = [
        replace(found, query_offset=query_offset) for found in best.values() if found.evidence >= needed
    ]
    return sorted(accepted, key=lambda found: found.merit, reverse=True)
