"""Searching one window of a query: stage after stage, until a recording explains it.

The cheap stages come first. The deep ones run only where those found nothing at all.
"""

from collections.abc import Iterable
from typing import NamedTuple

from earmark.results import FALSE_ALARMS_PER_QUERY
from earmark.search.identify.blocks import overlap, tick_span
from earmark.search.identify.evaluation import MapEvidence, evaluate_map
from earmark.search.identify.nearest_peaks import shared_fraction
from earmark.search.identify.proposals import FAINT_AUDIO, STAGES, Proposal, SearchStage, propose
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.salience import Salience
from earmark.search.identify.score import needed_evidence
from earmark.search.identify.sweep import MAX_SWEPT_SECONDS, sweep
from earmark.search.identify.time_pitch_map import project_peaks
from earmark.search.identify.tracking import RecordingTracker
from earmark.search.scope import Scope, StoredRecording

# A window is explained if one tracked recording has this share of its strong peaks. Later stages are then
# skipped, and a proposal is evaluated only if it has a share of the votes of the best.
_EXPLAINED_SHARE = 0.75
_NEW_RECORDING_VOTE_SHARE = 0.1  # for a recording that is not being tracked
_NEW_MAP_VOTE_SHARE = 0.7  # for another map onto one that is

_SWEPT_PROPOSALS = 12
_CERTAIN_FACTOR = 2.5  # a run with this many times the least evidence makes a deeper search needless


class SearchEffort(NamedTuple):
    """How hard each window is searched."""

    recordings: int = 32  # so many may be found, beyond a stage's usual number of proposals
    is_deep: bool = False  # whether the deep stages run
    false_alarm_rate: float = (
        FALSE_ALARMS_PER_QUERY  # a map with less evidence than this needs is not tracked
    )
    keeps_near_misses: bool = False


class NearMiss(NamedTuple):
    """The best map onto a recording among those that had too little evidence to be tracked."""

    stored: StoredRecording
    evaluated: MapEvidence


class WindowSearch:
    """Hands the maps that have enough evidence to trackers, which it adds to ``trackers`` by their keys.

    ``closed_at_block`` gives, by key, where a recording's last airing ended; the next starts no earlier.
    """

    def __init__(
        self,
        scope: Scope,
        effort: SearchEffort,
        query: QueryPeaks,
        window: range,
        trackers: dict[int, RecordingTracker],
        closed_at_block: dict[int, int],
    ) -> None:
        self._scope, self._effort, self._query, self._window = scope, effort, query, window
        self._trackers, self._closed_at_block = trackers, closed_at_block
        # Tracking starts on what would do for the shortest query. Callers hold whole airings to more.
        self._min_nats = needed_evidence(scope.seconds, 0.0, 0.0, effort.false_alarm_rate)
        self._is_explained = any(map(self._explains, trackers.values()))
        self.near_misses: list[NearMiss] = []

    def run(self) -> None:
        salience = None
        for stage in STAGES:
            if stage.screened and salience is None:
                salience = Salience.of(self._query, self._window)
            self._run_stage(stage, salience)
            # What plays at another speed may be held by other recordings, which only the triples can propose.
            if self._is_explained and not (stage is STAGES[0] and self._has_rescaled_run()):
                return
        if salience is None or not self._effort.is_deep or self._has_certain_run():
            return
        if self._scope.seconds <= MAX_SWEPT_SECONDS:
            self._track(
                sweep(self._scope, salience, _SWEPT_PROPOSALS + self._effort.recordings), _SWEPT_PROPOSALS
            )
        else:
            self._run_stage(FAINT_AUDIO, salience)

    def _run_stage(self, stage: SearchStage, salience: Salience | None) -> None:
        proposals = propose(
            self._scope, self._query.peaks, self._window, stage, salience, self._effort.recordings
        )
        self._track(proposals, stage.scaled_to(self._scope).proposals)

    def _track(self, proposals: Iterable[Proposal], allowed_failures: int) -> None:
        """Evaluate proposals until so many have failed. Any number of recordings may hold the same audio."""
        most_votes = 0.0
        for stored, proposed, votes in proposals:
            most_votes = max(most_votes, votes)
            if self._is_explained and votes < most_votes * _NEW_RECORDING_VOTE_SHARE:
                return
            tracker = self._trackers.get(stored.key)
            if self._is_explained and tracker and votes < most_votes * _NEW_MAP_VOTE_SHARE:
                continue
            closed_at = self._closed_at_block.get(stored.key, 0)
            blocks = range(max(self._window.start, closed_at), self._window.stop)
            if not blocks or (tracker and tracker.follows(proposed, blocks)):
                continue
            evaluated = evaluate_map(self._query, stored, proposed, blocks)
            if evaluated.evidence < self._min_nats:
                self.near_misses.append(NearMiss(stored, evaluated))
                if not (allowed_failures := allowed_failures - 1):
                    return
            elif not (tracker and tracker.follows(evaluated.mapping, blocks)):
                if not tracker:
                    tracker = self._trackers[stored.key] = RecordingTracker(stored, closed_at, self._min_nats)
                tracker.add(self._query, evaluated, self._window.stop)
                self._is_explained = self._is_explained or self._explains(tracker)

    def _explains(self, tracker: RecordingTracker) -> bool:
        if not tracker.runs:
            return False
        span = tick_span(self._window)
        projected = project_peaks(tracker.stored, tracker.runs[-1].last_map, *span)
        return shared_fraction(self._query.peaks.between(*span), projected) >= _EXPLAINED_SHARE

    def _has_rescaled_run(self) -> bool:
        return any(
            run.last_map.is_rescaled for tracker in self._trackers.values() for run in tracker.runs[-1:]
        )

    def _has_certain_run(self) -> bool:
        return any(
            run.evidence >= _CERTAIN_FACTOR * self._min_nats and overlap(run.blocks, self._window)
            for tracker in self._trackers.values()
            for run in tracker.runs
        )
