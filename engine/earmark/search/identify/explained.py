"""How many of a query's strong peaks a recording explains.

Evidence asks whether a recording's peaks are in the query, and an instrumental's are all there when the vocal
version plays. This asks the reverse: whether the query's peaks are in the recording. The singer's are not.
"""

import numpy as np

from earmark.arrays import Doubles
from earmark.features.peaks import Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.blocks import BLOCK_TICKS, tick_span
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.time_pitch_map import TimePitchMap, project_peaks
from earmark.search.scope import StoredRecording

_STRONG_RANKS = 20  # a query's peaks below this rank are nearly all stored, whatever the codec did to them
_SAME_PEAK_TICKS = 3.0  # peaks this near in time
_SAME_PEAK_BINS = 0.75  # and in frequency are the same


def explained_peaks(
    query: QueryPeaks, stored: StoredRecording, mapping: TimePitchMap, blocks: range
) -> Doubles:
    """The count for each of the blocks."""
    first_tick, end_tick = tick_span(blocks)
    projected = project_peaks(stored, mapping, first_tick - _SAME_PEAK_TICKS, end_tick + _SAME_PEAK_TICKS)
    return _count_in_blocks(query.peaks, projected, first_tick, len(blocks), BLOCK_TICKS)


@kernel
def _count_in_blocks(
    query: Peaks, projected: Peaks, first_tick: int, block_count: int, block_ticks: int
) -> Doubles:
    counts = np.zeros(block_count)
    for i in range(np.searchsorted(query.ticks, first_tick), len(query.ticks)):
        tick = query.ticks[i]
        block = int((tick - first_tick) / block_ticks)
        if block >= block_count:
            break
        if query.ranks[i] >= _STRONG_RANKS:
            continue
        for j in range(np.searchsorted(projected.ticks, tick - _SAME_PEAK_TICKS), len(projected.ticks)):
            if projected.ticks[j] > tick + _SAME_PEAK_TICKS:
                break
            if abs(projected.bins[j] - query.bins[i]) < _SAME_PEAK_BINS:
                counts[block] += 1
                break
    return counts
