"""A timeline of what plays in a stream: one detection for each airing."""

from collections.abc import Iterator

import numpy as np

from earmark.search.identify.evidence import BLOCK_TICKS, share_met
from earmark.search.identify.query_peaks import PeakChunk, laid_over
from earmark.search.identify.scanner import Pace, Scanner
from earmark.search.identify.score import FALSE_ALARM_SECONDS, needed_evidence
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.identify.tracking import HISTORY_BLOCKS, Run
from earmark.search.scope import Scope

# Airings are followed each second, and sought every two; any 5 s lie whole in some window.
_PACE = Pace(first=8, step=4, hop=8, window=28)
_SHADOW_OVERLAP = 0.8
_SHADOW_BLOCKS = 80  # how much of two airings is compared
_SAME_AUDIO = 0.3  # the share of strong peaks that two recordings have in common, far above chance
_WHOLE = 0.9
_MAX_HELD = 1000  # airings that wait for an earlier, longer one to end


class Timeline:
    """With ``updates``, airings are reported while they play, and as soon as they end.

    Without, they are reported once, in the order in which they began.
    """

    def __init__(self, scope: Scope, max_gap: float, updates: bool) -> None:
        self._scanner = Scanner(scope, _PACE, max_gap, close_at_end=True)
        self._updates = updates
        self._held: list[TrackedMatch] = []
        self._recent: list[TrackedMatch] = []

    def use(self, scope: Scope) -> None:
        """Search these recordings from now on."""
        self._scanner.use(scope)

    def push(self, stretch: PeakChunk) -> Iterator[TrackedMatch]:
        for sightings in self._scanner.push(stretch):
            needed = needed_evidence(self._scanner.seconds, FALSE_ALARM_SECONDS)
            sure = [found for found in sightings if found.evidence >= needed]
            rivals = sure + self._recent
            shown = [found for found in sure if not any(_shadows(rival, found) for rival in rivals)]
            ended, playing = [f for f in shown if f.final], [f for f in shown if not f.final]
            horizon = self._scanner.heard.end_tick / BLOCK_TICKS - HISTORY_BLOCKS
            self._recent = [found for found in self._recent + ended if found.blocks.stop > horizon]
            if self._updates:
                yield from sorted(ended, key=_order) + sorted(playing, key=_order)
                continue
            self._held = sorted(self._held + ended, key=_order)
            first_open = min((found.blocks.start for found in playing), default=np.inf)
            while self._held and (self._held[0].blocks.start <= first_open or len(self._held) > _MAX_HELD):
                yield self._held.pop(0)

    @property
    def keys(self) -> set[int]:
        """Of the recordings that may still be reported."""
        return self._scanner.keys | {found.stored.key for found in self._held}


def _order(found: TrackedMatch) -> tuple[int, float]:
    return found.blocks.start, -found.evidence


def _shadows(rival: TrackedMatch, found: TrackedMatch) -> bool:
    """Whether ``found`` is heard only because its recording shares audio with the better ``rival``."""
    if rival.stored.key == found.stored.key or rival.merit <= found.merit:
        return False
    if len(_overlap(rival.blocks, found.blocks)) < _SHADOW_OVERLAP * len(found.blocks):
        return False
    if found.seconds >= _WHOLE * found.stored.duration and len(rival.blocks) > 2 * len(found.blocks):
        return False  # a jingle inside a stored programme did air
    own = found.longest_run
    other = max(rival.runs, key=lambda run: len(_overlap(_blocks(run), _blocks(own))))
    both = _overlap(_blocks(own), _blocks(other))
    # A line drifts, so it is best known at the ends of its run.
    first, end = max(both.start, both.stop - _SHADOW_BLOCKS) * BLOCK_TICKS, both.stop * BLOCK_TICKS
    ours = laid_over(found.stored, own.line_at(both.stop), first, end)
    theirs = laid_over(rival.stored, other.line_at(both.stop), first, end)
    return share_met(ours, theirs) >= _SAME_AUDIO


def _blocks(run: Run) -> range:
    return range(run.first, run.end)


def _overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))
