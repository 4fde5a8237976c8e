"""Peaks of the chromagram (after Grosche 2012, chapter 9), hashed in triples so that tempo does not matter.

A triple of peaks has three pitch classes and a ratio between its two gaps, all of which another performance
keeps. They make its hash. The triple's span in seconds then tells how much faster that performance is.

The numbers in this file were set by hand. They decide what a shard stores, so a change to one needs a new
version of the match index.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bytes, Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast
from earmark.runtime.jit import kernel

_RISE_FRAMES = 2  # a rise is the sum of this many frames, less the sum of as many before them
_PEAK_RADIUS_FRAMES = 2  # a peak is the largest rise of its pitch class within this distance
_MIN_RISE = 0.2  # in frames of length 1
_RANK_RADIUS_SECONDS = 2.0  # a peak is ranked by strength among all peaks within this distance

_MIN_GAP_SECONDS = 0.5  # from a triple's first peak to its second
MIN_SPAN_SECONDS = 1.0  # from its first peak to its last
_MAX_SPAN_SECONDS = 4.0
_GAP_RATIO_STEPS = 6  # the number of values to which the gap ratio is quantised


class ChromaPeaks(NamedTuple):
    """Columns with one entry for each peak, in the order of time."""

    seconds: Doubles
    pitch_classes: Ints
    strengths: Floats

    def select(self, which: Array) -> "ChromaPeaks":
        return ChromaPeaks._make(column[which] for column in self)


class PeakTriples(NamedTuple):
    """Columns with one entry for each triple."""

    seconds: Doubles  # the time of the first peak
    pitch_classes: Ints  # (triples, 3)
    gap_ratios: Doubles  # the gap between the first two peaks, as a share of the span
    spans: Doubles  # seconds from the first peak to the last


def chroma_peaks(chroma: Bytes) -> ChromaPeaks:
    """The moments at which a pitch class rises most.

    Rises are used and not maxima, because where a held note is loudest depends on the instrument.
    """
    padding = _RISE_FRAMES + _PEAK_RADIUS_FRAMES
    sums = np.cumsum(np.pad(contrast(chroma, removal=0.0), ((padding, padding), (0, 0)), "edge"), axis=0)
    rises = sums[2 * _RISE_FRAMES :] - 2 * sums[_RISE_FRAMES:-_RISE_FRAMES] + sums[: -2 * _RISE_FRAMES]
    neighbourhood = [rises[shift : shift + len(chroma)] for shift in range(2 * _PEAK_RADIUS_FRAMES + 1)]
    before, centre, after = neighbourhood[_PEAK_RADIUS_FRAMES - 1 : _PEAK_RADIUS_FRAMES + 2]
    is_peak = (centre >= np.max(neighbourhood, axis=0)) & (centre > before) & (centre > _MIN_RISE)
    frames, pitch_classes = np.nonzero(is_peak)
    # The vertex of the parabola through three rises places a peak between the frames.
    before, centre, after = before[is_peak], centre[is_peak], after[is_peak]
    fractions = (before - after) / (before - 2 * centre + after) / 2
    seconds = (frames + fractions + 0.5) / CHROMA_RATE
    return ChromaPeaks(seconds, pitch_classes, centre).select(np.argsort(seconds, kind="stable"))


def peak_triples(chroma: Bytes, ranks: int, partners: int, span_factor: float = 1.0) -> PeakTriples:
    """The triples that each peak forms with any two of the ``partners`` strongest peaks that follow it.

    Only peaks that are among the ``ranks`` strongest around them take part. ``span_factor`` scales the
    longest span that a triple may have.
    """
    peaks = chroma_peaks(chroma)
    peaks = peaks.select(_local_ranks(peaks.seconds, peaks.strengths, _RANK_RADIUS_SECONDS) < ranks)
    seconds, max_span = peaks.seconds, _MAX_SPAN_SECONDS * span_factor
    followers = np.sort(_strongest_followers(seconds, peaks.strengths, partners, _MIN_GAP_SECONDS, max_span))
    # Both are (peaks, pairs), with every pair of a peak's followers.
    middles, lasts = (followers[:, columns] for columns in np.triu_indices(partners, 1))
    firsts, pairs = np.nonzero((middles >= 0) & (seconds[lasts] - seconds[:, None] >= MIN_SPAN_SECONDS))
    members = np.stack([firsts, middles[firsts, pairs], lasts[firsts, pairs]], axis=1)
    start, middle, end = seconds[members].T
    return PeakTriples(start, peaks.pitch_classes[members], (middle - start) / (end - start), end - start)


def triple_hashes(pitch_classes: Ints, gap_ratios: Doubles) -> Ints:
    """The hash of each triple. The gap ratio is its last digit, so a range of ratios is a range of hashes."""
    steps = (gap_ratios * _GAP_RATIO_STEPS).astype(np.int64).clip(0, _GAP_RATIO_STEPS - 1)
    first, middle, last = (pitch_classes % 12).T
    hashes: Ints = ((first * 12 + middle) * 12 + last) * _GAP_RATIO_STEPS + steps
    return hashes


@kernel
def _local_ranks(seconds: Doubles, strengths: Floats, radius_seconds: float) -> Ints:
    """For each peak, the number of stronger peaks within the radius."""
    ranks = np.empty(len(seconds), np.int64)
    for i in range(len(seconds)):
        first = np.searchsorted(seconds, seconds[i] - radius_seconds)
        end = np.searchsorted(seconds, seconds[i] + radius_seconds)
        ranks[i] = np.sum(strengths[first:end] > strengths[i])
    return ranks


@kernel
def _strongest_followers(
    seconds: Doubles, strengths: Floats, count: int, min_delay: float, max_delay: float
) -> Ints:
    """The strongest peaks that follow each peak within these seconds, as (peaks, count), filled with -1."""
    followers = np.full((len(seconds), count), -1, np.int64)
    for i in range(len(seconds)):
        first = np.searchsorted(seconds, seconds[i] + min_delay)
        end = np.searchsorted(seconds, seconds[i] + max_delay)
        strongest = np.argsort(-strengths[first:end])[:count]
        followers[i, : len(strongest)] = first + strongest
    return followers
