"""The evidence that a query plays a recording under a given map.

The recording's stored peaks are laid over the query's spectrogram. For each, a trained model gives a share of
the log-likelihood ratio, in nats, of "the query plays this" against "whatever is here is here by chance". The
query need not have a peak of its own there, so music that lies below the noise still adds up.

The evidence of a peak depends on nothing more than two seconds away, and not on the rest of the collection.
"""

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.runtime.jit import kernel
from earmark.search.identify.blocks import BLOCK_TICKS, tick_span
from earmark.search.identify.evidence_model import POOL_RADII_TICKS, shipped_model
from earmark.search.identify.peak_descriptors import CONTEXT_TICKS, describe_peaks
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.time_pitch_map import TimePitchMap, project_peaks
from earmark.search.scope import StoredRecording

_MARGIN_TICKS = max(POOL_RADII_TICKS)  # peaks this near the blocks are their neighbours
CHANCE_RADIUS_TICKS = CONTEXT_TICKS + _MARGIN_TICKS


def block_evidence(
    query: QueryPeaks, stored: StoredRecording, mapping: TimePitchMap, blocks: range
) -> Doubles:
    """The evidence in each of the blocks, in nats."""
    if not len(query.levels):
        return np.zeros(len(blocks))
    first_tick, end_tick = tick_span(blocks)
    span = max(first_tick - _MARGIN_TICKS, query.first_tick), min(end_tick + _MARGIN_TICKS, query.end_tick)
    peaks = describe_peaks(query, project_peaks(stored, mapping, *span))
    return _sum_in_blocks(peaks.ticks, shipped_model().nats(peaks), blocks.start, len(blocks), BLOCK_TICKS)


def best_run(evidence: Array) -> tuple[float, range]:
    """The largest sum of consecutive values, and their indexes."""
    total, first, end = _best_run(evidence)
    return total, range(first, end)


@kernel
def _best_run(evidence: Doubles) -> tuple[float, int, int]:
    """Kadane's algorithm."""
    best = 0.0, 0, 0
    total, first = 0.0, 0
    for i in range(len(evidence)):
        if total <= 0:
            total, first = 0.0, i
        total += evidence[i]
        if total > best[0]:
            best = total, first, i + 1
    return best


@kernel
def _sum_in_blocks(
    ticks: Doubles, nats: Floats, first_block: int, block_count: int, block_ticks: int
) -> Doubles:
    evidence = np.zeros(block_count)
    for i in range(len(ticks)):
        block = int(ticks[i] / block_ticks) - first_block
        if 0 <= block < block_count:
            evidence[block] += nats[i]
    return evidence
