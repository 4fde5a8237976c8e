"""Pairing each peak with the nearest of another set: to refine a map, and to see how much two sets share."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles
from earmark.features.peaks import Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.blocks import centre_tick, tick_span
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.time_pitch_map import TimePitchMap, project_peaks
from earmark.search.scope import StoredRecording


class _FitRound(NamedTuple):
    """How far from a projected peak its partner may lie."""

    radius_ticks: float
    radius_share: float  # of the peak's frequency, on top of _MIN_FIT_RADIUS_BINS


# Each round starts from a better map, and so looks less far.
_FIT_ROUNDS = (
    _FitRound(radius_ticks=3.0, radius_share=0.012),
    _FitRound(radius_ticks=2.5, radius_share=0.005),
    _FitRound(radius_ticks=2.0, radius_share=0.003),
    _FitRound(radius_ticks=2.0, radius_share=0.002),
)
_MIN_FIT_RADIUS_BINS = 0.4
_MIN_FIT_WEIGHT = 3  # a round needs pairs that are worth this many exact ones
_SLOPE_RIDGE = 1e3  # squared ticks; keeps the tempo where it is when the pairs lie close together

_STRONG_RANKS = 12  # peaks below this rank are strong
_SAME_PEAK_TICKS = 2.0  # peaks this near in time
_SAME_PEAK_BINS = 0.5  # and in frequency are the same


def refine_map(
    query: QueryPeaks, stored: StoredRecording, mapping: TimePitchMap, blocks: range
) -> TimePitchMap:
    """The map near this one under which the stored peaks meet the query's most closely."""
    projected = project_peaks(stored, mapping, *tick_span(blocks))
    centre = centre_tick(blocks)
    shift, stretch, pitch = _fit_correction(
        projected.ticks - centre, projected.bins, query.peaks.ticks - centre, query.peaks.bins
    )
    tempo = mapping.tempo / stretch
    return TimePitchMap(mapping.stored_tick(centre) - tempo * (centre + shift), tempo, mapping.pitch * pitch)


def shared_fraction(peaks: Peaks, others: Peaks) -> float:
    """The fraction of the strong ``peaks`` that are also among the ``others``."""
    strong = peaks.select(peaks.ranks < _STRONG_RANKS)
    return _count_shared(strong.ticks, strong.bins, others.ticks, others.bins) / max(1, len(strong.ticks))


@kernel
def _nearest(
    ticks: Doubles, bins: Doubles, tick: float, frequency: float, radius_ticks: float, radius_bins: float
) -> int:
    """The index of the nearest peak within an ellipse around ``tick`` and ``frequency``, or -1."""
    nearest, least_distance = -1, 1.0
    for j in range(np.searchsorted(ticks, tick - radius_ticks), len(ticks)):
        if ticks[j] > tick + radius_ticks:
            break
        distance = ((ticks[j] - tick) / radius_ticks) ** 2 + ((bins[j] - frequency) / radius_bins) ** 2
        if distance < least_distance:
            nearest, least_distance = j, distance
    return nearest


@kernel
def _count_shared(ticks: Doubles, bins: Doubles, other_ticks: Doubles, other_bins: Doubles) -> int:
    count = 0
    for i in range(len(ticks)):
        partner = _nearest(other_ticks, other_bins, ticks[i], bins[i], _SAME_PEAK_TICKS, _SAME_PEAK_BINS)
        count += int(partner >= 0)
    return count


@kernel
def _fit_correction(
    ticks: Doubles, bins: Doubles, query_ticks: Doubles, query_bins: Doubles
) -> tuple[float, float, float]:
    """Fit ``query tick = shift + stretch * tick`` and ``query bin = pitch * bin`` by iterated closest points.

    Each round pairs the peaks with their nearest in the query, and solves two weighted least-squares
    problems: a line through the errors in time (y) over the ticks (x), and a factor between the frequencies.
    """
    shift, stretch, pitch = 0.0, 1.0, 1.0
    for radius_ticks, radius_share in _FIT_ROUNDS:
        sum_weights = sum_x = sum_y = sum_xx = sum_xy = 0.0
        pitch_numerator = pitch_denominator = 0.0
        for i in range(len(ticks)):
            tick, frequency = shift + stretch * ticks[i], pitch * bins[i]
            radius_bins = _MIN_FIT_RADIUS_BINS + radius_share * frequency
            j = _nearest(query_ticks, query_bins, tick, frequency, radius_ticks, radius_bins)
            if j < 0:
                continue
            x, y = ticks[i], query_ticks[j] - tick
            weight = 1 - (y / radius_ticks) ** 2 - ((query_bins[j] - frequency) / radius_bins) ** 2
            sum_weights += weight
            sum_x += weight * x
            sum_y += weight * y
            sum_xx += weight * x**2
            sum_xy += weight * x * y
            pitch_numerator += weight * frequency * query_bins[j] / radius_bins**2
            pitch_denominator += weight * frequency**2 / radius_bins**2
        if sum_weights < _MIN_FIT_WEIGHT:
            break
        slope = (sum_xy - sum_x * sum_y / sum_weights) / (sum_xx - sum_x * sum_x / sum_weights + _SLOPE_RIDGE)
        shift += (sum_y - slope * sum_x) / sum_weights
        stretch += slope
        pitch = pitch * pitch_numerator / pitch_denominator
    return shift, stretch, pitch
