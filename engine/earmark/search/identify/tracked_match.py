"""One airing of one recording, and its translation from blocks and maps into the public fields."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earmark.arrays import Doubles
from earmark.features.peaks import TICK_RATE
from earmark.results import Piece
from earmark.search.identify.blocks import BLOCK_RATE, BLOCK_TICKS, overlap, tick_span
from earmark.search.identify.runs import EvidenceLog, MappedRun
from earmark.search.identify.score import less_overfit, score_of
from earmark.search.scope import StoredRecording

_MIN_CUT_TICKS = 8  # a smaller jump between two runs is no cut, and they are reported as one piece


@dataclass(frozen=True)
class TrackedMatch:
    """An airing, as far as it has been tracked."""

    stored: StoredRecording
    runs: Sequence[MappedRun]  # in the order of the query; never empty
    query_end_tick: float  # how far the query had been scanned
    final: bool = True  # if not, it is still playing and will be reported again
    query_offset: float = 0.0  # seconds of the input that were skipped before the query's tick 0
    alternatives: tuple["TrackedMatch", ...] = ()  # other recordings that hold the same audio, best first

    @property
    def evidence(self) -> float:
        """In nats."""
        return sum(run.evidence for run in self.runs)

    @property
    def net_evidence(self) -> float:
        """Less the overfit of each rescaled run. This is what the threshold judges."""
        return sum(
            max(0.0, less_overfit(run.evidence, len(run.blocks) / BLOCK_RATE))
            if run.first_map.is_rescaled
            else run.evidence
            for run in self.runs
        )

    @property
    def seconds(self) -> float:
        """How much of the query plays the recording, without the gaps between the runs."""
        return sum(len(run.blocks) for run in self.runs) * BLOCK_TICKS / TICK_RATE

    @property
    def merit(self) -> tuple[float, int]:
        """Orders matches, the higher the better. Of equal copies, the one that was indexed first wins."""
        return self.evidence, -self.stored.key

    @property
    def blocks(self) -> range:
        """From its first block to its last, with the gaps between the runs."""
        return range(self.runs[0].first_block, self.runs[-1].end_block)

    @property
    def longest_run(self) -> MappedRun:
        return max(self.runs, key=lambda run: len(run.blocks))

    @property
    def uncut_blocks(self) -> list[range]:
        """The blocks of each stretch that plays without a cut."""
        return [run.blocks for run in self._joined_runs()]

    def evidence_in(self, blocks: range) -> Doubles:
        """The nats of each of these blocks; 0 for those outside its runs."""
        return self._by_block(EvidenceLog.nats, blocks)

    def explained_peaks_in(self, blocks: range) -> Doubles:
        """How many of the query's strong peaks it explains in each of these blocks."""
        return self._by_block(EvidenceLog.explained_peaks, blocks)

    def within(self, blocks: range) -> "TrackedMatch | None":
        """The part of it that lies in these blocks, if there is one."""
        runs = [run.between(blocks.start, blocks.stop) for run in self.runs if overlap(run.blocks, blocks)]
        return replace(self, runs=runs) if runs else None

    def fields(self) -> dict[str, Any]:
        """The fields of an ``IdentifyMatch`` that do not come from the catalogue."""
        pieces = tuple(self._piece(run) for run in self._joined_runs())
        longest = self.longest_run
        mean_octaves = math.log2(longest.first_map.pitch * longest.last_map.pitch) / 2
        return {
            "score": round(score_of(self.evidence), 4),
            "start": min(piece.start for piece in pieces),
            "end": max(piece.end for piece in pieces),
            "query_start": pieces[0].query_start,
            "query_end": pieces[-1].query_end,
            "tempo_ratio": round(longest.stored_ticks / (len(longest.blocks) * BLOCK_TICKS), 4),
            "pitch_cents": round(1200 * mean_octaves, 1) + 0.0,  # the sum turns -0.0 into 0.0
            "coverage": round(min(1.0, _played_seconds(pieces) / self.stored.duration), 3),
            "pieces": pieces,
        }

    def place_fields(self) -> dict[str, Any]:
        """Its score, and its span of the recording."""
        fields = self.fields()
        return {name: fields[name] for name in ("score", "start", "end")}

    def _by_block(self, read: Callable[[EvidenceLog, range], Doubles], blocks: range) -> Doubles:
        values = np.zeros(len(blocks))
        for run in self.runs:
            if both := overlap(run.blocks, blocks):
                values[both.start - blocks.start : both.stop - blocks.start] = read(run.log, both)
        return values

    def _joined_runs(self) -> list[MappedRun]:
        joined = [self.runs[0]]
        for run in self.runs[1:]:
            without_a_cut = joined[-1].last_map.stored_tick(run.first_block * BLOCK_TICKS)
            if abs(without_a_cut - run.stored_first_tick) < _MIN_CUT_TICKS:
                joined[-1] = joined[-1]._replace(end_block=run.end_block, last_map=run.last_map)
            else:
                joined.append(run)
        return joined

    def _piece(self, run: MappedRun) -> Piece:
        """A run in seconds, less what its blocks hold beyond the recording's ends or the query's."""
        recording_first_tick = run.first_map.query_tick(0)
        recording_end_tick = run.last_map.query_tick(self.stored.duration * TICK_RATE)
        run_first_tick, run_end_tick = tick_span(run.blocks)
        first_tick = max(run_first_tick, recording_first_tick)
        end_tick = min(run_end_tick, self.query_end_tick, recording_end_tick)
        return Piece(
            start=round(max(0.0, run.first_map.stored_tick(first_tick)) / TICK_RATE, 3),
            end=round(run.last_map.stored_tick(end_tick) / TICK_RATE, 3),
            query_start=round(self.query_offset + first_tick / TICK_RATE, 3),
            query_end=round(self.query_offset + end_tick / TICK_RATE, 3),
        )


def _played_seconds(pieces: Sequence[Piece]) -> float:
    """How much of the recording the pieces play. What a loop plays again counts once."""
    seconds = reached = 0.0
    for piece in sorted(pieces, key=lambda piece: piece.start):
        seconds += max(0.0, piece.end - max(piece.start, reached))
        reached = max(reached, piece.end)
    return seconds
