"""The path between two sides: what corresponds at all, then ever finer warping of each such part."""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.arrays import Array, Bytes, Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast, transposed
from earmark.features.semitones import SEMITONE_RATE
from earmark.frames import local_peaks, retime, unit_rows
from earmark.sequence.banded_dtw import band_around, banded_dtw
from earmark.sequence.chain import best_chain
from earmark.sequence.local_alignment import local_alignment

_FINEST_STEP, _MAX_CELLS, _KEY_CELLS = 2.0, 12_000_000, 250_000
_THRESHOLD, _CHAIN_WARP_COST = 0.35, 0.1
_LINK_SECONDS = 2.5  # of gain, that each further part must earn
_SMALL_GAP_SECONDS = 6.0  # a fermata or a muddle, not a cut
_MARGIN_SECONDS = 3.0
_CONFIDENCE_GAINS = (0.0, 0.18, 0.38)  # the mean over the shorter side: none, just the same piece, clearly so
_SKIP_COST, _SKIP_ONSETS = 1.8, 1.5
_SLOPE_SECONDS, _SLOPE_POWER = 3.0, 1.5
_SCALES = ((5, 4.0, 0.8), (1, 1.0, 3.2))  # frames a frame, the band's radius in seconds, the cost of warping


class Warp(NamedTuple):
    """Each part is rows of (seconds of a, seconds of b), both rising. A lies ``transposition`` above b."""

    parts: list[Doubles]
    plain_parts: list[Doubles]  # not drawn straight between onsets
    transposition: int
    confidence: float

    def to_b(self, seconds: Doubles, plain: bool = False) -> Doubles:
        path = np.concatenate(self.plain_parts if plain else self.parts)
        return np.interp(seconds, path[:, 0], path[:, 1])

    def part_of(self, seconds: Doubles, margin: float = 0.3) -> Ints:
        """The part in which each of these seconds of a lies; -1 where it has no counterpart."""
        numbers = np.full(len(seconds), -1)
        for number, part in enumerate(self.parts):
            numbers[(seconds >= part[0, 0] - margin) & (seconds <= part[-1, 0] + margin)] = number
        return numbers


def _frames(chroma: Bytes, step: float) -> Floats:
    frames = contrast(chroma, step=step, removal=0.3)
    return unit_rows(frames - 0.5 * frames.mean(axis=0) * frames.any(axis=1, keepdims=True), 0.3)


def _key_and_tempo(a: AlignmentFeatures, b: AlignmentFeatures) -> tuple[int, float]:
    """The transposition, and how many times as long b takes."""
    ratios = 1.0, float(np.clip(b.sounding_seconds / a.sounding_seconds, 0.25, 4))
    step = max(_FINEST_STEP, min(10.0, math.sqrt(len(a.coarse) * len(b.coarse) / _KEY_CELLS)))
    scores = {}
    for ratio in ratios:
        one, other = _frames(a.coarse, step / ratio**0.5)[:1500], _frames(b.coarse, step * ratio**0.5)[:4000]
        for key in range(12):
            gains = transposed(one, -key) @ other.T - np.float32(_THRESHOLD)
            scores[key, ratio] = local_alignment(gains, warp_cost=_CHAIN_WARP_COST).score
    return max(scores, key=lambda variant: (scores[variant], -variant[0]))


def _rough_parts(
    a: AlignmentFeatures, b: AlignmentFeatures, key: int, ratio: float
) -> tuple[list[Doubles], float]:
    step = max(_FINEST_STEP, math.sqrt(len(a.coarse) * len(b.coarse) / _MAX_CELLS))
    steps = step * ratio ** np.array([-0.5, 0.5])
    gains = transposed(_frames(a.coarse, steps[0]), -key) @ _frames(b.coarse, steps[1]).T
    gains -= np.float32(_THRESHOLD)
    link = max(_LINK_SECONDS * CHROMA_RATE / step, 3.0)
    paths = best_chain(gains, _CHAIN_WARP_COST, min(link, 0.2 * min(gains.shape)))[1]
    parts: list[Doubles] = []
    for path in paths:
        seconds = path * steps / CHROMA_RATE
        gaps = seconds[0] - parts[-1][-1] if parts else None
        if gaps is not None and (gaps.max() <= _SMALL_GAP_SECONDS or (gaps.max() < 3 * gaps.min() < 60)):
            parts[-1] = np.concatenate([parts[-1], seconds])
        else:
            parts.append(seconds)
    cells = np.concatenate(paths) if paths else np.zeros((0, 2), np.int64)
    return parts, float(gains[cells[:, 0], cells[:, 1]].mean()) if paths else 0.0


