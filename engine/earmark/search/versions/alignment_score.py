"""Scoring a pair of recordings by local alignment, whatever their keys, tempi and forms.

The *gain* of two frames is their similarity less what is usual for them, so that unrelated music loses on
average. The gain of a passage is the sum along its path, times the length of a frame, and so is in seconds.
docs/versions.md describes the score. The numbers in this file were set by hand.
"""

import math

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast, transposed
from earmark.frames import unit_rows
from earmark.results import Piece
from earmark.runtime.jit import kernel
from earmark.search.variant import QueryVariant
from earmark.search.versions.pair_score import PairScore
from earmark.sequence.local_alignment import LocalAlignment, local_alignment

# The query is first scaled by one of these ratios, and the alignment follows the rest of the difference.
ALIGNMENT_TEMPO_RATIOS = (0.67, 1.0, 1.5)
_ALIGNMENT_TEMPO_BOUNDARIES = (0.8, 1.25)  # between each of those ratios and the next
_TEMPO_COST = 0.1  # the share of its gain that a scaled query loses

_ROUGH_STEP = 4.0  # stored frames in one compared frame, when a variant is chosen
_FINE_STEP = 2.0  # and when the pair is scored
_MAX_CELLS = 4_000_000  # of the gain matrix; longer recordings are compared at a larger step

_LOCAL_MEAN_REMOVAL = 0.2  # the share of the mean of the surrounding seconds that each frame loses
_GLOBAL_MEAN_REMOVAL = 0.8  # the share of the whole recording's mean that it loses
_WEAK_FRAME_LENGTH = 0.3  # a frame that is then shorter than this is not scaled up to length 1

_MIN_USUAL_SIMILARITY = 0.2  # see `_subtract_usual_similarity`
_FRAME_COST = 0.04  # the similarity that every cell loses besides
_WARP_COST = 0.2  # the similarity lost for each step off the diagonal
_USED_CELL_GAIN = -10  # keeps later passages out of the rows and columns of earlier ones

_SAME_WORK_SECONDS = 9.4  # the gain that two recordings of the reference length need to score 0.5
_REFERENCE_LENGTH_SECONDS = 180.0
_AREA_POWER = 0.3  # the needed gain grows with this power of the product of both lengths
_MIN_RELATIVE_AREA = 0.01  # below this share of the reference product, it falls no further
_REVERSED_GAIN_SHARE = 0.85  # this share of what the query gains when played backwards is needed on top

_MAX_PASSAGES = 6
_CHANCE_SHARE = 0.5  # of the needed gain; a passage after the first counts only with what it has beyond this


def nearest_alignment_tempi(tempo_ratios: Doubles) -> Ints:
    """For each ratio, the index of the nearest in ``ALIGNMENT_TEMPO_RATIOS``."""
    return np.searchsorted(_ALIGNMENT_TEMPO_BOUNDARIES, tempo_ratios)


