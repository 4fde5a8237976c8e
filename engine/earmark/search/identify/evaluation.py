"""Evaluating a proposed map: the best evidence for it, or for a refined map near it."""

from typing import NamedTuple

from earmark.arrays import Doubles
from earmark.search.identify.blocks import BLOCK_RATE, BLOCK_TICKS, centre_tick
from earmark.search.identify.evidence import best_run, block_evidence
from earmark.search.identify.landmarks import MAX_TEMPO_RATIO
from earmark.search.identify.nearest_peaks import refine_map
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.score import RESCALING_COST_NATS, less_overfit
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark.search.scope import StoredRecording

_PROMISING_NATS = 6.0  # a map with less evidence is not worth more work

# A refined map that is this close to a plain shift is also tried as one.
_NEARLY_SAME_TEMPO = 0.01  # difference from a ratio of 1
_NEARLY_SAME_PITCH = 0.003  # likewise; 5 cents
# One that is this close is tried only as a plain shift: it could not earn the cost of rescaling.
_NEGLIGIBLE_DRIFT_TICKS = 1.0  # over all the blocks
_NEGLIGIBLE_PITCH = 4e-4  # two thirds of a cent
_CLEAR_NATS_PER_SECOND = 10.0  # if that shift gets so much, over all the blocks, no other map is tried


class MapEvidence(NamedTuple):
    """A map, and its best run of blocks."""

    mapping: TimePitchMap
    evidence: float  # nats of that run, less the cost of rescaling
    blocks: range  # of that run
    measured: tuple[range, Doubles] | None = None  # all the blocks that were measured, and the nats of each

    @property
    def seconds(self) -> float:
        return len(self.blocks) / BLOCK_RATE


def evaluate_map(
    query: QueryPeaks, stored: StoredRecording, proposed: TimePitchMap, blocks: range
) -> MapEvidence:
    """The best of up to three maps: the proposed one, its refinement, and that as a plain shift in time.

    A proposal that is rescaled is too rough to be tried as it is.
    """
    refined, centre = refine_map(query, stored, proposed, blocks), centre_tick(blocks)
    plain_shift = TimePitchMap(offset=refined.stored_tick(centre) - centre)
    tempo_change, pitch_change = abs(refined.tempo - 1), abs(refined.pitch - 1)
    drift_ticks = tempo_change * len(blocks) * BLOCK_TICKS
    is_negligible = drift_ticks < _NEGLIGIBLE_DRIFT_TICKS and pitch_change < _NEGLIGIBLE_PITCH

    tried = []
    if is_negligible:
        tried.append(_measure(query, stored, plain_shift, blocks))
        if tried[0].evidence >= _CLEAR_NATS_PER_SECOND * len(blocks) / BLOCK_RATE:
            return tried[0]
    if not proposed.is_rescaled:
        tried.append(_measure(query, stored, proposed, blocks))
        if tried[-1].evidence < _PROMISING_NATS:
            return _best(tried)
    if is_negligible:
        return _best(tried)

    if not 1 / MAX_TEMPO_RATIO <= refined.tempo <= MAX_TEMPO_RATIO:
        return MapEvidence(proposed, evidence=0.0, blocks=range(0))
    if tempo_change < _NEARLY_SAME_TEMPO and pitch_change < _NEARLY_SAME_PITCH:
        tried.append(_measure(query, stored, plain_shift, blocks))
    return _best([*tried, _measure(query, stored, refined, blocks)])


def _best(tried: list[MapEvidence]) -> MapEvidence:
    return max(tried, key=lambda result: result.evidence)


def _measure(query: QueryPeaks, stored: StoredRecording, mapping: TimePitchMap, blocks: range) -> MapEvidence:
    block_nats = block_evidence(query, stored, mapping, blocks)
    evidence, run = best_run(block_nats)
    if mapping.is_rescaled:
        evidence = less_overfit(evidence, len(run) / BLOCK_RATE) - RESCALING_COST_NATS
    return MapEvidence(mapping, evidence, blocks[run.start : run.stop], (blocks, block_nats))
