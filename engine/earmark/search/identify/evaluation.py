"""Evaluating a proposed map: the best evidence for it, or for a refined map near it."""

from typing import NamedTuple

from earmark.search.identify.blocks import BLOCK_RATE, BLOCK_TICKS, centre_tick
from earmark.search.identify.evidence import best_run, block_evidence
from earmark.search.identify.landmarks import MAX_TEMPO_RATIO
from earmark.search.identify.nearest_peaks import refine_map
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.score import RESCALING_COST_NATS
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark.search.scope import StoredRecording

_PROMISING_NATS = 6.0  # a map with less evidence is not worth more work
_OVERFIT_FACTOR = 1.05  # fitting a tempo and a pitch raises the evidence this much even if neither changed

# A refined map that is this close to a plain shift is also tried as one.
_NEARLY_SAME_TEMPO = 0.01  # difference from a ratio of 1
_NEARLY_SAME_PITCH = 0.003  # likewise; 5 cents
# One that is this close is tried only as a plain shift: it could not earn the cost of rescaling.
_NEGLIGIBLE_DRIFT_TICKS = 0.3  # over all the blocks
_NEGLIGIBLE_PITCH = 2e-4  # a third of a cent


class MapEvidence(NamedTuple):
    """A map, and its best run of blocks."""

    mapping: TimePitchMap
    evidence: float  # nats of that run, less the cost of rescaling
    seconds: float  # the length of that run


def evaluate_map(
    query: QueryPeaks, stored: StoredRecording, proposed: TimePitchMap, blocks: range
) -> MapEvidence:
    """The best of up to three maps: the proposed one, its refinement, and that as a plain shift in time.

    A proposal that is rescaled is too rough to be tried as it is.
    """
    tried = []
    if not proposed.is_rescaled:
        as_proposed = _measure(query, stored, proposed, blocks)
        if as_proposed.evidence < _PROMISING_NATS:
            return as_proposed
        tried.append(as_proposed)

    refined = refine_map(query, stored, proposed, blocks)
    if not 1 / MAX_TEMPO_RATIO <= refined.tempo <= MAX_TEMPO_RATIO:
        return MapEvidence(proposed, evidence=0.0, seconds=0.0)

    tempo_change, pitch_change = abs(refined.tempo - 1), abs(refined.pitch - 1)
    if tempo_change < _NEARLY_SAME_TEMPO and pitch_change < _NEARLY_SAME_PITCH:
        centre = centre_tick(blocks)
        plain_shift = TimePitchMap(offset=refined.stored_tick(centre) - centre)
        tried.append(_measure(query, stored, plain_shift, blocks))

    drift_ticks = tempo_change * len(blocks) * BLOCK_TICKS
    is_negligible = drift_ticks < _NEGLIGIBLE_DRIFT_TICKS and pitch_change < _NEGLIGIBLE_PITCH
    if not tried or not is_negligible:
        tried.append(_measure(query, stored, refined, blocks))
    return max(tried, key=lambda result: result.evidence)


def _measure(query: QueryPeaks, stored: StoredRecording, mapping: TimePitchMap, blocks: range) -> MapEvidence:
    evidence, run_blocks = best_run(block_evidence(query, stored, mapping, blocks, _PROMISING_NATS))
    if mapping.is_rescaled:
        evidence = evidence / _OVERFIT_FACTOR - RESCALING_COST_NATS
    return MapEvidence(mapping, evidence, run_blocks / BLOCK_RATE)
