"""Runs: the spans of a query that play a recording without a cut."""

from array import array
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles
from earmark.search.identify.blocks import BLOCK_TICKS, overlap
from earmark.search.identify.time_pitch_map import TimePitchMap


class EvidenceLog:
    """What speaks for one map in each block that it has been followed through, also outside its runs.

    That is its evidence, which says whether the recording is in the query. It is also the number of the
    query's strong peaks that it explains, which says whether anything else is.
    """

    def __init__(self, first_block: int) -> None:
        self._first_block = first_block
        self._nats = array("d")
        self._explained_peaks = array("d")

    @property
    def blocks(self) -> range:
        return range(self._first_block, self._first_block + len(self._nats))

    @property
    def uncounted_blocks(self) -> range:
        """Those whose explained peaks it does not have yet."""
        return self.blocks[len(self._explained_peaks) :]

    def add_nats(self, nats: list[float]) -> None:
        self._nats.extend(nats)

    def add_explained_peaks(self, counts: list[float]) -> None:
        self._explained_peaks.extend(counts)

    def nats(self, blocks: range) -> Doubles:
        return self._part(self._nats, blocks)

    def explained_peaks(self, blocks: range) -> Doubles:
        return self._part(self._explained_peaks, blocks)

    def _part(self, values: "array[float]", blocks: range) -> Doubles:
        """A value for each block. It is 0 for those that came after the map was dropped."""
        known = values[blocks.start - self._first_block : blocks.stop - self._first_block]
        part = np.zeros(len(blocks))
        part[: len(known)] = known
        return part


class MappedRun(NamedTuple):
    """Consecutive blocks of the query that play a recording. The map may drift from the first to the last."""

    log: EvidenceLog  # of the tracker's hypothesis that it follows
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
            self.log,
            self.first_block,
            self.end_block + 1,
            self.first_map,
            mapping,
            self.evidence + evidence,
        )

    def between(self, first_block: int, end_block: int) -> "MappedRun":
        """The part of it that lies in these blocks, of which there must be some."""
        blocks = overlap(self.blocks, range(first_block, end_block))
        if blocks == self.blocks:
            return self
        first_map, last_map = self.map_at(blocks.start), self.map_at(blocks.stop)
        evidence = max(0.0, float(self.log.nats(blocks).sum()))
        return MappedRun(self.log, blocks.start, blocks.stop, first_map, last_map, evidence)
