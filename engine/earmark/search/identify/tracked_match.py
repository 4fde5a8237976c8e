"""One airing of one recording, in seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from earmark.features.peaks import TICK_RATE
from earmark.results import Piece
from earmark.search.identify.evidence import BLOCK_TICKS
from earmark.search.identify.score import score_of
from earmark.search.identify.tracking import Run
from earmark.search.scope import StoredRecording

_JOIN_TICKS = 8  # two runs whose lines differ by less than this are one piece


@dataclass(frozen=True)
class TrackedMatch:
    stored: StoredRecording
    runs: Sequence[Run]
    heard_ticks: float  # how much of the query there was
    final: bool = True
    query_offset: float = 0.0  # seconds of the query that were skipped

    @property
    def evidence(self) -> float:
        return sum(run.evidence for run in self.runs)

    @property
    def seconds(self) -> float:
        """Of the query that play the recording."""
        return sum(run.end - run.first for run in self.runs) * BLOCK_TICKS / TICK_RATE

    @property
    def merit(self) -> tuple[float, int]:
        """Orders sightings; of equal copies, the one indexed first is the better."""
        return self.evidence, -self.stored.key

    @property
    def blocks(self) -> range:
        return range(self.runs[0].first, self.runs[-1].end)

    @property
    def longest_run(self) -> Run:
        return max(self.runs, key=lambda run: run.end - run.first)

    def fields(self) -> dict[str, Any]:
        """The fields of an ``IdentifyMatch`` that do not come from the catalogue."""
        pieces = tuple(self._piece(run) for run in self._joined_runs())
        main = self.longest_run
        start, end = main.stored_ticks
        return {
            "score": round(score_of(self.evidence), 4),
            "start": min(piece.start for piece in pieces),
            "end": max(piece.end for piece in pieces),
            "query_start": pieces[0].query_start,
            "query_end": pieces[-1].query_end,
            "tempo_ratio": round((end - start) / ((main.end - main.first) * BLOCK_TICKS), 4),
            "pitch_cents": round(600 * math.log2(main.first_line.pitch * main.last_line.pitch), 1) + 0.0,
            "coverage": round(min(1.0, sum(p.end - p.start for p in pieces) / self.stored.duration), 3),
            "pieces": pieces,
        }

    def _joined_runs(self) -> list[Run]:
        joined = [self.runs[0]]
        for run in self.runs[1:]:
            tick = run.first * BLOCK_TICKS
            if abs(joined[-1].last_line.at(tick) - run.first_line.at(tick)) < _JOIN_TICKS:
                joined[-1] = joined[-1]._replace(end=run.end, last_line=run.last_line)
            else:
                joined.append(run)
        return joined

    def _piece(self, run: Run) -> Piece:
        """Blocks may stick out beyond either end of the recording, and beyond the end of the query."""
        head, tail = run.first_line, run.last_line
        first = max(run.first * BLOCK_TICKS, -head.offset / head.tempo)
        end = min(
            run.end * BLOCK_TICKS,
            self.heard_ticks,
            (self.stored.duration * TICK_RATE - tail.offset) / tail.tempo,
        )
        return Piece(
            start=round(max(0.0, head.at(first)) / TICK_RATE, 3),
            end=round(tail.at(end) / TICK_RATE, 3),
            query_start=round(self.query_offset + first / TICK_RATE, 3),
            query_end=round(self.query_offset + end / TICK_RATE, 3),
        )
