"""Runs: the spans of a query that play a recording without a cut, and how they group into airings."""

from collections.abc import Sequence
from typing import NamedTuple

from earmark.search.identify.blocks import BLOCK_TICKS
from earmark.search.identify.time_pitch_map import TimePitchMap

_REPLAY_OVERLAP = 0.5  # of the shorter run; two runs that share more of the recording play it twice


class MappedRun(NamedTuple):
    """Consecutive blocks of the query that play a recording. The map may drift from the first to the last."""

    hypothesis: int  # the number of the tracker's hypothesis that it follows
    first_block: int
    end_block: int
    first_map: TimePitchMap
    last_map: TimePitchMap
    evidence: float  # nats

    @property
    def blocks(self) -> range:
        return range(self.first_block, self.end_block)

    @property
    def stored_first_tick(self) -> float:
        return self.first_map.stored_tick(self.first_block * BLOCK_TICKS)

    @property
    def stored_end_tick(self) -> float:
        return self.last_map.stored_tick(self.end_block * BLOCK_TICKS)

    @property
    def stored_ticks(self) -> float:
        """How much of the recording it plays."""
        return self.stored_end_tick - self.stored_first_tick

    def map_at(self, block: int) -> TimePitchMap:
        """The last map, with an offset that is interpolated between the first map and the last."""
        progress = (block - self.first_block) / (self.end_block - self.first_block)
        tick = block * BLOCK_TICKS
        drift = self.first_map.stored_tick(tick) - self.last_map.stored_tick(tick)
        return self.last_map._replace(offset=self.last_map.offset + (1 - progress) * drift)

    def extended(self, mapping: TimePitchMap, evidence: float) -> "MappedRun":
        """With one more block, which has this map and this evidence."""
        return MappedRun(
            self.hypothesis,
            self.first_block,
            self.end_block + 1,
            self.first_map,
            mapping,
            self.evidence + evidence,
        )


def split_into_airings(runs: Sequence[MappedRun], max_gap_blocks: int) -> list[list[MappedRun]]:
    """The runs of each airing. A new airing starts after a long gap, or where a part is played again."""
    airings: list[list[MappedRun]] = []
    for run in runs:
        if airings and _continues(airings[-1], run, max_gap_blocks):
            airings[-1].append(run)
        else:
            airings.append([run])
    return airings


def _continues(airing: list[MappedRun], run: MappedRun, max_gap_blocks: int) -> bool:
    gap_blocks = run.first_block - airing[-1].end_block
    return gap_blocks <= max_gap_blocks and not any(_replays(run, earlier) for earlier in airing)


def _replays(run: MappedRun, earlier: MappedRun) -> bool:
    shared_first = max(run.stored_first_tick, earlier.stored_first_tick)
    shared_end = min(run.stored_end_tick, earlier.stored_end_tick)
    return shared_end - shared_first > _REPLAY_OVERLAP * min(run.stored_ticks, earlier.stored_ticks)
