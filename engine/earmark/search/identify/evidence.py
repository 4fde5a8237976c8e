"""Verification: lay a recording's stored peaks over the query's, and weigh what coincides.

Evidence is a log-likelihood ratio in nats: "this stored peak survived into the query" against "a
query peak is here by chance". Chance is measured in the query itself, at that frequency and at that
moment, so that a shared key or a shared beat counts for little. Evidence adds up over time, and is
local: it depends on nothing more than a second away.
"""

import numpy as np

from earmark.arrays import Doubles
from earmark.features.peaks import TICK_RATE, Peaks
from earmark.runtime.jit import kernel
from earmark.search.identify.hit_weights import trust
from earmark.search.identify.query_peaks import Line, QueryPeaks, laid_over
from earmark.search.scope import StoredRecording

BLOCK_TICKS = 16  # ticks; evidence is summed in blocks of a quarter of a second
BLOCK_RATE = TICK_RATE / BLOCK_TICKS

_TICK_SPREAD, _BIN_SPREAD = 1.3, 0.3  # standard deviations of a surviving peak's place
_CHANCE_TICKS, _CHANCE_BINS = 64.0, 30.0  # how far around a peak chance is measured
_BELL_AREA = 2.44
_BUSTLE_WEIGHT, _MAX_BUSTLE, _SAME_BAND_WEIGHT = 0.8, 10.0, 0.2
_CHANCE_FLOOR = 0.005
_QUERY_HALF_RANK = 22.0  # a query peak of this rank counts half
_SURVIVAL, _SURVIVAL_RANK = 0.35, 18.0  # of the strongest stored peak; it falls with the square of rank
_CHORD_DISCOUNT, _CHORD_TICKS = 0.3, 3.0  # the partials of one note coincide together, not one by one
_STRONG_RANKS = 12

# Each round of fitting looks less far: in ticks, and as a share of the frequency.
_FIT_ROUNDS = ((3.0, 0.012), (2.5, 0.005), (2.0, 0.003), (2.0, 0.002))


def weigh(
    heard: QueryPeaks, stored: StoredRecording, line: Line, blocks: range, least: float = 0.0
) -> Doubles:
    """The evidence in each block that the recording plays along this line; 0 if plainly below ``least``."""
    laid = laid_over(stored, line, blocks.start * BLOCK_TICKS, min(blocks.stop * BLOCK_TICKS, heard.end_tick))
    gains = _gains(laid, heard.peaks, (float(heard.first_tick), float(heard.end_tick)))
    if least and best_run(gains)[0] < least:
        return np.zeros(len(blocks))
    return _sum_in_blocks(laid.ticks, gains, trust(heard, laid, gains > 0), blocks.start, len(blocks))


def refit(heard: QueryPeaks, stored: StoredRecording, line: Line, blocks: range) -> Line:
    """The line nearby that fits the coinciding peaks best."""
    ticks, bins, _ = laid_over(stored, line, blocks.start * BLOCK_TICKS, blocks.stop * BLOCK_TICKS)
    centre = (blocks.start + blocks.stop) * BLOCK_TICKS / 2
    shift, stretch, pitch = _fit(ticks - centre, bins, heard.peaks.ticks - centre, heard.peaks.bins)
    tempo = line.tempo / stretch
    return Line(line.at(centre) - tempo * (centre + shift), tempo, line.pitch * pitch)


def share_met(peaks: Peaks, others: Peaks) -> float:
    """The share of the strong ``peaks`` that coincide with one of the ``others``."""
    strong = peaks.select(peaks.ranks < _STRONG_RANKS)
    return _count_met(strong.ticks, strong.bins, others.ticks, others.bins) / max(1, len(strong.ticks))


@kernel
def best_run(evidence: Doubles) -> tuple[float, int, int]:
    """The largest sum of consecutive blocks, with its first block and its end."""
    best, best_first, best_end = 0.0, 0, 0
    total, first = 0.0, 0
    for block in range(len(evidence)):
        if total <= 0:
            total, first = 0.0, block
        total += evidence[block]
        if total > best:
            best, best_first, best_end = total, first, block + 1
    return best, best_first, best_end


@kernel
def _bell(deviations: float) -> float:
    """Close to a Gaussian of height 1, without an exponential, so that loops over it vectorise."""
    fall = max(0.0, 1 - deviations * deviations / 9)
    return (fall * fall) * (fall * fall)


