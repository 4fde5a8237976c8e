"""Following one recording through a query, block by block.

Music repeats itself, so several maps onto one recording can fit at once, and an edit jumps from one map to
another. Each map is a hypothesis, and the Viterbi algorithm picks which of them, if any, holds in each block.
A path through the hypotheses gains their evidence, and pays for each block that it covers and for each jump.
So the best path is the simplest account of the query: a few long runs.
"""

from dataclasses import dataclass
from typing import NamedTuple

from earmark.arrays import Doubles
from earmark.features.peaks import TICK_RATE
from earmark.search.identify.blocks import BLOCK_RATE, BLOCK_TICKS, tick_span
from earmark.search.identify.evaluation import MapEvidence, evaluate_map
from earmark.search.identify.evidence import block_evidence
from earmark.search.identify.explained import explained_peaks
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.runs import EvidenceLog, MappedRun
from earmark.search.identify.score import RESCALING_COST_NATS
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark.search.scope import StoredRecording

HISTORY_BLOCKS = 240  # a minute; a new hypothesis is followed from this far back

_MAX_HYPOTHESES = 8  # for one recording
_SAME_MAP_TICKS = 3.0  # two maps are the same if they differ by less than this in time
_SAME_MAP_PITCH = 0.01  # and by less than this in their ratio of frequencies: 17 cents
_DRIFT_MIN_COVERAGE = 0.7  # a corrected map is adopted if its best run covers this share of the window

# The costs of a path are in proportion to the recording's evidence rate: its best nats a second so far.
_MIN_RATE_SECONDS = 2.0  # the evidence of a shorter run is spread over this time
_JUMP_COST_SECONDS = 1.0  # a jump costs the evidence of this much time
_TIME_COST_SHARE = 0.15  # of the rate; without this cost, chance would push the ends of a run outwards
_MAX_TIME_COST_NATS_PER_SECOND = 4.0
_SHORT_LOOP_SECONDS = 2.5  # a jump back by no more costs the least, or no turn of a short loop would earn it
_RESUME_COST_NATS = 8.0  # to take the same map up again after talk has hidden it; chance seldom gives so much


class _ViterbiPath(NamedTuple):
    net_evidence: float  # nats, less all costs
    runs: tuple[MappedRun, ...]


_EMPTY_PATH = _ViterbiPath(net_evidence=0.0, runs=())


@dataclass
class _MapHypothesis:
    log: EvidenceLog
    mapping: TimePitchMap
    path: _ViterbiPath | None = None  # the best that is in this hypothesis at the latest block
    last_supported_block: int = 0  # the latest whose evidence exceeded its cost


