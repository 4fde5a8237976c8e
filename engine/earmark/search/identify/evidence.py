"""The evidence that a query plays a recording under a given map.

The recording's stored peaks are projected onto the query. Each gives a log-likelihood ratio, in nats, of
"this peak may have survived into the query" against "whatever is here is here by chance":

    log(1 - survival + survival * coincidence / chance)

``survival`` is the probability that a peak of its rank outlasts noise and coding. ``coincidence``, from 0
to 1, says how closely a strong query peak meets it, and ``chance`` is the coincidence to be expected anyway.
So a hit adds evidence, and a miss takes a little away.

Chance is measured in the query itself, at that frequency and at that moment, so that a shared key or a
shared beat counts for little. The evidence of a peak depends on nothing more than a second away.
"""

import numpy as np

from earmark.arrays import Doubles
from earmark.features.peaks import Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.blocks import BLOCK_TICKS, tick_span
from earmark.search.identify.hit_weights import hit_weights
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.time_pitch_map import TimePitchMap, project_peaks
from earmark.search.scope import StoredRecording

# Coincidence
_SIGMA_TICKS = 1.3  # the standard deviation of a surviving peak's time
_SIGMA_BINS = 0.3  # and of its frequency
_BELL_RADIUS = 3  # standard deviations at which _bell reaches zero
_BELL_AREA = 2.44  # the integral of _bell
_HALF_WEIGHT_RANK = 22.0  # a query peak of this rank counts half as much as the strongest

# Chance
CHANCE_RADIUS_TICKS = 64  # chance is measured within a second either side of a peak
_BAND_RADIUS_BINS = 30.0  # query peaks this near in frequency are in the same band
_LOCAL_DENSITY_SHARE = 0.8  # the share of chance that rises and falls with the local density of peaks
_MAX_LOCAL_DENSITY = 10.0  # times the mean density
_SAME_BAND_WEIGHT = 0.2  # of the chance that a simultaneous peak of the same band lands on this frequency
_MIN_CHANCE = 0.005  # bounds the evidence of one hit in a sparse query
_EPSILON = 1e-3  # keeps the local density finite where the query has no peaks

# Survival
_STRONGEST_SURVIVAL = 0.35  # the probability for a stored peak of rank 0
_QUARTER_SURVIVAL_RANK = 18.0  # at this rank it has fallen to a quarter

# The partials of one note are hit together, so hits that follow each other closely are not independent.
_SIMULTANEOUS_DISCOUNT = 0.3  # a hit's evidence is divided by 1 + this for each hit just before it
_SIMULTANEOUS_TICKS = 3.0  # the time constant with which an earlier hit ceases to count


def block_evidence(
    query: QueryPeaks, stored: StoredRecording, mapping: TimePitchMap, blocks: range, min_nats: float = 0.0
) -> Doubles:
    """The evidence in each of the blocks, in nats.

    Weighting the hits is costly and can only lower the evidence. So if no run of peaks reaches ``min_nats``
    before they are weighted, all blocks get 0.
    """
    first_tick, end_tick = tick_span(blocks)
    projected = project_peaks(stored, mapping, first_tick, min(end_tick, query.end_tick))
    nats = _peak_evidence(projected, query.peaks, float(query.first_tick), float(query.end_tick))
    if min_nats:
        unweighted_nats, _ = best_run(nats)
        if unweighted_nats < min_nats:
            return np.zeros(len(blocks))
    weights = hit_weights(query, projected, is_hit=nats > 0)
    return _sum_in_blocks(projected.ticks, nats, weights, blocks.start, len(blocks), BLOCK_TICKS)


@kernel
def best_run(evidence: Doubles) -> tuple[float, int]:
    """The largest sum of consecutive values, and how many they are (Kadane's algorithm)."""
    best_total, best_length = 0.0, 0
    total, first = 0.0, 0
    for i in range(len(evidence)):
        if total <= 0:
            total, first = 0.0, i
        total += evidence[i]
        if total > best_total:
            best_total, best_length = total, i + 1 - first
    return best_total, best_length


@kernel
def _peak_evidence(projected: Peaks, query: Peaks, first_tick: float, end_tick: float) -> Doubles:
    """The log-likelihood ratio of each projected peak. The query is known between the two ticks."""
    query_weights = 1 / (1 + (query.ranks / _HALF_WEIGHT_RANK) ** 2)
    nearby, nearby_at_frequency = _nearby_weights(projected, query, query_weights)
    coincidence, simultaneous, simultaneous_in_band = _simultaneous_weights(projected, query, query_weights)
    nats = np.empty(len(projected.ticks))
    for i in range(len(nats)):
        tick = projected.ticks[i]
        nearby_ticks = min(end_tick, tick + CHANCE_RADIUS_TICKS) - max(first_tick, tick - CHANCE_RADIUS_TICKS)
        # The share of the nearby peaks that would be simultaneous with this one, were they spread evenly.
        time_share = _BELL_AREA * _SIGMA_TICKS / max(nearby_ticks, 1.0)
        # On a beat, every note that the music uses is more likely than between beats.
        local_density = min(simultaneous[i] / (nearby[i] * time_share + _EPSILON), _MAX_LOCAL_DENSITY)
        density_factor = 1 - _LOCAL_DENSITY_SHARE + _LOCAL_DENSITY_SHARE * local_density
        band_share = _BELL_AREA * _SIGMA_BINS / (2 * _BAND_RADIUS_BINS)
        chance = nearby_at_frequency[i] * time_share * density_factor
        chance += _SAME_BAND_WEIGHT * simultaneous_in_band[i] * band_share
        survival = _STRONGEST_SURVIVAL / (1 + projected.ranks[i] / _QUARTER_SURVIVAL_RANK) ** 2
        nats[i] = np.log(
            1 - survival + survival * (coincidence[i] + _MIN_CHANCE / 2) / (chance + _MIN_CHANCE)
        )
    return nats


