"""Scanning a query of any length, window by window, in constant memory."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from earmark.features.peaks import TICK_RATE
from earmark.search.identify.evaluation import evaluate_map
from earmark.search.identify.evidence import BLOCK_RATE, BLOCK_TICKS, share_met
from earmark.search.identify.proposals import STAGES, Stage, propose
from earmark.search.identify.query_peaks import PeakChunk, QueryPeaks, laid_over
from earmark.search.identify.score import needed_evidence
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.identify.tracking import HISTORY_BLOCKS, Airing, Run, split_at_replays
from earmark.search.scope import Scope, StoredRecording

_EXPLAINED_SHARE = 0.75
_RIVAL_VOTES, _REPEAT_VOTES = 0.1, 0.7  # of the most votes: for another recording, and for another line
_REPLAY_SETTLES = 12  # blocks of a second airing after which the first is closed
_END_SETTLES = 8  # blocks after a recording's end after which its airing may be closed


class Pace(NamedTuple):
    """In blocks. Airings are followed each ``step``; the index is asked each ``hop``, about a ``window``."""

    first: int
    step: int
    hop: int
    window: int


class Scanner:
    """Its results depend on the audio alone, not on how it is cut into stretches.

    An airing ends after ``max_gap`` seconds without it or, with ``close_at_end``, soon after its recording.
    """

    def __init__(self, scope: Scope, pace: Pace, max_gap: float, *, close_at_end: bool = False) -> None:
        self.use(scope)
        self.heard = self._known = QueryPeaks()  # what is known runs ahead of what the steps have heard
        self._arrived: list[PeakChunk] = []
        self._pace, self._close_at_end = pace, close_at_end
        self._max_gap = math.ceil(max_gap * BLOCK_RATE)
        self._next_step = self._next_search = pace.first
        self._airings: dict[int, Airing] = {}
        self._closed_at: dict[int, int] = {}  # by key: the block at which its last airing ended

    def use(self, scope: Scope) -> None:
        self._scope, self.seconds = scope, scope.seconds
        self._threshold = needed_evidence(self.seconds, 1.0)

    @property
    def keys(self) -> set[int]:
        """Of the recordings that are being followed."""
        return set(self._airings)

    def push(self, stretch: PeakChunk) -> Iterator[list[TrackedMatch]]:
        """For each step that this stretch completes, the airings that ended and those that go on."""
        self._arrived.append(stretch)
        while self._next_step * BLOCK_TICKS < stretch.end_tick:
            yield self._step(self._next_step * BLOCK_TICKS, last=False)
            self._next_step += self._pace.step
        if stretch.last:
            yield self._step(stretch.end_tick, last=True)

    def _step(self, end_tick: float, last: bool) -> list[TrackedMatch]:
        end = math.ceil(end_tick / BLOCK_TICKS)
        first_tick = max(0, end - HISTORY_BLOCKS - 4) * BLOCK_TICKS
        self._known, self._arrived = self._known.extended(self._arrived).since(first_tick), []
        self.heard = self._known.between(first_tick, end_tick)
        window = range(max(0, end - self._pace.window), end)
        search = last or end >= self._next_search
        for airing in self._airings.values():
            if search:
                airing.correct_drift(self.heard, window)
            airing.advance(self.heard, end, self._max_gap)
        if search:
            self._next_search = end + self._pace.hop
            for stage in STAGES:
                if self._search(stage, window):
                    break
        self._closed_at = {
            key: block for key, block in self._closed_at.items() if block * BLOCK_TICKS > first_tick
        }
        return [found for airing in list(self._airings.values()) for found in self._settle(airing, end, last)]

    def _search(self, stage: Stage, window: range) -> bool:
        """Whether the window is explained. Once it is, only strong rivals are worth verifying."""
        explained, most_votes = self._explained(window), 0.0
        for stored, line, votes in propose(self._scope, self.heard.peaks, window, stage):
            airing, closed_at = self._airings.get(stored.key), self._closed_at.get(stored.key, 0)
            blocks, most_votes = range(max(window.start, closed_at), window.stop), max(most_votes, votes)
            if explained and votes < most_votes * (_REPEAT_VOTES if airing else _RIVAL_VOTES):
                continue
            if not blocks or (airing and airing.follows(line, blocks)):
                continue
            found = evaluate_map(self.heard, stored, line, blocks)
            if found.evidence >= self._threshold and not (airing and airing.follows(found.line, blocks)):
                airing = self._airings.setdefault(stored.key, Airing(stored, closed_at, self._threshold))
                airing.add(self.heard, found, window.stop)
                explained = self._explained(window)
        return explained

    def _explained(self, window: range) -> bool:
        ticks = window.start * BLOCK_TICKS, window.stop * BLOCK_TICKS
        peaks = self.heard.peaks.between(*ticks)
        return any(
            share_met(peaks, laid_over(airing.stored, run.last_line, *ticks)) >= _EXPLAINED_SHARE
            for airing in self._airings.values()
            for run in airing.runs[-1:]
        )

    def _is_over(self, stored: StoredRecording, run: Run, end: int) -> bool:
        played_out = run.stored_ticks[1] >= (stored.duration - 1) * TICK_RATE
        wait = min(_END_SETTLES, self._max_gap) if played_out and self._close_at_end else self._max_gap
        return end - run.end >= wait

    def _settle(self, airing: Airing, end: int, last: bool) -> list[TrackedMatch]:
        key, groups = airing.stored.key, split_at_replays(airing.runs, self._max_gap)
        closed = 0
        if last or not groups or self._is_over(airing.stored, groups[-1][-1], end):
            closed = len(groups)
            del self._airings[key]
        elif len(groups) > 1 and groups[-1][-1].end - groups[-1][0].first >= _REPLAY_SETTLES:
            closed = len(groups) - 1
            self._airings[key] = airing.restarted(self.heard, groups[-2][-1].end)
        if closed:
            self._closed_at[key] = groups[closed - 1][-1].end
        return [
            TrackedMatch(airing.stored, runs, self.heard.end_tick, i < closed)
            for i, runs in enumerate(groups)
        ]
