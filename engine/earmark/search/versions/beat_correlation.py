"""Scoring a pair by cross-correlating beat-synchronous chroma in twelve keys (Xirouchakis 2011, chapter 4).

The numbers in this file were set by hand.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats
from earmark.features.chroma import CHROMA_RATE, between_beats
from earmark.frames import moving_mean, unit_rows
from earmark.results import Piece
from earmark.search.versions.pair_score import PairScore

_MIN_BEATS = 8  # a recording with fewer, such as a chroma file, gets a regular grid in their place
_GRID_SECONDS = 0.5  # the period of that grid
_FLAT_FRAME_LENGTH = 5.0  # of 255; a centred frame that is shorter than this is not scaled up to length 1

_HIGH_PASS_BEATS = 9  # the width of the moving mean that is subtracted along the lags
_AREA_POWER = 0.25  # the peak is divided by this power of the product of both numbers of beats
_SAME_WORK_PEAK = 1.7  # the peak that then scores 0.5


class BeatChroma(NamedTuple):
    """Beat-synchronous chroma at one metrical level."""

    times: Doubles  # of the beats, in seconds
    frames: Floats  # (beats - 1, 12), from each beat to the next


class BeatChromaLevels(NamedTuple):
    """Two metrical levels are kept, as the tracked tempi of two versions may differ by a factor of two."""

    beats: BeatChroma
    half_beats: BeatChroma


def beat_chroma_levels(chroma: Bytes, beats: Floats) -> BeatChromaLevels:
    """Average stored chroma between beats, given in seconds, and between half beats."""
    seconds = len(chroma) / CHROMA_RATE
    times = beats[(beats >= 0) & (beats <= seconds)].astype(np.float64)
    if len(times) < _MIN_BEATS:
        times = np.arange(0, max(seconds, 2 * _GRID_SECONDS), _GRID_SECONDS)
    half_times = np.interp(np.arange(2 * len(times) - 1) / 2, np.arange(len(times)), times)
    return BeatChromaLevels(_beat_chroma(chroma, times), _beat_chroma(chroma, half_times))


def correlation_score(query: BeatChromaLevels, recording: BeatChromaLevels, query_offset: float) -> PairScore:
    """The score at the best pair of levels, lag and key.

    ``query_offset`` is the second of the query's input at which its chroma begins.
    """
    scores = (
        _correlate(query.beats, recording.beats, query_offset),
        _correlate(query.half_beats, recording.beats, query_offset),
        _correlate(query.beats, recording.half_beats, query_offset),
    )
    return max(scores, key=lambda pair: pair.score)


def _beat_chroma(chroma: Bytes, times: Doubles) -> BeatChroma:
    """Each frame is centred and scaled to length 1, and then loses the mean of all frames."""
    frames = between_beats(chroma, times * CHROMA_RATE)
    frames = unit_rows(frames - frames.mean(axis=1, keepdims=True), floor=_FLAT_FRAME_LENGTH)
    return BeatChroma(times, frames - frames.mean(axis=0))


def _correlate(query: BeatChroma, recording: BeatChroma, query_offset: float) -> PairScore:
    query_length, recording_length = len(query.frames), len(recording.frames)
    correlation = _cross_correlation(query.frames, recording.frames)
    # A held chord correlates at many lags in a row, but a version only at one.
    high_passed = correlation - moving_mean(correlation, _HIGH_PASS_BEATS)
    row, transposition = map(int, np.unravel_index(high_passed.argmax(), high_passed.shape))
    peak = max(0.0, float(high_passed[row, transposition])) / (query_length * recording_length) ** _AREA_POWER

    lag = row - (recording_length - 1)  # beat i of the recording meets beat i + lag of the query
    first, end = max(0, lag), min(query_length, recording_length + lag)
    overlap = Piece(
        start=round(float(recording.times[first - lag]), 3),
        end=round(float(recording.times[end - lag]), 3),
        query_start=round(query_offset + float(query.times[first]), 3),
        query_end=round(query_offset + float(query.times[end]), 3),
    )
    return PairScore(peak / (peak + _SAME_WORK_PEAK), (overlap,), transposition)


def _cross_correlation(query: Floats, recording: Floats) -> Floats:
    """The correlation as (lags, 12 transpositions), from the lag ``1 - len(recording)`` up.

    It is circular over pitch classes. Over time, padding with zeros makes it linear.
    """
    lag_count = len(query) + len(recording) - 1
    shape = 12, 1 << (lag_count + 1).bit_length()
    # With these norms the result is the plain sum of products, and numpy stays in single precision.
    query_spectrum = np.fft.rfft2(query.T, shape, norm="ortho")
    recording_spectrum = np.fft.rfft2(recording.T, shape, norm="ortho")
    circular = np.fft.irfft2(query_spectrum * recording_spectrum.conj(), shape, norm="forward").T
    return np.asarray(np.roll(circular, len(recording) - 1, axis=0)[:lag_count], np.float32)