def _refined(one: Floats, other: Floats, rough: Doubles, first: Doubles, end: Doubles) -> Doubles:
    """Within the box from ``first`` to ``end``, in seconds."""
    corner, far = (np.rint(point * SEMITONE_RATE).astype(np.int64) for point in (first, end))
    corner = np.minimum(corner, [len(one) - 1, len(other) - 1])
    far = np.maximum(far, corner)
    one, other = one[corner[0] : far[0] + 1], other[corner[1] : far[1] + 1]
    path: Array = rough * SEMITONE_RATE - corner
    for step, seconds, warp_cost in _SCALES:
        rows, columns = (retime(frames, step, 1.5 * step) if step > 1 else frames for frames in (one, other))
        band = band_around(path / step, (len(rows), len(columns)), round(seconds * SEMITONE_RATE / step))
        # Leaving out an onset costs what failing to match it would, or a long first note would be left out.
        skips = tuple(
            _SKIP_COST + _SKIP_ONSETS * np.square(own[:, 12:]).sum(axis=1) for own in (rows, columns)
        )
        costs = warp_cost * _against_slope(path, np.arange(len(rows)) * step)
        path = banded_dtw(rows, columns, band, skips, costs) * float(step)
    return _strictly_rising(path + corner) / SEMITONE_RATE


def _against_slope(path: Doubles, rows: Ints) -> Doubles:
    """Factors for a step down and one to the right. Those that the rougher path needs are cheap."""
    first, last = (
        np.clip(rows + side * _SLOPE_SECONDS * SEMITONE_RATE, path[0, 0], path[-1, 0]) for side in (-1, 1)
    )
    slopes = (np.interp(last, *path.T) - np.interp(first, *path.T) + 1) / (last - first + 1)
    return np.asarray(np.column_stack([slopes, 1 / slopes]).clip(max=1) ** _SLOPE_POWER)


def _straightened(path: Doubles, one: Floats, other: Floats) -> Doubles:
    """Between onsets little holds the path, so it is drawn straight from one to the next."""
    if one.shape[1] == 12:
        return path
    rows, columns = np.rint(path * SEMITONE_RATE).astype(np.int64).T
    strength = one[rows, -1] * other[columns, -1]
    anchors = local_peaks(strength - 0.6 * strength.mean(), 2)
    return np.asarray(path[np.unique([0, *anchors, len(path) - 1])])


def _strictly_rising(path: Doubles) -> Doubles:
    """Each run of straight steps becomes its middle."""
    runs = np.cumsum(np.concatenate([[False], np.diff(path, axis=0).all(axis=1)]))
    return np.stack([np.bincount(runs, column) / np.bincount(runs) for column in path.T], axis=1)


def warp(a: AlignmentFeatures, b: AlignmentFeatures) -> Warp:
    key, ratio = _key_and_tempo(a, b)
    rough, gain = _rough_parts(a, b, key, ratio)
    sounding = np.array([a.sounding_seconds, b.sounding_seconds])
    covered = sum((part[-1] - part[0] for part in rough), np.zeros(2)) / sounding
    luck = 1 / min(a.sounding_seconds, b.sounding_seconds)  # a short side finds something anywhere
    confidence = float(np.interp(gain * min(1.0, covered.max()) - luck, _CONFIDENCE_GAINS, (0, 0.5, 1)))
    if confidence < 0.5:
        return Warp([], [], 0, confidence)
    columns = a.frames.shape[1] if a.has_onsets and b.has_onsets else 12
    one = np.hstack([transposed(a.frames[:, :24], -key), a.frames[:, 24:]])[:, :columns]
    ends = np.array([a.duration, b.duration])
    parts: list[Doubles] = []
    for number, part in enumerate(rough):
        # At the ends of the piece there is room to look further; beside a cut there is none.
        first = parts[-1][-1] + 1.5 / SEMITONE_RATE if number else _reach(part[0], np.zeros(2))
        end = _reach(part[-1], ends) if number == len(rough) - 1 else part[-1]
        first = np.maximum(first, part[0]) if number else first
        if (first < end).all():
            parts.append(_refined(one, b.frames[:, :columns], part, first, end))
    return Warp([_straightened(part, one, b.frames) for part in parts], parts, key, confidence)


def _reach(point: Doubles, corner: Doubles) -> Doubles:
    """The corner, or as far towards it as the nearer side goes and a margin."""
    distance = min(float(np.abs(corner - point).min()), 2 * _SMALL_GAP_SECONDS) * 1.5 + _MARGIN_SECONDS
    return np.asarray(point + (corner - point).clip(-distance, distance))