@kernel
def _nearby_weights(projected: Peaks, query: Peaks, query_weights: Doubles) -> tuple[Doubles, Doubles]:
    """For each projected peak, the weight of the query's peaks within a second: all, and at its frequency."""
    count = len(projected.ticks)
    nearby, nearby_at_frequency = np.empty(count), np.empty(count)
    weight_before = np.zeros(len(query_weights) + 1)
    weight_before[1:] = np.cumsum(query_weights)
    first = end = 0
    for i in range(count):
        tick, frequency = projected.ticks[i], projected.bins[i]
        first = _skip_to(query.ticks, first, tick - CHANCE_RADIUS_TICKS)
        end = _skip_to(query.ticks, end, tick + CHANCE_RADIUS_TICKS)
        bins, weights = query.bins[first:end], query_weights[first:end]
        at_frequency = 0.0
        for j in range(len(bins)):
            at_frequency += weights[j] * _bell((bins[j] - frequency) / _SIGMA_BINS)
        nearby[i], nearby_at_frequency[i] = weight_before[end] - weight_before[first], at_frequency
    return nearby, nearby_at_frequency


@kernel
def _simultaneous_weights(
    projected: Peaks, query: Peaks, query_weights: Doubles
) -> tuple[Doubles, Doubles, Doubles]:
    """For each projected peak, three weights of the query's peaks at its moment.

    They are that of the one that meets it best, the sum of those at other frequencies, and the sum of those
    in its band.
    """
    count = len(projected.ticks)
    coincidence, simultaneous, simultaneous_in_band = np.empty(count), np.empty(count), np.empty(count)
    first = 0
    for i in range(count):
        tick, frequency = projected.ticks[i], projected.bins[i]
        first = _skip_to(query.ticks, first, tick - _BELL_RADIUS * _SIGMA_TICKS)
        best = at_other_frequencies = in_band = 0.0
        for j in range(first, _skip_to(query.ticks, first, tick + _BELL_RADIUS * _SIGMA_TICKS)):
            in_time = query_weights[j] * _bell((query.ticks[j] - tick) / _SIGMA_TICKS)
            in_tune = _bell((query.bins[j] - frequency) / _SIGMA_BINS)
            best = max(best, in_time * in_tune)
            at_other_frequencies += in_time * (1 - in_tune)
            in_band += in_time * (abs(query.bins[j] - frequency) < _BAND_RADIUS_BINS)
        coincidence[i], simultaneous[i], simultaneous_in_band[i] = best, at_other_frequencies, in_band
    return coincidence, simultaneous, simultaneous_in_band


@kernel
def _bell(sigmas: float) -> float:
    """Close to a Gaussian of height 1, but without an exponential, so that loops over it vectorise."""
    parabola = max(0.0, 1 - sigmas * sigmas / (_BELL_RADIUS * _BELL_RADIUS))
    return (parabola * parabola) * (parabola * parabola)


@kernel
def _skip_to(ticks: Doubles, index: int, tick: float) -> int:
    """The first index, from ``index`` on, that is not before ``tick``."""
    while index < len(ticks) and ticks[index] < tick:
        index += 1
    return index


@kernel
def _sum_in_blocks(
    ticks: Doubles, nats: Doubles, weights: Doubles, first_block: int, block_count: int, block_ticks: int
) -> Doubles:
    """Sum the peaks' evidence. Misses count in full; hits are weighted, and discounted in a cluster."""
    evidence = np.zeros(block_count)
    recent_hits = 0.0
    for i in range(len(ticks)):
        peak_nats = nats[i]
        if i:
            recent_hits *= np.exp((ticks[i - 1] - ticks[i]) / _SIMULTANEOUS_TICKS)
        if peak_nats > 0:
            peak_nats /= 1 + _SIMULTANEOUS_DISCOUNT * recent_hits
            recent_hits += min(peak_nats, 1.0)
            peak_nats *= weights[i]
        block = int(ticks[i] / block_ticks) - first_block
        evidence[min(max(block, 0), block_count - 1)] += peak_nats
    return evidence
