"""A timeline of what plays in a stream: one detection for each airing."""

import math
from collections.abc import Iterator

from earmark.search.identify.blocks import BLOCK_TICKS, overlap, tick_span
from earmark.search.identify.nearest_peaks import shared_fraction
from earmark.search.identify.query_peaks import PeakChunk
from earmark.search.identify.scanner import QueryScanner, ScanSchedule
from earmark.search.identify.score import needed_evidence
from earmark.search.identify.time_pitch_map import project_peaks
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.search.identify.tracking import HISTORY_BLOCKS
from earmark.search.scope import Scope

# Airings are followed each second, and sought every two; any 5 s lie whole in some window.
_SCHEDULE = ScanSchedule(first_step_block=8, step_blocks=4, search_blocks=8, window_blocks=28)
_SECONDS_PER_HOUR = 3600
_MAX_WAITING = 1000  # ended airings that wait for an earlier, longer one; bounds the memory

# When the collection holds the same audio twice, only the better match is reported.
_MIN_REDUNDANT_OVERLAP = 0.8  # the share of the worse match that the better one must cover
_COMPARED_BLOCKS = 80  # 20 s; how much of their recordings is compared
_SAME_AUDIO_FRACTION = 0.3  # of strong peaks that the two must share, which is far above chance
# But a jingle that is played whole did air, even if a stored programme holds it too.
_JINGLE_MIN_COVERAGE = 0.9  # of its recording
_PROGRAMME_LENGTH_RATIO = 2  # the programme airs more than this many times as long


class Timeline:
    """Turns the chunks of a stream into detections.

    With ``updates``, airings are reported at each step while they play, and as soon as they end. Without,
    they are reported once, in the order in which they began. ``max_gap`` is as for ``QueryScanner``.
    """

    def __init__(self, scope: Scope, max_gap: float, updates: bool, false_alarm_rate: float) -> None:
        self._scanner = QueryScanner(scope, _SCHEDULE, max_gap, close_at_end=True)
        self._updates = updates
        self._false_alarm_rate = false_alarm_rate  # in an hour
        self._waiting: list[TrackedMatch] = []  # ended, but an airing that began earlier still plays
        self._recently_ended: list[TrackedMatch] = []  # these can still make a later match redundant

    def use(self, scope: Scope) -> None:
        """Search these recordings from now on."""
        self._scanner.use(scope)

    @property
    def keys(self) -> set[int]:
        """The keys of the recordings that may still be reported."""
        return self._scanner.keys | {match.stored.key for match in self._waiting}

    def push(self, chunk: PeakChunk) -> Iterator[TrackedMatch]:
        """The airings that can be reported now that this chunk has arrived."""
        for matches in self._scanner.push(chunk):
            accepted = self._accept(matches)
            ended = [match for match in accepted if match.final]
            playing = [match for match in accepted if not match.final]
            self._remember(ended)
            if self._updates:
                yield from sorted(ended, key=_by_start) + sorted(playing, key=_by_start)
            else:
                yield from self._release_in_order(ended, playing)

    def _accept(self, matches: list[TrackedMatch]) -> list[TrackedMatch]:
        """Those that have enough evidence, and that no better match makes redundant."""
        needed = needed_evidence(self._scanner.scope.seconds, _SECONDS_PER_HOUR, self._false_alarm_rate)
        certain = [match for match in matches if match.evidence >= needed]
        rivals = certain + self._recently_ended
        return [match for match in certain if not any(_is_redundant(match, rival) for rival in rivals)]

    def _remember(self, ended: list[TrackedMatch]) -> None:
        oldest_block = self._scanner.end_tick / BLOCK_TICKS - HISTORY_BLOCKS
        self._recently_ended = [
            match for match in self._recently_ended + ended if match.blocks.stop > oldest_block
        ]

    def _release_in_order(
        self, ended: list[TrackedMatch], playing: list[TrackedMatch]
    ) -> Iterator[TrackedMatch]:
        """The ended airings that began no later than all that still play."""
        self._waiting = sorted(self._waiting + ended, key=_by_start)
        first_playing_block = min((match.blocks.start for match in playing), default=math.inf)
        while self._waiting and (
            self._waiting[0].blocks.start <= first_playing_block or len(self._waiting) > _MAX_WAITING
        ):
            yield self._waiting.pop(0)


def _by_start(match: TrackedMatch) -> tuple[int, float]:
    return match.blocks.start, -match.evidence


def _is_redundant(match: TrackedMatch, rival: TrackedMatch) -> bool:
    """Whether ``match`` was found only because its recording shares audio with that of a better ``rival``."""
    if rival.stored.key == match.stored.key or rival.merit <= match.merit:
        return False
    if len(overlap(rival.blocks, match.blocks)) < _MIN_REDUNDANT_OVERLAP * len(match.blocks):
        return False
    is_played_whole = match.seconds >= _JINGLE_MIN_COVERAGE * match.stored.duration
    if is_played_whole and len(rival.blocks) > _PROGRAMME_LENGTH_RATIO * len(match.blocks):
        return False
    return _share_audio(match, rival)


def _share_audio(match: TrackedMatch, rival: TrackedMatch) -> bool:
    """Whether the two recordings have the same peaks where both play. Those of a crossfade do not."""
    run = match.longest_run
    rival_run = max(rival.runs, key=lambda other: len(overlap(other.blocks, run.blocks)))
    both = overlap(run.blocks, rival_run.blocks)
    # A map drifts, so it is best known at the end of its run.
    compared = tick_span(range(max(both.start, both.stop - _COMPARED_BLOCKS), both.stop))
    peaks = project_peaks(match.stored, run.map_at(both.stop), *compared)
    rival_peaks = project_peaks(rival.stored, rival_run.map_at(both.stop), *compared)
    return shared_fraction(peaks, rival_peaks) >= _SAME_AUDIO_FRACTION
