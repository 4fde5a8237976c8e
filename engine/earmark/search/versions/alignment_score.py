"""Scoring a pair of recordings by local alignment, whatever their keys, tempi and forms.

The gain of a passage is the sum of the ``gains`` along its path, times the length of a frame, and so is in
seconds. docs/versions.md describes the score. The numbers in this file were set by hand.
"""

import math
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import transposed
from earmark.results import Piece
from earmark.search.chance.model import chance_level
from earmark.search.chance.smoothness import smoothness
from earmark.search.layers import Layers
from earmark.search.variant import QueryVariant
from earmark.search.versions.commonness import commonness
from earmark.search.versions.gains import WARP_COST, alignment_frames, gain_matrix
from earmark.search.versions.pair_score import PairScore
from earmark.sequence.local_alignment import LocalAlignment, local_alignment

# The query is first scaled by one of these ratios, and the alignment follows the rest of the difference.
ALIGNMENT_TEMPO_RATIOS = (0.67, 1.0, 1.5)
_ALIGNMENT_TEMPO_BOUNDARIES = (0.8, 1.25)  # between each of those ratios and the next
_TEMPO_COST = 0.1  # the share of its gain that a scaled query loses
ALL_VARIANTS = [QueryVariant(ratio, semitones) for ratio in ALIGNMENT_TEMPO_RATIOS for semitones in range(12)]

_ROUGH_STEP = 4.0  # stored frames in one compared frame, when a variant is chosen
_FINE_STEP = 2.0  # and when the pair is scored
_MAX_CELLS = 4_000_000  # of the gain matrix; longer recordings are compared at a larger step
_USED_CELL_GAIN = -1e4  # keeps later passages out of the rows and columns of earlier ones

_REFERENCE_SECONDS = 180.0  # the unit of the lengths in the chance model
_MIN_RELATIVE_LENGTH = 0.1  # below this share of it, the needed gain falls no further
_MIN_FORWARD_RATIO = 1.5  # a pair loses in proportion if it gains less than this times as much as backwards

_MAX_PASSAGES = 6
_CHANCE_SHARE = 0.5  # of the needed gain; a passage after the first counts only with what it has beyond this


class FineComparison(NamedTuple):
    """A pair at the fine step, in one variant."""

    gains: Floats  # (query frames, recording frames)
    best: LocalAlignment
    frame_seconds: float  # of the recording
    weight: float  # the gain in seconds for a sum of 1 along a path
    depth: int
    chance_measures: dict[str, float]  # what the chance model is given


def nearest_alignment_tempi(tempo_ratios: Doubles) -> Ints:
    """For each ratio, the index of the nearest in ``ALIGNMENT_TEMPO_RATIOS``."""
    return np.searchsorted(_ALIGNMENT_TEMPO_BOUNDARIES, tempo_ratios)


def _best_passage(gains: Floats) -> LocalAlignment:
    return local_alignment(gains, warp_cost=WARP_COST)


