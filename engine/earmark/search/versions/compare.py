"""How well two recordings align, whatever their keys, tempi and forms. See docs/versions.md."""

import math
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Floats
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast, transposed
from earmark.frames import unit_rows
from earmark.results import Piece
from earmark.runtime.jit import kernel
from earmark.sequence.local_alignment import local_alignment

TEMPO_RATIOS = (0.67, 1.0, 1.5)  # the query is scaled to one of these; alignment follows the rest
SAME_WORK = 0.5

_ROUGH_STEP, _FINE_STEP = 4.0, 2.0  # stored frames a frame
_MAX_CELLS = 4_000_000  # longer recordings are compared at a lower rate
_LOCAL_REMOVAL, _GLOBAL_REMOVAL = 0.2, 0.8
_WARP_COST = 0.2
_TEMPO_COST = 0.1  # of the score, for a scaled query
_MAX_PASSAGES = 6
_CHANCE_SHARE = 0.5  # of what makes a same work: a further passage counts with what it has beyond this
_TOLL = 0.04  # a frame
# A same work gains this many seconds at this length, plus a share of what the query gains backwards.
_SAME_WORK_GAIN, _AT_SECONDS, _LENGTH_POWER, _BACKWARDS_SHARE = 9.4, 180.0, 0.3, 0.85


class Variant(NamedTuple):
    transposition: int
    tempo_ratio: float


class Comparison(NamedTuple):
    score: float
    passages: tuple[Piece, ...]


def _frames(chroma: Bytes, step: float) -> Floats:
    """Without most of the recording's mean, which all music in its key shares."""
    frames = contrast(chroma, step=step, removal=_LOCAL_REMOVAL)
    sounding = frames.any(axis=1)
    frames[sounding] -= _GLOBAL_REMOVAL * frames.sum(axis=0) / max(1, np.count_nonzero(sounding))
    return unit_rows(frames, floor=0.3)


class Comparer:
    def __init__(self, chroma: Bytes, offset: float) -> None:
        self._chroma, self._offset = chroma, offset
        self._scaled: dict[float, Floats] = {}

    def best_variant(self, other: Bytes, variants: list[Variant]) -> tuple[float, Variant]:
        """With a rough score, on a coarse grid."""
        step = self._step(other, _ROUGH_STEP)
        frames = _frames(other, step)
        totals = [
            local_alignment(self._gains(frames, step, variant), warp_cost=_WARP_COST).score * _worth(variant)
            for variant in variants
        ]
        return max(totals) * step / self._needed(other), variants[int(np.argmax(totals))]

    def compare(self, other: Bytes, variant: Variant) -> Comparison:
        """The best local alignment, then the best of what is left of both, and so on."""
        step = self._step(other, _FINE_STEP)
        gains, seconds = self._gains(_frames(other, step), step, variant), step / CHROMA_RATE
        # Loops and drones align with each other as well backwards as forwards.
        backwards = local_alignment(gains[::-1], warp_cost=_WARP_COST).score * seconds * _worth(variant)
        total, passages, needed = 0.0, list[Piece](), self._needed(other) + _BACKWARDS_SHARE * backwards
        while len(passages) < _MAX_PASSAGES:
            gain, rows, columns = local_alignment(gains, warp_cost=_WARP_COST)
            gain = gain * seconds * _worth(variant) / needed - _CHANCE_SHARE * bool(passages)
            if gain <= 0:
                break
            total += gain
            passages.append(self._piece(rows, columns, seconds, variant, len(other)))
            if total < _CHANCE_SHARE:
                break
            gains[rows.start : rows.stop] = gains[:, columns.start : columns.stop] = -10
        return Comparison(total / (1 + total), tuple(passages))

    def _needed(self, other: Bytes) -> float:
        """Longer recordings give chance more room."""
        area = len(self._chroma) * len(other) / (_AT_SECONDS * CHROMA_RATE) ** 2
        return float(_SAME_WORK_GAIN * max(area, 0.01) ** _LENGTH_POWER)

    def _step(self, other: Bytes, finest: float) -> float:
        return max(finest, math.ceil(math.sqrt(len(self._chroma) * len(other) / _MAX_CELLS)))

    def _gains(self, frames: Floats, step: float, variant: Variant) -> Floats:
        step /= variant.tempo_ratio
        if step not in self._scaled:
            self._scaled[step] = _frames(self._chroma, step)
        gains = transposed(self._scaled[step], -variant.transposition) @ frames.T
        _remove_what_is_usual(gains)
        return gains

    def _piece(self, rows: range, columns: range, seconds: float, variant: Variant, frames: int) -> Piece:
        own = seconds / variant.tempo_ratio
        return Piece(
            start=round(columns.start * seconds, 3),
            end=round(min(columns.stop * seconds, frames / CHROMA_RATE), 3),
            query_start=round(self._offset + rows.start * own, 3),
            query_end=round(self._offset + min(rows.stop * own, len(self._chroma) / CHROMA_RATE), 3),
        )


def _worth(variant: Variant) -> float:
    """A slowed query has more frames to gain in."""
    return (1 - _TEMPO_COST * (variant.tempo_ratio != 1)) / math.sqrt(variant.tempo_ratio)


@kernel
def _remove_what_is_usual(similarity: Floats) -> None:
    """A frame that resembles much of the other recording gains little by resembling one frame of it."""
    rows, columns = similarity.shape
    of_rows, of_columns = np.empty(rows, np.float32), np.zeros(columns, np.float32)
    for i in range(rows):
        total, row = np.float32(0), similarity[i]
        for j in range(columns):
            square = max(row[j], np.float32(0)) ** 2
            total += square
            of_columns[j] += square
        of_rows[i] = max(np.sqrt(total / columns), 0.2) / 2 + _TOLL
    for j in range(columns):
        of_columns[j] = max(np.sqrt(of_columns[j] / rows), 0.2) / 2
    for i in range(rows):
        row = similarity[i]
        for j in range(columns):
            row[j] -= of_rows[i] + of_columns[j]