class RecordingTracker:
    """The hypotheses about one recording, and the best path through them from ``first_block`` on.

    ``min_nats`` is the evidence that a map needs to be believed. No jump costs less.
    """

    def __init__(self, stored: StoredRecording, first_block: int, min_nats: float) -> None:
        self.stored = stored
        self._min_nats = min_nats
        self._nats_per_second = 0.0
        self._hypotheses: list[_MapHypothesis] = []
        self._first_block = self._end_block = first_block
        self.looped_blocks: list[int] = []  # between runs, in which a loop too short to track was heard
        self._best_paths: dict[int, _ViterbiPath] = {}  # by recent block: the best that ends there or before

    @property
    def runs(self) -> tuple[MappedRun, ...]:
        """Of the best path so far. Later blocks, and new hypotheses, may still change them."""
        return self._best_paths.get(self._end_block - 1, _EMPTY_PATH).runs

    def follows(self, mapping: TimePitchMap, blocks: range) -> bool:
        """Whether a hypothesis already has this map, as far as these blocks can tell."""
        return any(_is_same_map(known.mapping, mapping, blocks) for known in self._hypotheses)

    def add(self, query: QueryPeaks, accepted: MapEvidence, end_block: int) -> None:
        """Follow one more map up to ``end_block``. If there are then too many, drop the worst."""
        nats_per_second = accepted.evidence / max(accepted.seconds, _MIN_RATE_SECONDS)
        self._nats_per_second = max(self._nats_per_second, nats_per_second)
        self._start_hypothesis(query, accepted.mapping, end_block, accepted.measured)
        if len(self._hypotheses) > _MAX_HYPOTHESES:
            worst = min(
                self._hypotheses, key=lambda hypothesis: _net_evidence(hypothesis.path or _EMPTY_PATH)
            )
            self._hypotheses.remove(worst)

    def advance(self, query: QueryPeaks, end_block: int, max_gap_blocks: int) -> None:
        """Follow every hypothesis up to ``end_block``, and drop those that have long had no support."""
        new_blocks = range(self._end_block, end_block)
        for hypothesis in self._hypotheses:
            self._extend_paths(query, hypothesis, new_blocks)
        self._end_block = end_block
        self._hypotheses = [
            hypothesis
            for hypothesis in self._hypotheses
            if end_block - hypothesis.last_supported_block <= max_gap_blocks
            or any(run.log is hypothesis.log for run in self.runs[-1:])
        ]
        for block in new_blocks:
            self._best_paths.pop(block - HISTORY_BLOCKS - 1, None)

    def correct_drift(self, query: QueryPeaks, window: range) -> None:
        """Refine each map on the latest window: a tempo measured on ten seconds does not hold for minutes."""
        min_seconds = _DRIFT_MIN_COVERAGE * len(window) / BLOCK_RATE
        for hypothesis in self._hypotheses:
            corrected = evaluate_map(query, self.stored, hypothesis.mapping, window)
            if corrected.evidence >= self._min_nats and corrected.seconds >= min_seconds:
                hypothesis.mapping = corrected.mapping

    def count_explained_peaks(self, query: QueryPeaks) -> None:
        """Bring the logs of the hypotheses up to date, so that rival recordings can be compared."""
        for hypothesis in self._hypotheses:
            if blocks := hypothesis.log.uncounted_blocks:
                counts = explained_peaks(query, self.stored, hypothesis.mapping, blocks)
                hypothesis.log.add_explained_peaks(counts.tolist())

    def restarted(self, query: QueryPeaks, first_block: int) -> "RecordingTracker":
        """A tracker with the same maps, which knows nothing of the query before this block."""
        tracker = RecordingTracker(self.stored, first_block, self._min_nats)
        tracker._nats_per_second = self._nats_per_second
        for hypothesis in self._hypotheses:
            tracker._start_hypothesis(query, hypothesis.mapping, self._end_block)
        return tracker

    def _start_hypothesis(
        self,
        query: QueryPeaks,
        mapping: TimePitchMap,
        end_block: int,
        measured: tuple[range, Doubles] | None = None,
    ) -> None:
        """``measured`` is as in ``MapEvidence``. For a short query, it saves measuring the map again."""
        blocks = range(max(self._first_block, end_block - HISTORY_BLOCKS), end_block)
        hypothesis = _MapHypothesis(EvidenceLog(blocks.start), mapping)
        self._hypotheses.append(hypothesis)
        self._extend_paths(
            query, hypothesis, blocks, measured[1] if measured and measured[0] == blocks else None
        )
        self._end_block = end_block

    def _extend_paths(
        self, query: QueryPeaks, hypothesis: _MapHypothesis, blocks: range, known_nats: Doubles | None = None
    ) -> None:
        """The Viterbi recursion: in each block, stay in this hypothesis or enter it from the best path."""
        if not blocks:
            return
        mapping, path = hypothesis.mapping, hypothesis.path
        block_cost = (
            min(_TIME_COST_SHARE * self._nats_per_second, _MAX_TIME_COST_NATS_PER_SECOND) / BLOCK_RATE
        )
        if known_nats is None:
            known_nats = block_evidence(query, self.stored, mapping, blocks)
        evidence = known_nats.tolist()
        hypothesis.log.add_nats(evidence)
        for block, nats in zip(blocks, evidence, strict=True):
            best_before = self._best_paths.get(block - 1, _EMPTY_PATH)
            # Entering never gains, so a path that is already the best need not try.
            if path is None or path is not best_before:
                path = self._better_of_entering(path, best_before, hypothesis, block)
            runs = (*path.runs[:-1], path.runs[-1].extended(mapping, nats))
            path = _ViterbiPath(path.net_evidence + nats - block_cost, runs)
            best_of_others = self._best_paths.get(block, _EMPTY_PATH)
            self._best_paths[block] = max(best_of_others, best_before, path, key=_net_evidence)
            if nats > block_cost:
                hypothesis.last_supported_block = block
        hypothesis.path = path

    def _better_of_entering(
        self, staying: _ViterbiPath | None, before: _ViterbiPath, hypothesis: _MapHypothesis, block: int
    ) -> _ViterbiPath:
        """The best way to be in a hypothesis as this block begins."""
        mapping = hypothesis.mapping
        run_cost = fresh_cost = RESCALING_COST_NATS if mapping.is_rescaled else 0.0
        jump_cost = 0.0
        if before.runs and before.runs[-1].log is hypothesis.log:
            run_cost = _RESUME_COST_NATS
        elif before.runs:
            jump_cost = self._jump_cost(before.runs[-1], mapping.stored_tick(block * BLOCK_TICKS))
        net_evidence = before.net_evidence - jump_cost - run_cost
        if net_evidence < -fresh_cost:
            # What came before is not worth the jump. Kept, a chance hit would become the airing's start.
            before, net_evidence, run_cost = _EMPTY_PATH, -fresh_cost, fresh_cost
        if staying and staying.net_evidence > net_evidence:
            return staying
        empty_run = MappedRun(hypothesis.log, block, block, mapping, mapping, -run_cost)
        return _ViterbiPath(net_evidence, (*before.runs, empty_run))

    def _jump_cost(self, last_run: MappedRun, stored_tick: float) -> float:
        if 0 < last_run.stored_end_tick - stored_tick <= _SHORT_LOOP_SECONDS * TICK_RATE:
            return self._min_nats
        return max(self._min_nats, _JUMP_COST_SECONDS * self._nats_per_second)


def _net_evidence(path: _ViterbiPath) -> float:
    return path.net_evidence


def _is_same_map(one: TimePitchMap, other: TimePitchMap, blocks: range) -> bool:
    return abs(one.pitch - other.pitch) < _SAME_MAP_PITCH and all(
        abs(one.stored_tick(tick) - other.stored_tick(tick)) < _SAME_MAP_TICKS for tick in tick_span(blocks)
    )
