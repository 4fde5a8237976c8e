"""Cover search by cross-correlating beat-synchronous chroma in twelve keys (Xirouchakis 2011, ch. 4)."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats
from earmark.features.chroma import CHROMA_RATE, between_beats
from earmark.frames import moving_mean, unit_rows
from earmark.results import Piece
from earmark.search.versions.compare import Comparison

_HIGH_PASS_BEATS = 9  # a held chord correlates at every lag; a cover, at one
_SAME_WORK_PEAK = 1.7
_MIN_BEATS = 8


class Level(NamedTuple):
    beats: Doubles
    frames: Floats


def levels(chroma: Bytes, beats: Floats) -> list[Level]:
    """At the beats and at half beats, as two trackers may disagree by a factor of two."""
    seconds = len(chroma) / CHROMA_RATE
    times = beats[(beats >= 0) & (beats <= seconds)].astype(np.float64)
    times = times if len(times) >= _MIN_BEATS else np.arange(0, max(seconds, 1.0), 0.5)
    halves = np.interp(np.arange(2 * len(times) - 1) / 2, np.arange(len(times)), times)
    frames = [between_beats(chroma, own * CHROMA_RATE) for own in (times, halves)]
    centred = [unit_rows(own - own.mean(axis=1, keepdims=True), 5.0) for own in frames]
    return [Level(own, f - f.mean(axis=0)) for own, f in zip((times, halves), centred, strict=True)]


def correlate(query: list[Level], other: list[Level], offset: float) -> tuple[Comparison, int]:
    """With the transposition."""
    pairs = (query[0], other[0]), (query[1], other[0]), (query[0], other[1])
    peak, key, piece = max((_peak(*pair, offset) for pair in pairs), key=lambda found: found[0])
    return Comparison(peak / (peak + _SAME_WORK_PEAK), (piece,)), key


def _peak(query: Level, other: Level, offset: float) -> tuple[float, int, Piece]:
    own, count = len(query.frames), len(other.frames)
    shape = 12, 1 << (own + count).bit_length()
    spectrum = (
        np.fft.rfft2(query.frames.T, shape, norm="ortho")
        * np.fft.rfft2(other.frames.T, shape, norm="ortho").conj()
    )
    sums = np.roll(np.fft.irfft2(spectrum, shape, norm="forward").T, count - 1, axis=0)[: own + count - 1]
    sharp = sums - moving_mean(sums, _HIGH_PASS_BEATS)
    place, key = map(int, np.unravel_index(sharp.argmax(), sharp.shape))
    lag = place - count + 1
    first, end = max(0, lag), min(own, count + lag)
    piece = Piece(
        start=round(float(other.beats[first - lag]), 3),
        end=round(float(other.beats[end - lag]), 3),
        query_start=round(offset + float(query.beats[first]), 3),
        query_end=round(offset + float(query.beats[end]), 3),
    )
    return max(0.0, float(sharp[place, key])) / (own * count) ** 0.25, key, piece