class AlignmentScorer:
    """Scores recordings against one query, whose layers begin at the second ``query_offset`` of its input."""

    def __init__(self, query: Layers, query_offset: float) -> None:
        self._query = query
        self._query_offset = query_offset
        self._frames_by_depth_and_step: dict[tuple[int, float], Floats] = {}
        self._smoothness = smoothness(query.chroma)

    def best_variant(self, recording: Layers, variants: list[QueryVariant]) -> tuple[float, QueryVariant]:
        """A rough score that serves to rank candidates, and the variant that reaches it."""
        depth, step = self._depth(recording), self._step(recording, _ROUGH_STEP)
        frames = alignment_frames(recording, depth, step)
        totals = [
            _best_passage(self._gains(frames, depth, step, variant)).score * _tempo_weight(variant)
            for variant in variants
        ]
        needed_seconds = chance_level("versions", depth, self._length_measures(recording))
        return max(totals) * step / needed_seconds, variants[int(np.argmax(totals))]

    def compare(self, recording: Layers, variant: QueryVariant) -> FineComparison:
        depth, step = self._depth(recording), self._step(recording, _FINE_STEP)
        gains = self._gains(alignment_frames(recording, depth, step), depth, step, variant)
        best, weight = _best_passage(gains), step / CHROMA_RATE * _tempo_weight(variant)
        # Loops and drones align with each other as well backwards as forwards, but versions do not.
        if best.score < (needed := _MIN_FORWARD_RATIO * _best_passage(gains[::-1]).score):
            weight *= best.score / needed
        measures = self._length_measures(recording) | {
            "commonness": commonness(self._query, depth) * commonness(recording, depth),
            "smoothness": self._smoothness * smoothness(recording.chroma),
        }
        return FineComparison(gains, best, step / CHROMA_RATE, weight, depth, measures)

    def score(self, recording: Layers, variant: QueryVariant) -> PairScore:
        """Add up the best local alignment, the best in what that leaves of both recordings, and so on."""
        gains, path, frame_seconds, weight, depth, measures = self.compare(recording, variant)
        needed_seconds = chance_level("versions", depth, measures)
        evidence, passages = 0.0, list[Piece]()  # the evidence is a ratio to the needed gain
        while len(passages) < _MAX_PASSAGES:
            share = path.score * weight / needed_seconds - (_CHANCE_SHARE if passages else 0)
            if share <= 0:
                break
            evidence += share
            passages.append(self._passage(path, frame_seconds, variant, recording.seconds))
            if evidence < _CHANCE_SHARE:  # the next passage is weaker still, so it could not count
                break
            gains[path.rows.start : path.rows.stop] = _USED_CELL_GAIN
            gains[:, path.columns.start : path.columns.stop] = _USED_CELL_GAIN
            path = _best_passage(gains)
        return PairScore(evidence / (1 + evidence), tuple(passages), variant.transposition)

    def _length_measures(self, recording: Layers) -> dict[str, float]:
        """Longer recordings give chance more room."""
        lengths = (
            max(side.seconds / _REFERENCE_SECONDS, _MIN_RELATIVE_LENGTH) for side in (self._query, recording)
        )
        shorter, longer = sorted(lengths)
        return {"shorter_length": shorter, "longer_length": longer}

    def _depth(self, recording: Layers) -> int:
        return min(self._query.depth, recording.depth)

    def _step(self, recording: Layers, finest: float) -> float:
        cells = len(self._query.chroma) * len(recording.chroma)
        return max(finest, math.ceil(math.sqrt(cells / _MAX_CELLS)))

    def _gains(self, recording_frames: Floats, depth: int, step: float, variant: QueryVariant) -> Floats:
        """The gain matrix, as (query frames, recording frames)."""
        if (key := (depth, step / variant.tempo_ratio)) not in self._frames_by_depth_and_step:
            self._frames_by_depth_and_step[key] = alignment_frames(self._query, *key)
        query_frames = transposed(self._frames_by_depth_and_step[key], -variant.transposition)
        return gain_matrix(query_frames, recording_frames)

    def _passage(
        self, path: LocalAlignment, frame_seconds: float, variant: QueryVariant, recording_seconds: float
    ) -> Piece:
        query_frame_seconds = frame_seconds / variant.tempo_ratio
        query_end = min(path.rows.stop * query_frame_seconds, self._query.seconds)
        return Piece(
            start=round(path.columns.start * frame_seconds, 3),
            end=round(min(path.columns.stop * frame_seconds, recording_seconds), 3),
            query_start=round(self._query_offset + path.rows.start * query_frame_seconds, 3),
            query_end=round(self._query_offset + query_end, 3),
        )


def _tempo_weight(variant: QueryVariant) -> float:
    """A factor for a variant's gain. It makes up for the frames that scaling adds to the query or takes."""
    cost = 0.0 if variant.tempo_ratio == 1 else _TEMPO_COST
    return (1 - cost) / math.sqrt(variant.tempo_ratio)
