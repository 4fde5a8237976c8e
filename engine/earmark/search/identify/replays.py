"""Dividing the runs of one recording into airings: telling a second play from a loop within one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from earmark.features.peaks import STORED_RANKS, TICK_RATE
from earmark.search.identify.blocks import BLOCK_RATE, BLOCK_TICKS, tick_span
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.runs import MappedRun
from earmark.search.scope import StoredRecording

_REPLAY_OVERLAP = 0.5  # of the shorter run; two runs that share more of the recording play it twice

_MAX_LOOP_SECONDS = 12.0  # four bars at 80 beats a minute; to go back further is to play it again
_MAX_LOOP_SHARE = 0.5  # of the recording; so is to go back over more of it, as with a jingle
_LEAD_SECONDS = 2.0  # a loop is part of a longer play, which leads into it or out of it for this long
# Without such a lead, a passage is still a loop if it is too short to be a play, and follows at once.
_MIN_PLAY_SECONDS = 4.0
_MAX_PAUSE_SECONDS = 1.5

# A moment of the query is repeated where enough of its peaks come again, at one lag.
_MOMENT_BLOCKS = 2
_ECHO_BINS = 0.3  # either way
_ECHO_TICKS = 2.0  # the spread of their lags
_ECHO_SHARE = 0.4
_MIN_ECHO_PEAKS = 7

_MAX_RUNS = 100  # of one airing; bounds the work and the memory when a player is stuck in a loop


def split_into_airings(
    stored: StoredRecording, runs: Sequence[MappedRun], looped: Sequence[int], max_gap_blocks: int
) -> list[list[MappedRun]]:
    """The runs of each airing. A new one starts after a long gap, or where the recording is played again.

    The recording was also heard in the ``looped`` blocks, so these interrupt a gap.
    """
    airings: list[list[MappedRun]] = []
    for chain in _without_long_gaps(runs, looped, max_gap_blocks):
        airings.append(chain[:1])
        for number, run in enumerate(chain[1:], 1):
            if len(airings[-1]) < _MAX_RUNS and _continues(stored, airings[-1], run, chain[number + 1 :]):
                airings[-1].append(run)
            else:
                airings.append([run])
    return airings


def may_be_loop(stored: StoredRecording, airing: Sequence[MappedRun], run: MappedRun) -> bool:
    """Whether the run goes back over so little of the airing that it could be the turn of a loop."""
    longest_seconds = min(_MAX_LOOP_SECONDS, _MAX_LOOP_SHARE * stored.duration)
    return 0 < _repeated_seconds(airing, run) < longest_seconds


def looped_blocks(query: QueryPeaks, run: MappedRun) -> list[int]:
    """The blocks after a run in which the query repeats the run's last moment.

    One turn of a short loop has too little evidence to be tracked, but it is an exact copy of the one before.
    """
    later = query.peaks.between(run.end_block * BLOCK_TICKS, query.end_tick)
    blocks: set[int] = set()
    for end_block in run.end_block, run.end_block - 1:  # its last block may reach into the second turn
        moment = query.peaks.between(*tick_span(range(end_block - _MOMENT_BLOCKS, end_block)))
        moment = moment.select(moment.ranks < STORED_RANKS)
        these, those = np.nonzero(np.abs(moment.bins[:, None] - later.bins) < _ECHO_BINS)
        lags = np.sort(later.ticks[those] - moment.ticks[these])
        votes = np.searchsorted(lags, lags + _ECHO_TICKS) - np.arange(len(lags))
        echoes = lags[votes >= max(_MIN_ECHO_PEAKS, _ECHO_SHARE * len(moment.ticks))]
        blocks.update((end_block + echoes // BLOCK_TICKS).astype(int).tolist())
    return sorted(blocks)


def _without_long_gaps(
    runs: Sequence[MappedRun], looped: Sequence[int], max_gap_blocks: int
) -> list[list[MappedRun]]:
    chains: list[list[MappedRun]] = []
    for run in runs:
        if chains and _longest_gap(chains[-1][-1].end_block, looped, run.first_block) <= max_gap_blocks:
            chains[-1].append(run)
        else:
            chains.append([run])
    return chains


def _longest_gap(first_block: int, looped: Sequence[int], end_block: int) -> int:
    heard = [first_block, *(block for block in looped if first_block < block < end_block), end_block]
    return max(later - earlier for earlier, later in pairwise(heard))


def _continues(
    stored: StoredRecording, airing: list[MappedRun], run: MappedRun, later_runs: list[MappedRun]
) -> bool:
    if not (repeated_seconds := _repeated_seconds(airing, run)):
        return True
    if not may_be_loop(stored, airing, run):
        return False
    pause_seconds = (run.first_block - airing[-1].end_block) / BLOCK_RATE
    if repeated_seconds < _MIN_PLAY_SECONDS and pause_seconds <= _MAX_PAUSE_SECONDS:
        return True
    play = [*airing, run, *later_runs]
    played_ticks = max(each.stored_end_tick for each in play) - min(each.stored_first_tick for each in play)
    return played_ticks / TICK_RATE >= repeated_seconds + _LEAD_SECONDS


def _repeated_seconds(airing: Sequence[MappedRun], run: MappedRun) -> float:
    """The length of the passage that the run begins to play again, or 0 if it plays something new."""
    first_tick, end_tick = run.stored_first_tick, run.stored_end_tick
    for earlier in reversed(airing):
        shared_ticks = min(end_tick, earlier.stored_end_tick) - max(first_tick, earlier.stored_first_tick)
        if shared_ticks > _REPLAY_OVERLAP * min(end_tick - first_tick, earlier.stored_ticks):
            return max(shared_ticks, abs(airing[-1].stored_end_tick - first_tick)) / TICK_RATE
    return 0.0