@kernel
def _gains(laid: Peaks, query: Peaks, limits: tuple[float, float]) -> Doubles:
    """Each stored peak's log-likelihood ratio."""
    gains = np.empty(len(laid.ticks))
    weights = 1 / (1 + (query.ranks / _QUERY_HALF_RANK) ** 2)
    totals = np.zeros(len(weights) + 1)
    totals[1:] = np.cumsum(weights)
    left = right = now = 0
    for i in range(len(gains)):
        tick, frequency = laid.ticks[i], laid.bins[i]
        left = _advance(query.ticks, left, tick - _CHANCE_TICKS)
        right = _advance(query.ticks, right, tick + _CHANCE_TICKS)
        now = _advance(query.ticks, now, tick - 3 * _TICK_SPREAD)
        near_bins, near_weights = query.bins[left:right], weights[left:right]
        same_bin = 0.0
        for j in range(len(near_bins)):
            same_bin += near_weights[j] * _bell((near_bins[j] - frequency) / _BIN_SPREAD)
        hit = same_moment = same_moment_and_band = 0.0
        for j in range(now, _advance(query.ticks, now, tick + 3 * _TICK_SPREAD)):
            in_time = weights[j] * _bell((query.ticks[j] - tick) / _TICK_SPREAD)
            in_tune = _bell((query.bins[j] - frequency) / _BIN_SPREAD)
            hit = max(hit, in_time * in_tune)
            same_moment += in_time * (1 - in_tune)
            same_moment_and_band += in_time * (abs(query.bins[j] - frequency) < _CHANCE_BINS)
        heard = min(limits[1], tick + _CHANCE_TICKS) - max(limits[0], tick - _CHANCE_TICKS)
        share = _BELL_AREA * _TICK_SPREAD / max(heard, 1.0)
        # On a beat, every note that the music uses is more likely than between beats.
        bustle = min(same_moment / ((totals[right] - totals[left]) * share + 1e-3), _MAX_BUSTLE)
        chance = same_bin * share * (1 - _BUSTLE_WEIGHT + _BUSTLE_WEIGHT * bustle)
        chance += _SAME_BAND_WEIGHT * same_moment_and_band * _BELL_AREA * _BIN_SPREAD / (2 * _CHANCE_BINS)
        survival = _SURVIVAL / (1 + laid.ranks[i] / _SURVIVAL_RANK) ** 2
        gains[i] = np.log(1 - survival + survival * (hit + _CHANCE_FLOOR / 2) / (chance + _CHANCE_FLOOR))
    return gains


@kernel
def _advance(ticks: Doubles, index: int, tick: float) -> int:
    while index < len(ticks) and ticks[index] < tick:
        index += 1
    return index


@kernel
def _sum_in_blocks(ticks: Doubles, gains: Doubles, shares: Doubles, first_block: int, blocks: int) -> Doubles:
    evidence = np.zeros(blocks)
    recent = 0.0
    for i in range(len(ticks)):
        gain = gains[i]
        if i:
            recent *= np.exp((ticks[i - 1] - ticks[i]) / _CHORD_TICKS)
        if gain > 0:
            gain /= 1 + _CHORD_DISCOUNT * recent
            recent += min(gain, 1.0)
            gain *= shares[i]
        evidence[min(max(int(ticks[i] / BLOCK_TICKS) - first_block, 0), blocks - 1)] += gain
    return evidence


@kernel
def _nearest(ticks: Doubles, bins: Doubles, tick: float, frequency: float, reach: tuple[float, float]) -> int:
    """The nearest peak within an ellipse, or -1."""
    nearest, least = -1, 1.0
    for j in range(np.searchsorted(ticks, tick - reach[0]), len(ticks)):
        if ticks[j] > tick + reach[0]:
            break
        distance = ((ticks[j] - tick) / reach[0]) ** 2 + ((bins[j] - frequency) / reach[1]) ** 2
        if distance < least:
            nearest, least = j, distance
    return nearest


@kernel
def _count_met(ticks: Doubles, bins: Doubles, other_ticks: Doubles, other_bins: Doubles) -> int:
    met = 0
    for i in range(len(ticks)):
        met += int(_nearest(other_ticks, other_bins, ticks[i], bins[i], (2.0, 0.5)) >= 0)
    return met


@kernel
def _fit(
    ticks: Doubles, bins: Doubles, query_ticks: Doubles, query_bins: Doubles
) -> tuple[float, float, float]:
    """Iterated closest points: query tick = shift + stretch * tick, and query bin = pitch * bin."""
    shift, stretch, pitch = 0.0, 1.0, 1.0
    for tick_reach, share in _FIT_ROUNDS:
        total = x = y = xx = xy = heard_bins = laid_bins = 0.0
        for i in range(len(ticks)):
            tick, frequency = shift + stretch * ticks[i], pitch * bins[i]
            bin_reach = 0.4 + share * frequency
            j = _nearest(query_ticks, query_bins, tick, frequency, (tick_reach, bin_reach))
            if j >= 0:
                miss = query_ticks[j] - tick
                weight = 1 - (miss / tick_reach) ** 2 - ((query_bins[j] - frequency) / bin_reach) ** 2
                total, x, y = total + weight, x + weight * ticks[i], y + weight * miss
                xx, xy = xx + weight * ticks[i] ** 2, xy + weight * ticks[i] * miss
                heard_bins += weight * frequency * query_bins[j] / bin_reach**2
                laid_bins += weight * frequency**2 / bin_reach**2
        if total < 3:
            break
        slope = (xy - x * y / total) / (xx - x * x / total + 1e3)  # damped, for peaks that lie close together
        shift, stretch, pitch = (
            shift + (y - slope * x) / total,
            stretch + slope,
            pitch * heard_bins / laid_bins,
        )
    return shift, stretch, pitch
