"""A timeline of what plays in a stream: one detection for each airing."""

import math
from collections.abc import Iterator

from earmark.search.identify.blocks import BLOCK_TICKS
from earmark.search.identify.credits import credit
from earmark.search.identify.query_peaks import PeakChunk
from earmark.search.identify.scanner import QueryScanner, ScanSchedule
from earmark.search.identify.score import needed_evidence
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.identify.tracking import HISTORY_BLOCKS
from earmark.search.scope import Scope

# Airings are followed each second, and sought every two; any 5 s lie whole in some window.
_SCHEDULE = ScanSchedule(first_step_block=8, step_blocks=4, search_blocks=8, window_blocks=28)
_SECONDS_PER_HOUR = 3600
_MAX_WAITING = 1000  # ended airings that wait for an earlier, longer one; bounds the memory


class Timeline:
    """Turns the chunks of a stream into detections.

    With ``updates``, airings are reported at each step while they play, and as soon as they are settled.
    Without, they are reported once, in the order in which they began. ``max_gap`` is as for ``QueryScanner``.
    """

    def __init__(self, scope: Scope, max_gap: float, updates: bool, false_alarm_rate: float) -> None:
        self._scanner = QueryScanner(scope, _SCHEDULE, max_gap, close_at_end=True)
        self._updates = updates
        self._false_alarm_rate = false_alarm_rate  # in an hour
        self._undecided: list[TrackedMatch] = []  # ended, but a recording with the same audio still plays
        self._settled: list[TrackedMatch] = []  # credited for good, so that no other match gets their audio
        self._waiting: list[TrackedMatch] = []  # settled, but an airing that began earlier is not

    def use(self, scope: Scope) -> None:
        """Search these recordings from now on."""
        self._scanner.use(scope)

    @property
    def keys(self) -> set[int]:
        """The keys of the recordings that may still be reported."""
        held = self._undecided + self._waiting
        return self._scanner.keys | {
            each.stored.key for match in held for each in (match, *match.alternatives)
        }

    def push(self, chunk: PeakChunk) -> Iterator[TrackedMatch]:
        """The airings that can be reported now that this chunk has arrived."""
        for matches in self._scanner.push(chunk):
            certain = [match for match in matches if self._is_certain(match)]
            self._undecided += [match for match in certain if match.final]
            playing = [match for match in certain if not match.final]
            if not (self._updates or self._undecided or self._waiting):
                continue
            credits = credit(self._settled, self._undecided, playing, self._is_certain)
            self._undecided = credits.undecided
            self._remember(credits.settled, playing)
            if self._updates:
                yield from sorted(credits.settled, key=_by_start)
                yield from sorted(_still_playing(credits.provisional, playing), key=_by_start)
            else:
                yield from self._release_in_order(credits.settled, credits.provisional)

    def _is_certain(self, match: TrackedMatch) -> bool:
        return match.net_evidence >= needed_evidence(
            self._scanner.scope.seconds, _SECONDS_PER_HOUR, match.seconds, self._false_alarm_rate
        )

    def _remember(self, settled: list[TrackedMatch], playing: list[TrackedMatch]) -> None:
        """Keep the settled airings that any other can still overlap."""
        starts = [match.blocks.start for match in playing + self._undecided]
        oldest_block = min([self._scanner.end_tick / BLOCK_TICKS - HISTORY_BLOCKS, *starts])
        self._settled = [match for match in self._settled + settled if match.blocks.stop > oldest_block]

    def _release_in_order(
        self, settled: list[TrackedMatch], provisional: list[TrackedMatch]
    ) -> Iterator[TrackedMatch]:
        """The settled airings that began no later than all that are not settled yet."""
        self._waiting = sorted(self._waiting + settled, key=_by_start)
        first_open_block = min((match.blocks.start for match in provisional), default=math.inf)
        while self._waiting and (
            self._waiting[0].blocks.start <= first_open_block or len(self._waiting) > _MAX_WAITING
        ):
            yield self._waiting.pop(0)


def _by_start(match: TrackedMatch) -> tuple[int, float]:
    return match.blocks.start, -match.evidence


def _still_playing(provisional: list[TrackedMatch], playing: list[TrackedMatch]) -> list[TrackedMatch]:
    """Not those that have ended and wait for a rival, nor the earlier stretches of a mix."""
    ends = {(match.stored.key, match.blocks.stop) for match in playing}
    return [match for match in provisional if (match.stored.key, match.blocks.stop) in ends]
