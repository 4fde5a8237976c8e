"""Identifying a whole query: the best airing of each recording that it plays."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from earmark.arrays import Floats
from earmark.features.peaks import TICK_RATE
from earmark.results import FALSE_ALARMS_PER_QUERY, IdentifyOccurrence
from earmark.search.identify.occurrences import other_occurrences
from earmark.search.identify.query_peaks import PeakChunk, peaks_from_audio, peaks_from_stored
from earmark.search.identify.runs import EvidenceLog, MappedRun
from earmark.search.identify.scanner import QueryScanner, ScanSchedule
from earmark.search.identify.score import needed_evidence
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.identify.window_search import NearMiss, SearchEffort
from earmark.search.scope import Scope, StoredRecording

# A clip of up to 12 s is searched once; any 5 s of a longer query lie whole in some window.
_SCHEDULE = ScanSchedule(first_step_block=48, step_blocks=28, search_blocks=28, window_blocks=48)
_MAX_GAP_SECONDS = 10.0  # an airing ends when its recording has not been heard for this long
_MIN_RECORDINGS = 12  # so many are sought even for a shorter answer, since votes may put the best one later
# Stored peaks are a coarse query, in which another performance of the piece can slowly add up evidence.
# A copy gains ten nats a second or more.
_MIN_STORED_NATS_PER_SECOND = 3.0
_NATS_PER_EXPLAINED_PEAK = 2.0  # in ordering the matches only


class IdentifyOptions(NamedTuple):
    """``Collection.identify`` describes these."""

    top: int = 5
    false_alarm_rate: float = FALSE_ALARMS_PER_QUERY
    below_threshold: bool = False


_DEFAULTS = IdentifyOptions()


class Identification(NamedTuple):
    """A recording that a query plays, or a candidate for that."""

    match: TrackedMatch
    other_places: tuple[IdentifyOccurrence, ...] = ()
    explained_peaks: float = 0.0  # the query's strong peaks that the recording has
    below_threshold: bool = False

    @property
    def stored(self) -> StoredRecording:
        return self.match.stored

    @property
    def merit(self) -> tuple[float, int]:
        """Two mixes of one recording get much the same evidence, but the one that is played explains more.

        A candidate comes after all that are accepted.
        """
        evidence, precedence = self.match.merit
        if self.below_threshold:
            return -1 / evidence, precedence
        return evidence + _NATS_PER_EXPLAINED_PEAK * self.explained_peaks, precedence

    def fields(self) -> dict[str, Any]:
        fields = self.match.fields()
        place = {name: fields[name] for name in ("start", "end", "query_start", "query_end", "score")}
        occurrences = IdentifyOccurrence(**place), *self.other_places
        return fields | {"occurrences": occurrences, "below_threshold": self.below_threshold}


def identify_samples(
    scope: Scope, blocks: Iterable[Floats], query_offset: float, options: IdentifyOptions = _DEFAULTS
) -> list[Identification]:
    """The recordings that this audio plays, best first.

    ``blocks`` are arrays of mono samples at ``SAMPLE_RATE``, from ``query_offset`` seconds into the input.
    """
    return _identify(scope, peaks_from_audio(blocks), query_offset, options, is_stored=False)


def identify_stored(
    scope: Scope, stored: StoredRecording, start: float, duration: float | None, options: IdentifyOptions
) -> list[Identification]:
    """The recordings that share audio with a part of a stored one, best first."""
    return _identify(scope, peaks_from_stored(stored, start, duration), start, options, is_stored=True)


def stored_airings(scope: Scope, stored: StoredRecording) -> list[TrackedMatch]:
    """Where other recordings hold a stored one, with gaps of any length, best first."""
    scanner = QueryScanner(scope, _SCHEDULE, max_gap=stored.duration)
    airings = [
        match
        for match in _airings(scanner, peaks_from_stored(stored))
        if _is_enough(match, needed_evidence(scope.seconds, stored.duration, match.seconds), is_stored=True)
    ]
    return sorted(airings, key=lambda match: match.merit, reverse=True)


def _identify(
    scope: Scope, chunks: Iterable[PeakChunk], query_offset: float, options: IdentifyOptions, is_stored: bool
) -> list[Identification]:
    effort = SearchEffort(
        max(options.top, _MIN_RECORDINGS), not is_stored, options.false_alarm_rate, options.below_threshold
    )
    scanner = QueryScanner(scope, _SCHEDULE, _MAX_GAP_SECONDS, effort=effort)

    def needed(match: TrackedMatch) -> float:
        query_seconds = scanner.end_tick / TICK_RATE
        return needed_evidence(scope.seconds, query_seconds, match.seconds, options.false_alarm_rate)

    best_by_key: dict[int, Identification] = {}
    for match in _airings(scanner, chunks):
        best = best_by_key.get(match.stored.key)
        if best is None or match.evidence >= best.match.evidence:
            match = replace(match, query_offset=query_offset)
            # The scanner still holds this part of the query, but may not by the end.
            others = other_occurrences(scanner.query, match, needed(match))
            best_by_key[match.stored.key] = Identification(
                match, tuple(others), match.explained_peaks_in(match.blocks).sum()
            )
    found = [
        best
        if _is_enough(best.match, needed(best.match), is_stored)
        else Identification(best.match, below_threshold=True)
        for best in best_by_key.values()
    ]
    misses = (miss for key, miss in scanner.near_misses.items() if key not in best_by_key)
    found += [_candidate(miss, scanner.end_tick, query_offset) for miss in misses]
    wanted = [one for one in found if options.below_threshold or not one.below_threshold]
    return sorted(wanted, key=lambda one: one.merit, reverse=True)


def _airings(scanner: QueryScanner, chunks: Iterable[PeakChunk]) -> Iterator[TrackedMatch]:
    return (match for chunk in chunks for step in scanner.push(chunk) for match in step if match.final)


def _is_enough(match: TrackedMatch, needed: float, is_stored: bool) -> bool:
    return match.net_evidence >= max(needed, is_stored * _MIN_STORED_NATS_PER_SECOND * match.seconds)


def _candidate(miss: NearMiss, query_end_tick: float, query_offset: float) -> Identification:
    mapping, evidence, blocks, _ = miss.evaluated
    run = MappedRun(EvidenceLog(blocks.start), blocks.start, blocks.stop, mapping, mapping, evidence)
    match = TrackedMatch(miss.stored, [run], query_end_tick, query_offset=query_offset)
    return Identification(match, below_threshold=True)
