"""From the features of two versions to the warp between them, and the music that it leaves out."""

from collections.abc import Sequence

import numpy as np

from earmark.analysis.alignment.alignment_features import BY_PITCH_CLASS, CHROMA, AlignmentFeatures
from earmark.analysis.alignment.fine_path import refine, straighten
from earmark.analysis.alignment.rough_path import SHORT_GAP_SECONDS, RoughPath, rough_path
from earmark.analysis.alignment.warp import Warp
from earmark.arrays import Doubles, Floats, rounded
from earmark.features.contrast import transposed
from earmark.features.semitones import SEMITONE_RATE
from earmark.findings import Gap

# These are set by hand. The gains are those of the rough path, on average over the shorter version.
_SAME_PIECE_GAIN = 0.18  # gives the confidence below, which two versions need to be aligned
_SAME_PIECE_CONFIDENCE = 0.5
_CERTAIN_GAIN = 0.38  # gives a confidence of 1
_CHANCE_SECONDS = 1  # of a gain of 1, which any two pieces reach somewhere

# How far the fine path may go beyond the two ends of the rough one.
_MAX_REMAINDER_SECONDS = 2 * SHORT_GAP_SECONDS  # of what is left there of both versions ...
_REMAINDER_FACTOR = 1.5  # ... times this, as the tempi may differ ...
_MARGIN_SECONDS = 3.0  # ... plus this

_PART_SPACING_SECONDS = 1.5 / SEMITONE_RATE  # keeps the path strictly rising from one part to the next
_MIN_GAP_SECONDS = 4.0  # of music; less is a held last chord or a tuning note


def find_warp(a: AlignmentFeatures, b: AlignmentFeatures) -> Warp:
    rough = rough_path(a, b)
    confidence = _confidence(rough, a, b)
    if confidence < _SAME_PIECE_CONFIDENCE:
        return Warp(parts=[], raw_parts=[], transposition=0, confidence=confidence)
    has_onsets = a.has_onsets and b.has_onsets
    columns = slice(None) if has_onsets else CHROMA
    frames_a, frames_b = a.frames[:, columns].copy(), b.frames[:, columns]
    frames_a[:, BY_PITCH_CLASS] = transposed(frames_a[:, BY_PITCH_CLASS], -rough.transposition)
    raw_parts = _refined_parts(frames_a, frames_b, rough.parts, np.array([a.duration, b.duration]))
    parts = [straighten(part, frames_a, frames_b) for part in raw_parts] if has_onsets else raw_parts
    return Warp(parts, raw_parts, rough.transposition, confidence)


def find_gaps(warp: Warp, a: AlignmentFeatures, b: AlignmentFeatures) -> tuple[Gap, ...]:
    """The places before, between and after the parts where either version has music."""
    starts = [np.zeros(2), *(part[-1] for part in warp.parts)]
    ends = [*(part[0] for part in warp.parts), np.array([a.duration, b.duration])]
    gaps = []
    for (start_a, start_b), (end_a, end_b) in zip(starts, ends, strict=True):
        if max(a.music_seconds(start_a, end_a), b.music_seconds(start_b, end_b)) >= _MIN_GAP_SECONDS:
            gaps.append(_gap(start_a, max(start_a, end_a), start_b, max(start_b, end_b)))
    return tuple(gaps)


def status_of(warp: Warp, gaps: Sequence[Gap]) -> str:
    if not warp.parts:
        return "different"
    return "partial" if gaps else "aligned"


def _gap(start_a: float, end_a: float, start_b: float, end_b: float) -> Gap:
    start_a, end_a, start_b, end_b = rounded([start_a, end_a, start_b, end_b])
    return Gap(start_a=start_a, end_a=end_a, start_b=start_b, end_b=end_b)


def _confidence(rough: RoughPath, a: AlignmentFeatures, b: AlignmentFeatures) -> float:
    sounding_seconds = np.array([a.sounding_seconds, b.sounding_seconds])
    covered_seconds = sum((part[-1] - part[0] for part in rough.parts), np.zeros(2))
    coverage = min(1.0, (covered_seconds / sounding_seconds).max())
    gain = rough.mean_gain * coverage - _CHANCE_SECONDS / sounding_seconds.min()
    return float(np.interp(gain, (0, _SAME_PIECE_GAIN, _CERTAIN_GAIN), (0, _SAME_PIECE_CONFIDENCE, 1)))


def _refined_parts(
    frames_a: Floats, frames_b: Floats, rough_parts: list[Doubles], durations: Doubles
) -> list[Doubles]:
    """A part may grow towards an end of the piece, but not into a cut."""
    parts: list[Doubles] = []
    for rough in rough_parts:
        if parts:
            start = np.maximum(parts[-1][-1] + _PART_SPACING_SECONDS, rough[0])
        else:
            start = _extended(rough[0], corner=np.zeros(2))
        end = _extended(rough[-1], corner=durations) if rough is rough_parts[-1] else rough[-1]
        if (start < end).all():
            parts.append(refine(frames_a, frames_b, rough, start, end))
    return parts


def _extended(point: Doubles, corner: Doubles) -> Doubles:
    """Move an end of the rough path towards the corner at which both versions begin, or both end."""
    remainder = min(float(np.abs(corner - point).min()), _MAX_REMAINDER_SECONDS)
    distance = remainder * _REMAINDER_FACTOR + _MARGIN_SECONDS
    return np.asarray(point + (corner - point).clip(-distance, distance))
