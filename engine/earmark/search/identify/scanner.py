"""Scanning a query of any length, window by window, in constant memory."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats
from earmark.features.peaks import TICK, TICK_RATE, PeakPicker, Peaks
from earmark.search.identify.airing import HISTORY_BLOCKS, Airing, split_at_replays
from earmark.search.identify.detection import Detection
from earmark.search.identify.evidence import BLOCK, BLOCK_RATE, Heard
from earmark.search.identify.window import STAGES, Stage, propose, verify
from earmark.search.scope import Scope, Stored

_QUERY_RANKS = 100
_RECALL_TICKS = 2048
_EXPLAINED_RANKS, _EXPLAINED_SHARE = 12, 0.75
_REPLAY_SETTLES = 12  # blocks of a second airing after which the first is closed


class Stretch(NamedTuple):
    """The next peaks of a query. No later stretch has a peak before ``end_tick``."""

    peaks: Peaks
    end_tick: float
    last: bool = False


class Pace(NamedTuple):
    """In blocks. Airings are followed each ``step``; the index is asked each ``hop``, about a ``window``."""

    first: int
    step: int
    hop: int
    window: int


def listen(blocks: Iterable[Floats]) -> Iterator[Stretch]:
    """A query's peaks: three times as many as are stored, on a grid twice as fine."""
    picker = PeakPicker(ticks_per_frame=1, frame_radius=4, bin_radius=3, ranks=_QUERY_RANKS)
    samples = 0
    for block in blocks:
        samples += len(block)
        yield Stretch(picker.push(block), picker.settled)
    yield Stretch(picker.finish(), samples / TICK, last=True)


def recall(stored: Stored, start: float = 0.0, duration: float | None = None) -> Iterator[Stretch]:
    """A stored recording's peaks as a query."""
    origin, length = round(start * TICK_RATE), min(duration or math.inf, stored.duration - start) * TICK_RATE
    for first in range(0, math.ceil(length), _RECALL_TICKS):
        end = min(first + _RECALL_TICKS, length)
        peaks = Peaks.unpack(stored.table.peaks_of(stored.row, origin + first, origin + math.ceil(end)))
        yield Stretch(peaks._replace(ticks=peaks.ticks - origin), end, last=end == length)


class Scanner:
    """Its results depend on the peaks alone, not on how they are cut into stretches."""

    def __init__(self, scope: Scope, pace: Pace, threshold: float, max_gap: float) -> None:
        self.scope = scope
        self.heard = Heard(Peaks(*np.zeros((3, 0))), 0.0, 0.0)
        self._pace, self._threshold = pace, threshold
        self._max_gap = math.ceil(max_gap * BLOCK_RATE)
        self._peaks = [self.heard.peaks]
        self._next_step = self._next_search = pace.first
        self._airings: dict[int, Airing] = {}
        self._closed_at: dict[int, int] = {}  # by key: the block at which its last airing ended

    def push(self, stretch: Stretch) -> Iterator[list[Detection]]:
        """For each step that these peaks complete, the airings that ended and those that go on."""
        self._peaks.append(stretch.peaks)
        while self._next_step * BLOCK < stretch.end_tick:
            yield self._step(self._next_step * BLOCK, last=False)
            self._next_step += self._pace.step
        if stretch.last:
            yield self._step(stretch.end_tick, last=True)

    def _step(self, end_tick: float, last: bool) -> list[Detection]:
        end = math.ceil(end_tick / BLOCK)
        first_tick = max(0, end - HISTORY_BLOCKS - 4) * BLOCK
        self._peaks = [Peaks.join(self._peaks).between(first_tick, math.inf)]
        self.heard = Heard(self._peaks[0].between(first_tick, end_tick), first_tick, end_tick)
        window = range(max(0, end - self._pace.window), end)
        search = last or end >= self._next_search
        for airing in self._airings.values():
            if search:
                airing.correct_drift(self.heard, window)
            airing.advance(self.heard, end, self._max_gap)
        if search:
            self._next_search = end + self._pace.hop
            for stage in STAGES:
                self._search(stage, window)
                if self._explained(window):
                    break
        self._closed_at = {key: block for key, block in self._closed_at.items() if block * BLOCK > first_tick}
        return [found for airing in list(self._airings.values()) for found in self._settle(airing, end, last)]

    def _search(self, stage: Stage, window: range) -> None:
        for stored, line in propose(self.scope, self.heard.peaks, window, stage):
            airing, closed_at = self._airings.get(stored.key), self._closed_at.get(stored.key, 0)
            blocks = range(max(window.start, closed_at), window.stop)
            if not blocks or (airing and airing.follows(line, blocks)):
                continue
            found = verify(self.heard, stored, line, blocks)
            if found.evidence >= self._threshold and not (airing and airing.follows(found.line, blocks)):
                airing = self._airings.setdefault(stored.key, Airing(stored, closed_at, self._threshold))
                airing.add(self.heard, found, window.stop)

    def _explained(self, window: range) -> bool:
        return any(
            self.heard.explained(airing.stored, run.last_line, window, _EXPLAINED_RANKS) >= _EXPLAINED_SHARE
            for airing in self._airings.values()
            for run in airing.runs[-1:]
        )

    def _settle(self, airing: Airing, end: int, last: bool) -> list[Detection]:
        key, groups = airing.stored.key, split_at_replays(airing.runs, self._max_gap)
        closed = 0
        if last or not groups or end - groups[-1][-1].end >= self._max_gap:
            closed = len(groups)
            del self._airings[key]
        elif len(groups) > 1 and groups[-1][-1].end - groups[-1][0].first >= _REPLAY_SETTLES:
            closed = len(groups) - 1
            self._airings[key] = airing.restarted(self.heard, groups[-2][-1].end)
        if closed:
            self._closed_at[key] = groups[closed - 1][-1].end
        return [
            Detection(airing.stored, runs, self.heard.end_tick, i < closed) for i, runs in enumerate(groups)
        ]
