"""Identifying a whole query: the best airing of each recording that it plays."""

from collections.abc import Iterable
from dataclasses import replace

from earmark.arrays import Floats
from earmark.features.peaks import TICK_RATE
from earmark.search.identify.query_peaks import PeakChunk, peaks_from_audio, peaks_from_stored
from earmark.search.identify.scanner import QueryScanner, ScanSchedule
from earmark.search.identify.score import needed_evidence
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.scope import Scope, StoredRecording

# A clip of up to 12 s is searched once; any 5 s of a longer query lie whole in some window.
_SCHEDULE = ScanSchedule(first_step_block=48, step_blocks=28, search_blocks=28, window_blocks=48)
_MAX_GAP_SECONDS = 10.0  # an airing ends when its recording has not been heard for this long
# Stored peaks are a coarse query, in which another performance of the piece can slowly add up evidence.
# A copy gains ten nats a second or more.
_MIN_STORED_NATS_PER_SECOND = 3.0


def identify_samples(scope: Scope, blocks: Iterable[Floats], query_offset: float) -> list[TrackedMatch]:
    """The recordings that this audio plays, best first.

    ``blocks`` are arrays of mono samples at ``SAMPLE_RATE``, from ``query_offset`` seconds into the input.
    """
    return _best_airings(scope, peaks_from_audio(blocks), query_offset, _MAX_GAP_SECONDS)


def identify_stored(
    scope: Scope,
    stored: StoredRecording,
    start: float = 0.0,
    duration: float | None = None,
    max_gap: float = _MAX_GAP_SECONDS,
) -> list[TrackedMatch]:
    """The recordings that share audio with a stored one, or with a part of it, best first."""
    matches = _best_airings(scope, peaks_from_stored(stored, start, duration), start, max_gap)
    return [match for match in matches if match.evidence >= _MIN_STORED_NATS_PER_SECOND * match.seconds]


def _best_airings(
    scope: Scope, chunks: Iterable[PeakChunk], query_offset: float, max_gap: float
) -> list[TrackedMatch]:
    scanner = QueryScanner(scope, _SCHEDULE, max_gap)
    airings = (match for chunk in chunks for step in scanner.push(chunk) for match in step if match.final)
    best_by_key: dict[int, TrackedMatch] = {}
    for match in airings:
        best = best_by_key.get(match.stored.key)
        if best is None or match.evidence >= best.evidence:
            best_by_key[match.stored.key] = match
    needed = needed_evidence(scope.seconds, scanner.end_tick / TICK_RATE)
    accepted = [
        replace(match, query_offset=query_offset)
        for match in best_by_key.values()
        if match.evidence >= needed
    ]
    return sorted(accepted, key=lambda match: match.merit, reverse=True)
