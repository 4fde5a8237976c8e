"""Placing the start and the end of an airing that fades in or out, or lies under talk.

The tracker keeps only the blocks that are worth their cost, so it finds a hard cut but stops short in a
fade. Each edge is therefore estimated again, as a change point. Each place further out has the likelihood
of the blocks up to it. The recording's own start and end are likelier than other places, because most plays
use them. The edge goes to the median of that distribution.
"""

import math

import numpy as np

from earmark.arrays import Doubles
from earmark.search.identify.blocks import BLOCK_TICKS, overlap, tick_span
from earmark.search.identify.runs import MappedRun
from earmark.search.identify.time_pitch_map import project_peaks
from earmark.search.scope import StoredRecording

_REACH_BLOCKS = 40  # 10 s; an edge moves no further
_SILENT_BLOCKS = 8  # a recording that has no peak in so many further blocks has ended
# These two were chosen on 500 edges of made broadcasts, as in 'earmark bench monitor'.
_BLOCK_COST_NATS = 0.3  # without it, an edge would drift through blocks that say nothing either way
_OWN_EDGE_NATS = 6.0  # the log-odds of a recording's own start or end against any one other block


def with_faint_edges(stored: StoredRecording, airings: list[list[MappedRun]]) -> list[list[MappedRun]]:
    """Consecutive airings of one recording, with their edges moved outwards. No evidence is added."""
    widened: list[list[MappedRun]] = []
    for number, airing in enumerate(airings):
        first_free_block = widened[-1][-1].end_block if widened else 0
        end_free_block = airings[number + 1][0].first_block if airings[number + 1 :] else math.inf
        runs = list(airing)
        runs[0] = _started_earlier(stored, runs[0], first_free_block)
        runs[-1] = _ended_later(stored, runs[-1], int(min(end_free_block, runs[-1].log.blocks.stop)))
        widened.append(runs)
    return widened


def _started_earlier(stored: StoredRecording, run: MappedRun, first_free_block: int) -> MappedRun:
    edge = run.first_block
    if not (reach := overlap(range(max(first_free_block, edge - _REACH_BLOCKS), edge), run.log.blocks)):
        return run
    ticks = project_peaks(stored, run.first_map, *tick_span(range(reach.start - _SILENT_BLOCKS, edge))).ticks
    own_start = math.floor(ticks[0] / BLOCK_TICKS) if len(ticks) else edge
    nats = run.log.nats(range(max(reach.start, own_start), edge))[::-1]
    return run._replace(first_block=edge - _blocks_still_played(nats, own_start >= reach.start))


def _ended_later(stored: StoredRecording, run: MappedRun, end_free_block: int) -> MappedRun:
    edge = run.end_block
    if not (reach := range(edge, min(end_free_block, edge + _REACH_BLOCKS))):
        return run
    ticks = project_peaks(stored, run.last_map, *tick_span(range(edge, reach.stop + _SILENT_BLOCKS))).ticks
    own_end = math.floor(ticks[-1] / BLOCK_TICKS) + 1 if len(ticks) else edge
    nats = run.log.nats(range(edge, min(reach.stop, own_end)))
    return run._replace(end_block=edge + _blocks_still_played(nats, own_end <= reach.stop))


def _blocks_still_played(nats: Doubles, reaches_own_edge: bool) -> int:
    """How many blocks beyond an edge belong to the airing. ``nats`` has them from the edge outwards."""
    log_odds = np.concatenate([[0.0], np.cumsum(nats - _BLOCK_COST_NATS)])
    if reaches_own_edge:
        log_odds[-1] += _OWN_EDGE_NATS
    cumulative = np.cumsum(np.exp(log_odds - log_odds.max()))
    return int(np.searchsorted(cumulative, cumulative[-1] / 2))