class AlignmentScorer:
    """Scores recordings against one query. Both are given as stored chroma, (frames, 12).

    ``query_offset`` is the second of the query's input at which its chroma begins.
    """

    def __init__(self, query: Bytes, query_offset: float) -> None:
        self._query = query
        self._query_offset = query_offset
        self._query_frames_by_step: dict[float, Floats] = {}

    def best_variant(self, recording: Bytes, variants: list[QueryVariant]) -> tuple[float, QueryVariant]:
        """A rough score that serves to rank candidates, and the variant that reaches it."""
        step = self._step(recording, _ROUGH_STEP)
        frames = _alignment_frames(recording, step)
        totals = [
            _align(self._gains(frames, step, variant)).score * _tempo_weight(variant) for variant in variants
        ]
        return max(totals) * step / self._needed_seconds(recording), variants[int(np.argmax(totals))]

    def score(self, recording: Bytes, variant: QueryVariant) -> PairScore:
        """Add up the best local alignment, the best in what that leaves of both recordings, and so on."""
        step = self._step(recording, _FINE_STEP)
        gains = self._gains(_alignment_frames(recording, step), step, variant)
        frame_seconds, weight = step / CHROMA_RATE, _tempo_weight(variant)
        # Loops and drones align with each other as well backwards as forwards, but versions do not.
        reversed_seconds = _align(gains[::-1]).score * frame_seconds * weight
        needed_seconds = self._needed_seconds(recording) + _REVERSED_GAIN_SHARE * reversed_seconds

        evidence, passages = 0.0, list[Piece]()  # the evidence is a ratio to the needed gain
        while len(passages) < _MAX_PASSAGES:
            path = _align(gains)
            share = path.score * frame_seconds * weight / needed_seconds - (_CHANCE_SHARE if passages else 0)
            if share <= 0:
                break
            evidence += share
            passages.append(self._passage(path, frame_seconds, variant, len(recording) / CHROMA_RATE))
            if evidence < _CHANCE_SHARE:  # the next passage is weaker still, so it could not count
                break
            gains[path.rows.start : path.rows.stop] = _USED_CELL_GAIN
            gains[:, path.columns.start : path.columns.stop] = _USED_CELL_GAIN
        return PairScore(evidence / (1 + evidence), tuple(passages), variant.transposition)

    def _needed_seconds(self, recording: Bytes) -> float:
        """The gain that makes a same work. It grows with the lengths, which give chance more room."""
        area = len(self._query) * len(recording) / (_REFERENCE_LENGTH_SECONDS * CHROMA_RATE) ** 2
        return float(_SAME_WORK_SECONDS * max(area, _MIN_RELATIVE_AREA) ** _AREA_POWER)

    def _step(self, recording: Bytes, finest: float) -> float:
        return max(finest, math.ceil(math.sqrt(len(self._query) * len(recording) / _MAX_CELLS)))

    def _gains(self, recording_frames: Floats, step: float, variant: QueryVariant) -> Floats:
        """The gain matrix, as (query frames, recording frames)."""
        query_step = step / variant.tempo_ratio
        if query_step not in self._query_frames_by_step:
            self._query_frames_by_step[query_step] = _alignment_frames(self._query, query_step)
        query_frames = transposed(self._query_frames_by_step[query_step], -variant.transposition)
        gains = query_frames @ recording_frames.T
        _subtract_usual_similarity(gains)
        return gains

    def _passage(
        self, path: LocalAlignment, frame_seconds: float, variant: QueryVariant, recording_seconds: float
    ) -> Piece:
        query_frame_seconds = frame_seconds / variant.tempo_ratio
        query_end = min(path.rows.stop * query_frame_seconds, len(self._query) / CHROMA_RATE)
        return Piece(
            start=round(path.columns.start * frame_seconds, 3),
            end=round(min(path.columns.stop * frame_seconds, recording_seconds), 3),
            query_start=round(self._query_offset + path.rows.start * query_frame_seconds, 3),
            query_end=round(self._query_offset + query_end, 3),
        )


def _alignment_frames(chroma: Bytes, step: float) -> Floats:
    """Frames without most of the recording's mean, which all music in the same key shares."""
    frames = contrast(chroma, step=step, removal=_LOCAL_MEAN_REMOVAL)
    sounding = frames.any(axis=1)
    frames[sounding] -= _GLOBAL_MEAN_REMOVAL * frames.sum(axis=0) / max(1, np.count_nonzero(sounding))
    return unit_rows(frames, floor=_WEAK_FRAME_LENGTH)


def _align(gains: Floats) -> LocalAlignment:
    return local_alignment(gains, warp_cost=_WARP_COST)


def _tempo_weight(variant: QueryVariant) -> float:
    """A factor for a variant's gain. It makes up for the frames that scaling adds to the query or takes."""
    cost = 0.0 if variant.tempo_ratio == 1 else _TEMPO_COST
    return (1 - cost) / math.sqrt(variant.tempo_ratio)


@kernel
def _subtract_usual_similarity(similarity: Floats) -> None:
    """Turn similarities into gains, in place.

    The usual similarity of a frame is the root mean square of its positive similarities. A cell loses the
    mean of those of its two frames. So a frame that resembles much of the other recording gains little.
    """
    rows, columns = similarity.shape
    row_costs, column_squares = np.empty(rows, np.float32), np.zeros(columns, np.float32)
    for i in range(rows):
        row, row_squares = similarity[i], np.float32(0)
        for j in range(columns):
            square = max(row[j], np.float32(0)) ** 2
            row_squares += square
            column_squares[j] += square
        row_costs[i] = max(np.sqrt(row_squares / columns), _MIN_USUAL_SIMILARITY) / 2 + _FRAME_COST
    column_costs = np.empty(columns, np.float32)
    for j in range(columns):
        column_costs[j] = max(np.sqrt(column_squares[j] / rows), _MIN_USUAL_SIMILARITY) / 2
    for i in range(rows):
        row = similarity[i]
        for j in range(columns):
            row[j] -= row_costs[i] + column_costs[j]
