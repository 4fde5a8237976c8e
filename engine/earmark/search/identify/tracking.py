"""Following one recording through a query.

Music repeats itself, so several lines through one recording can fit at once, and an edit jumps from
one to another. A Viterbi pass over the lines, with a price on each jump, picks the simplest account.
"""

from dataclasses import dataclass
from typing import NamedTuple

from earmark.search.identify.evaluation import MapEvidence, evaluate_map
from earmark.search.identify.evidence import BLOCK_RATE, BLOCK_TICKS, weigh
from earmark.search.identify.query_peaks import Line, QueryPeaks
from earmark.search.identify.score import CHANGE_COST
from earmark.search.scope import StoredRecording

HISTORY_BLOCKS = 240  # how far back a newly found line is followed: a minute

_MAX_TRACKS = 8
_SAME_LINE_TICKS = 3.0
_JUMP_SECONDS = 1.0  # a jump costs this much of the airing's typical evidence
# Each second must earn this share of the typical evidence, or chance would stretch the ends outwards.
_TOLL_SHARE, _MAX_TOLL = 0.15, 4.0
_REPLAY_SHARE = 0.5


class Run(NamedTuple):
    """A stretch of the query, in blocks, that follows one track. Its line may drift on the way."""

    track: int
    first: int
    end: int
    first_line: Line
    last_line: Line
    evidence: float

    @property
    def stored_ticks(self) -> tuple[float, float]:
        return self.first_line.at(self.first * BLOCK_TICKS), self.last_line.at(self.end * BLOCK_TICKS)

    def line_at(self, block: int) -> Line:
        """Between its first line and its last."""
        share = (block - self.first) / (self.end - self.first)
        head, tail, tick = self.first_line, self.last_line, block * BLOCK_TICKS
        return tail._replace(offset=tail.offset + (1 - share) * (head.at(tick) - tail.at(tick)))


class _Path(NamedTuple):
    worth: float
    runs: tuple[Run, ...]


@dataclass
class _Track:
    number: int
    line: Line
    path: _Path | None = None
    last_gain: int = 0  # block


_NO_PATH = _Path(0.0, ())


class Airing:
    def __init__(self, stored: StoredRecording, first_block: int, threshold: float) -> None:
        self.stored = stored
        self._threshold = threshold
        self._rate = 0.0  # nats a second
        self._tracks: list[_Track] = []
        self._numbers = 0
        self._first = self._end = first_block
        self._best: dict[int, _Path] = {}  # the best path that ends at or before each recent block

    @property
    def runs(self) -> tuple[Run, ...]:
        return self._best.get(self._end - 1, _NO_PATH).runs

    def follows(self, line: Line, blocks: range) -> bool:
        ends = blocks.start * BLOCK_TICKS, blocks.stop * BLOCK_TICKS
        return any(
            abs(track.line.pitch - line.pitch) < 0.01
            and all(abs(track.line.at(tick) - line.at(tick)) < _SAME_LINE_TICKS for tick in ends)
            for track in self._tracks
        )

    def add(self, heard: QueryPeaks, found: MapEvidence, end_block: int) -> None:
        """Follow one more line, from as far back as we remember."""
        self._rate = max(self._rate, found.evidence / max(found.seconds, 2.0))
        self._start_track(heard, found.line, end_block)
        if len(self._tracks) > _MAX_TRACKS:
            self._tracks.remove(min(self._tracks, key=lambda track: track.path or _NO_PATH))

    def advance(self, heard: QueryPeaks, end_block: int, patience: int) -> None:
        """Follow every line to ``end_block``; give up those that gained nothing for ``patience`` blocks."""
        blocks = range(self._end, end_block)
        for track in self._tracks:
            self._follow(heard, track, blocks)
        self._tracks = [track for track in self._tracks if end_block - track.last_gain <= patience]
        self._end = end_block
        for block in range(blocks.start - HISTORY_BLOCKS - 1, end_block - HISTORY_BLOCKS - 1):
            self._best.pop(block, None)

    def correct_drift(self, heard: QueryPeaks, blocks: range) -> None:
        """No two clocks agree, and a tempo measured on ten seconds does not hold for ten minutes."""
        for track in self._tracks:
            found = evaluate_map(heard, self.stored, track.line, blocks)
            if found.evidence >= self._threshold and found.seconds >= 0.7 * len(blocks) / BLOCK_RATE:
                track.line = found.line

    def restarted(self, heard: QueryPeaks, first_block: int) -> "Airing":
        """The same lines, without what came before this block."""
        airing = Airing(self.stored, first_block, self._threshold)
        airing._rate = self._rate
        for track in self._tracks:
            airing._start_track(heard, track.line, self._end)
        return airing

    def _start_track(self, heard: QueryPeaks, line: Line, end_block: int) -> None:
        self._numbers += 1
        self._tracks.append(_Track(self._numbers, line))
        self._follow(heard, self._tracks[-1], range(max(self._first, end_block - HISTORY_BLOCKS), end_block))
        self._end = end_block

    def _follow(self, heard: QueryPeaks, track: _Track, blocks: range) -> None:
        if not blocks:
            return
        line, path = track.line, track.path
        toll = min(_TOLL_SHARE * self._rate, _MAX_TOLL) / BLOCK_RATE
        jump = max(self._threshold, _JUMP_SECONDS * self._rate)
        cost = CHANGE_COST if line.changed else 0.0
        for block, gain in enumerate(weigh(heard, self.stored, line, blocks).tolist(), blocks.start):
            before = self._best.get(block - 1, _NO_PATH)
            entry = before.worth - cost - (jump if before.runs else 0.0)
            if path is None or entry >= path.worth:
                path = _Path(entry, (*before.runs, Run(track.number, block, block, line, line, -cost)))
            run = path.runs[-1]
            run = Run(run.track, run.first, block + 1, run.first_line, line, run.evidence + gain)
            path = _Path(path.worth + gain - toll, (*path.runs[:-1], run))
            self._best[block] = max(self._best.get(block, _NO_PATH), before, path, key=lambda p: p.worth)
            if gain > toll:
                track.last_gain = block
        track.path = path


def split_at_replays(runs: tuple[Run, ...], max_gap: int) -> list[list[Run]]:
    """One list for each airing. A new one starts after a long gap, or where a part is played again."""
    airings: list[list[Run]] = []
    for run in runs:
        if (
            airings
            and run.first - airings[-1][-1].end <= max_gap
            and not any(_replays(run, r) for r in airings[-1])
        ):
            airings[-1].append(run)
        else:
            airings.append([run])
    return airings


def _replays(run: Run, earlier: Run) -> bool:
    (start, end), (earlier_start, earlier_end) = run.stored_ticks, earlier.stored_ticks
    shared = min(end, earlier_end) - max(start, earlier_start)
    return shared > _REPLAY_SHARE * min(end - start, earlier_end - earlier_start)
