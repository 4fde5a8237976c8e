"""From the features of two versions to the warp between them, and the music that it leaves out."""

import numpy as np

from earmark.analysis.alignment.alignment_features import BY_PITCH_CLASS, CHROMA, AlignmentFeatures
from earmark.analysis.alignment.confidence import rated_passages, same_piece_confidence, same_piece_evidence
from earmark.analysis.alignment.fine_path import refine, straighten
from earmark.analysis.alignment.rough_path import SHORT_GAP_SECONDS, candidates, rough_parts
from earmark.analysis.alignment.similarity import Similarity
from earmark.analysis.alignment.warp import Warp
from earmark.arrays import Doubles, Floats, rounded
from earmark.features.contrast import transposed
from earmark.features.semitones import SEMITONE_RATE
from earmark.findings import Gap
from earmark.findings.alignment import MIN_CONFIDENCE

# How far the fine path may go beyond the two ends of the rough one. These are set by hand.
_MAX_REMAINDER_SECONDS = 2 * SHORT_GAP_SECONDS  # of what is left there of both versions ...
_REMAINDER_FACTOR = 1.5  # ... times this, as the tempi may differ ...
_MARGIN_SECONDS = 3.0  # ... plus this

_PART_SPACING_SECONDS = 1.5 / SEMITONE_RATE  # keeps the path strictly rising from one part to the next
_MIN_GAP_SECONDS = 4.0  # of music; less is a held last chord or a tuning note


def find_warp(a: AlignmentFeatures, b: AlignmentFeatures, *, insist: bool = False) -> Warp:
    """With ``insist``, two versions that seem to be different pieces are aligned all the same."""
    similarity = Similarity(a, b)
    ranked = candidates(similarity, b.sounding_seconds / a.sounding_seconds)
    evidence = same_piece_evidence(similarity, ranked, min(a.sounding_seconds, b.sounding_seconds))
    best, confidence = ranked[0], same_piece_confidence(evidence)
    if confidence < MIN_CONFIDENCE and not insist:
        return Warp(parts=[], raw_parts=[], transposition=0, confidence=confidence)
    rough = rough_parts(similarity, best)
    has_onsets = a.has_onsets and b.has_onsets
    columns = slice(None) if has_onsets else CHROMA
    frames_a, frames_b = a.frames[:, columns].copy(), b.frames[:, columns]
    frames_a[:, BY_PITCH_CLASS] = transposed(frames_a[:, BY_PITCH_CLASS], -best.transposition)
    raw_parts = _refined_parts(frames_a, frames_b, rough, np.array([a.duration, b.duration]), best.clarity)
    parts = [straighten(part, frames_a, frames_b) for part in raw_parts] if has_onsets else raw_parts
    passages = tuple(
        passage for part in parts for passage in rated_passages(part, similarity, best, evidence)
    )
    return Warp(parts, raw_parts, best.transposition if parts else 0, confidence, passages, best.clarity)


def find_gaps(warp: Warp, a: AlignmentFeatures, b: AlignmentFeatures) -> tuple[Gap, ...]:
    """The places before, between and after the parts where either version has music."""
    starts = [np.zeros(2), *(part[-1] for part in warp.parts)]
    ends = [*(part[0] for part in warp.parts), np.array([a.duration, b.duration])]
    gaps = []
    for (start_a, start_b), (end_a, end_b) in zip(starts, ends, strict=True):
        if max(a.music_seconds(start_a, end_a), b.music_seconds(start_b, end_b)) >= _MIN_GAP_SECONDS:
            gaps.append(_gap(start_a, max(start_a, end_a), start_b, max(start_b, end_b)))
    return tuple(gaps)


def status_of(warp: Warp, a: AlignmentFeatures, b: AlignmentFeatures) -> str:
    if not warp.parts:
        return "different"
    is_whole = all(passage.reliable for passage in warp.passages) and not find_gaps(warp, a, b)
    return "aligned" if is_whole else "partial"


def _gap(start_a: float, end_a: float, start_b: float, end_b: float) -> Gap:
    start_a, end_a, start_b, end_b = rounded([start_a, end_a, start_b, end_b])
    return Gap(start_a=start_a, end_a=end_a, start_b=start_b, end_b=end_b)


def _refined_parts(
    frames_a: Floats, frames_b: Floats, rough_paths: list[Doubles], durations: Doubles, clarity: float
) -> list[Doubles]:
    """A part may grow towards an end of the piece, but not into a cut."""
    parts: list[Doubles] = []
    for rough in rough_paths:
        if parts:
            start = np.maximum(parts[-1][-1] + _PART_SPACING_SECONDS, rough[0])
        else:
            start = _extended(rough[0], corner=np.zeros(2))
        end = _extended(rough[-1], corner=durations) if rough is rough_paths[-1] else rough[-1]
        if (start < end).all():
            parts.append(refine(frames_a, frames_b, rough, start, end, clarity))
    return parts


def _extended(point: Doubles, corner: Doubles) -> Doubles:
    """Move an end of the rough path towards the corner at which both versions begin, or both end."""
    remainder = min(float(np.abs(corner - point).min()), _MAX_REMAINDER_SECONDS)
    distance = remainder * _REMAINDER_FACTOR + _MARGIN_SECONDS
    return np.asarray(point + (corner - point).clip(-distance, distance))
