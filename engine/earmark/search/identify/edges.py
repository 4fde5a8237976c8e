"""Placing the start and the end of an airing that fades in or out, or lies under talk.

The tracker keeps only the blocks that are worth their cost, so it finds a hard cut but stops short in a
fade. Where an airing is faint at its edge, the edge is therefore estimated as a change point. Each place
further out gets the likelihood of the blocks up to it, in any of which the recording may be playing but
hidden. The recording's own start and end are likelier than other places, because most plays use them. The
edge goes to the median of that distribution. A sharp edge can only move to the recording's own, and gets no
allowance for hidden blocks.
"""

import math

import numpy as np

from earmark.arrays import Doubles
from earmark.search.identify.blocks import BLOCK_TICKS, overlap, tick_span
from earmark.search.identify.runs import MappedRun
from earmark.search.identify.time_pitch_map import project_peaks
from earmark.search.scope import StoredRecording

_EDGE_BLOCKS = 4  # a second; the edge is faint if these have less than
_FAINT_SHARE = 0.6  # of the evidence that the airing's longest run has in as many blocks
_REACH_BLOCKS = 24  # 6 s; an edge moves no further
_HIDDEN_PROBABILITY = 0.5  # that other sound hides the recording in a block beyond a faint edge
_OWN_EDGE_NATS = 6.0  # the log-odds of a recording's own start or end against any other block of 400
_SILENT_BLOCKS = 8  # a recording that has no peak in so many further blocks has ended


def with_faint_edges(stored: StoredRecording, airings: list[list[MappedRun]]) -> list[list[MappedRun]]:
    """Consecutive airings of one recording, with their edges moved outwards. No evidence is added."""
    widened: list[list[MappedRun]] = []
    for number, airing in enumerate(airings):
        runs = list(airing)
        longest = max(runs, key=lambda run: len(run.blocks))
        faint_nats = _FAINT_SHARE * longest.evidence / len(longest.blocks)
        earliest_block = widened[-1][-1].end_block if widened else 0
        latest_block = (
            airings[number + 1][0].first_block if airings[number + 1 :] else runs[-1].log.blocks.stop
        )
        runs[0] = _started_earlier(stored, runs[0], earliest_block, faint_nats)
        runs[-1] = _ended_later(stored, runs[-1], latest_block, faint_nats)
        widened.append(runs)
    return widened


def _started_earlier(
    stored: StoredRecording, run: MappedRun, earliest_block: int, faint_nats: float
) -> MappedRun:
    if run.first_block <= max(earliest_block, run.log.blocks.start):
        return run
    before = range(run.first_block - _REACH_BLOCKS - _SILENT_BLOCKS, run.first_block)
    ticks = project_peaks(stored, run.first_map, *tick_span(before)).ticks
    if not len(ticks):
        return run
    own_start = math.floor(ticks[0] / BLOCK_TICKS)
    reach = range(max(earliest_block, own_start, run.first_block - _REACH_BLOCKS), run.first_block)
    if not (blocks := overlap(reach, run.log.blocks)):
        return run
    is_faint = run.log.nats(run.blocks[:_EDGE_BLOCKS]).mean() < faint_nats
    gained = _blocks_still_played(run.log.nats(blocks)[::-1], is_faint, blocks.start == own_start)
    return run._replace(first_block=run.first_block - gained)


def _ended_later(stored: StoredRecording, run: MappedRun, latest_block: int, faint_nats: float) -> MappedRun:
    if run.end_block >= latest_block:
        return run
    after = range(run.end_block, run.end_block + _REACH_BLOCKS + _SILENT_BLOCKS)
    ticks = project_peaks(stored, run.last_map, *tick_span(after)).ticks
    if not len(ticks):
        return run
    own_end = math.floor(ticks[-1] / BLOCK_TICKS) + 1
    reach = range(run.end_block, min(latest_block, own_end, run.end_block + _REACH_BLOCKS))
    if not (blocks := overlap(reach, run.log.blocks)):
        return run
    is_faint = run.log.nats(run.blocks[-_EDGE_BLOCKS:]).mean() < faint_nats
    gained = _blocks_still_played(run.log.nats(blocks), is_faint, blocks.stop == own_end)
    return run._replace(end_block=run.end_block + gained)


def _blocks_still_played(nats: Doubles, is_faint: bool, reaches_own_edge: bool) -> int:
    """How many blocks beyond an edge belong to the airing. ``nats`` has them from the edge outwards."""
    if not is_faint:
        return len(nats) if reaches_own_edge and nats.sum() + _OWN_EDGE_NATS > 0 else 0
    heard_or_hidden = np.logaddexp(nats + math.log(1 - _HIDDEN_PROBABILITY), math.log(_HIDDEN_PROBABILITY))
    log_odds = np.concatenate([[0.0], np.cumsum(heard_or_hidden)])
    if reaches_own_edge:
        log_odds[-1] += _OWN_EDGE_NATS
    cumulative = np.cumsum(np.exp(log_odds - log_odds.max()))
    return int(np.searchsorted(cumulative, cumulative[-1] / 2))
