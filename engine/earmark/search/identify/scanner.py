"""Scanning a query of any length, step by step, in constant memory.

Each step does three things. It advances the trackers of the recordings that are playing. When a search is
due, it searches the latest window, which hands the maps that have enough evidence to trackers.
Then it reports every airing, and closes those that are over.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from earmark.features.peaks import TICK_RATE
from earmark.search.identify.blocks import BLOCK_RATE, BLOCK_TICKS
from earmark.search.identify.edges import with_faint_edges
from earmark.search.identify.evidence import CHANCE_RADIUS_TICKS
from earmark.search.identify.query_peaks import PeakChunk, QueryPeaks
from earmark.search.identify.replays import looped_blocks, may_be_loop, split_into_airings
from earmark.search.identify.runs import MappedRun
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.identify.tracking import HISTORY_BLOCKS, RecordingTracker
from earmark.search.identify.window_search import NearMiss, SearchEffort, WindowSearch
from earmark.search.scope import Scope, StoredRecording

# The query is kept as far back as a tracker looks, with the context that the evidence needs there.
_KEPT_BLOCKS = HISTORY_BLOCKS + CHANCE_RADIUS_TICKS // BLOCK_TICKS

_REPLAY_CONFIRMED_BLOCKS = 12  # once a second airing has lasted this long, the first is closed
_LOOP_RULED_OUT_BLOCKS = HISTORY_BLOCKS  # or once it has lasted this long, if it may be the turn of a loop
_END_MARGIN_SECONDS = 1  # a run that comes this close to the end of its recording has played it out
_END_CONFIRMED_BLOCKS = 8  # and this long after that, its airing may be closed

_USUAL_EFFORT = SearchEffort()


class ScanSchedule(NamedTuple):
    """When a scanner does its work."""

    first_step_block: int  # where the first step and the first search end
    step_blocks: int  # between two steps
    search_blocks: int  # between two searches of the index
    window_blocks: int  # that a search asks about


class QueryScanner:
    """Finds the airings in a query. They depend on the audio alone, not on how it is cut into chunks.

    An airing ends after ``max_gap`` seconds in which its recording is not heard. With ``close_at_end``, it
    also ends soon after the recording has played to its end.
    """

    def __init__(
        self,
        scope: Scope,
        schedule: ScanSchedule,
        max_gap: float,
        *,
        close_at_end: bool = False,
        effort: SearchEffort = _USUAL_EFFORT,
    ) -> None:
        self.use(scope)
        self._schedule, self._effort = schedule, effort
        self._max_gap_blocks = math.ceil(max_gap * BLOCK_RATE)
        self._close_at_end = close_at_end
        self._next_step_block = self._next_search_block = schedule.first_step_block
        self._new_chunks: list[PeakChunk] = []  # since the latest step
        self._received = QueryPeaks()  # may reach beyond the latest step
        self._query = QueryPeaks()  # ends at the latest step, so that the size of the chunks does not matter
        # All three by the key of the recording.
        self.near_misses: dict[int, NearMiss] = {}
        self._trackers: dict[int, RecordingTracker] = {}
        self._closed_at_block: dict[int, int] = {}  # where its last airing ended; the next starts no earlier

    def use(self, scope: Scope) -> None:
        """Search these recordings from now on."""
        self.scope = scope

    @property
    def query(self) -> QueryPeaks:
        """The last minute of what has been scanned."""
        return self._query

    @property
    def end_tick(self) -> float:
        """How far the query has been scanned."""
        return self._query.end_tick

    @property
    def keys(self) -> set[int]:
        """The keys of the recordings that are being tracked."""
        return set(self._trackers)

    def push(self, chunk: PeakChunk) -> Iterator[list[TrackedMatch]]:
        """For each step that this chunk completes, the airings that ended in it and those that go on."""
        self._new_chunks.append(chunk)
        while self._next_step_block * BLOCK_TICKS < chunk.end_tick:
            yield self._step(self._next_step_block * BLOCK_TICKS, is_last=False)
            self._next_step_block += self._schedule.step_blocks
        if chunk.is_last:
            yield self._step(chunk.end_tick, is_last=True)

    def _step(self, end_tick: float, is_last: bool) -> list[TrackedMatch]:
        end_block = math.ceil(end_tick / BLOCK_TICKS)
        first_kept_block = max(0, end_block - _KEPT_BLOCKS)
        self._slide_query(first_kept_block * BLOCK_TICKS, end_tick)
        window = range(max(0, end_block - self._schedule.window_blocks), end_block)
        is_search_due = is_last or end_block >= self._next_search_block

        for tracker in self._trackers.values():
            if is_search_due:
                tracker.correct_drift(self._query, window)
            tracker.advance(self._query, end_block, self._max_gap_blocks)

        if is_search_due:
            self._next_search_block = end_block + self._schedule.search_blocks
            self._search(window)

        self._closed_at_block = {
            key: block for key, block in self._closed_at_block.items() if block > first_kept_block
        }
        matches = []
        for tracker in list(self._trackers.values()):
            matches += self._report_and_close(tracker, end_block, is_last)
        return matches

    def _slide_query(self, first_tick: int, end_tick: float) -> None:
        self._received = self._received.extended(self._new_chunks).since(first_tick)
        self._new_chunks = []
        self._query = self._received.between(first_tick, end_tick)

    def _search(self, window: range) -> None:
        search = WindowSearch(
            self.scope, self._effort, self._query, window, self._trackers, self._closed_at_block
        )
        search.run()
        for miss in search.near_misses if self._effort.keeps_near_misses else ():
            known = self.near_misses.get(miss.stored.key)
            if miss.evaluated.evidence > (known.evaluated.evidence if known else 0.0):
                self.near_misses[miss.stored.key] = miss

    def _report_and_close(
        self, tracker: RecordingTracker, end_block: int, is_last: bool
    ) -> list[TrackedMatch]:
        """The airings on a tracker's best path. Those that are final are reported for the last time."""
        stored = tracker.stored
        tracker.count_explained_peaks(self._query)
        airings = split_into_airings(stored, tracker.runs, tracker.looped_blocks, self._max_gap_blocks)
        airings = with_faint_edges(stored, airings)
        if is_last or not airings or self._is_over(tracker, end_block):
            ended, playing = airings, []
            del self._trackers[stored.key]
        elif _is_replay_confirmed(stored, airings):
            ended, playing = airings[:-1], airings[-1:]
            self._trackers[stored.key] = tracker.restarted(self._query, _end_block(ended[-1]))
        else:
            ended, playing = [], airings
        if ended:
            self._closed_at_block[stored.key] = _end_block(ended[-1])
        return [
            *(TrackedMatch(stored, runs, self.end_tick, final=True) for runs in ended),
            *(TrackedMatch(stored, runs, self.end_tick, final=False) for runs in playing),
        ]

    def _is_over(self, tracker: RecordingTracker, end_block: int) -> bool:
        stored, last_run = tracker.stored, tracker.runs[-1]
        blocks_unheard = end_block - last_run.end_block
        is_played_out = last_run.stored_end_tick >= (stored.duration - _END_MARGIN_SECONDS) * TICK_RATE
        if self._close_at_end and is_played_out and blocks_unheard >= _END_CONFIRMED_BLOCKS:
            return True
        if blocks_unheard < self._max_gap_blocks:
            return False
        if end_block - max(tracker.looped_blocks, default=0) >= self._max_gap_blocks:
            tracker.looped_blocks = sorted({*tracker.looped_blocks, *looped_blocks(self._query, last_run)})
        return end_block - max(tracker.looped_blocks, default=0) >= self._max_gap_blocks


def _end_block(airing: list[MappedRun]) -> int:
    return airing[-1].end_block


def _is_replay_confirmed(stored: StoredRecording, airings: list[list[MappedRun]]) -> bool:
    """Whether all airings but the last can be closed."""
    if len(airings) < 2:
        return False
    if may_be_loop(stored, airings[-2], airings[-1][0]):  # which it was, if the recording now plays on
        return _end_block(airings[-1]) - _end_block(airings[0]) >= _LOOP_RULED_OUT_BLOCKS
    return _end_block(airings[-1]) - airings[1][0].first_block >= _REPLAY_CONFIRMED_BLOCKS
