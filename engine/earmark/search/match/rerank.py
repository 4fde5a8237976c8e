"""The second stage of matching: subsequence DTW of the query along stretches of recordings."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast, transposed, with_motion
from earmark.search.scope import StoredRecording
from earmark.sequence.dtw import subsequence_dtw

# The query is scaled to the nearest of these first, so that warping only has to follow rubato.
TEMPO_RATIOS = (0.5, 0.71, 1.0, 1.41, 2.0)
_TEMPO_COST = 0.15  # of the score, at half or double tempo: most performances are closer
_WARP_COST = 0.25
_MAX_FRAMES = 150  # a longer query is compared at a lower frame rate,
_LONGEST_STEP = 10  # down to this many stored frames a frame; beyond that it may have
_MOST_FRAMES = 1000  # this many frames
_CELLS_AT_ONCE = 1 << 18  # of the similarity matrix, which should stay in the processor's cache
_BARRIER = -1e4


class Variant(NamedTuple):
    tempo_ratio: float
    transposition: int


class Stretch(NamedTuple):
    """Seconds of a recording in which to look for one variant of the query."""

    stored: StoredRecording
    variant: Variant
    start: float = 0.0
    end: float = math.inf


class Curve(NamedTuple):
    """For each frame of a stretch, the score and first frame of the best path that ends there."""

    stretch: Stretch
    origin: int  # the stored frame at which it begins
    scores: Floats
    firsts: Ints


def nearest_tempi(ratios: Doubles) -> Ints:
    """Places in ``TEMPO_RATIOS``."""
    return np.searchsorted((0.6, 0.8, 1.25, 1.67), ratios)


class Warper:
    def __init__(self, chroma: Bytes, key_cost: float) -> None:
        self._chroma, self._key_cost = chroma, key_cost
        self._queries: dict[Variant, Floats] = {}
        self._latest: tuple[object, Floats] = None, np.zeros(0, np.float32)
        self.seconds = len(chroma) / CHROMA_RATE
        self.step = max(
            min(math.ceil(len(chroma) / _MAX_FRAMES), _LONGEST_STEP), math.ceil(len(chroma) / _MOST_FRAMES)
        )

    def curves(self, stretches: Iterable[Stretch]) -> Iterator[Curve]:
        by_variant = defaultdict(list)
        for stretch in stretches:
            by_variant[stretch.variant].append(stretch)
        for (ratio, semitones), group in by_variant.items():
            query = self._query(Variant(ratio, semitones))
            weight = np.float32(1 - _TEMPO_COST * abs(math.log2(ratio)) - self._key_cost * bool(semitones))
            columns = max(_CELLS_AT_ONCE // len(query), 4 * len(query))
            batch: list[tuple[Stretch, int, Floats]] = []
            width = 0
            for stretch in group:
                for origin, frames in self._parts(stretch, columns, overlap=2 * len(query)):
                    batch.append((stretch, origin, frames))
                    if (width := width + len(frames)) >= columns:
                        yield from _warp(query * weight, batch)
                        batch, width = [], 0
            yield from _warp(query * weight, batch)

    def _query(self, variant: Variant) -> Floats:
        if variant not in self._queries:
            ratio, semitones = variant
            frames = contrast(self._chroma, step=self.step / ratio, context=8 / ratio)
            self._queries[variant] = transposed(with_motion(frames), -semitones)
        return self._queries[variant]

    def _parts(self, stretch: Stretch, columns: int, overlap: int) -> Iterator[tuple[int, Floats]]:
        chroma = stretch.stored.chroma
        first = int(max(0.0, stretch.start) * CHROMA_RATE) // self.step * self.step
        end = math.ceil(min(len(chroma), max(0.0, stretch.end) * CHROMA_RATE))
        if self._latest[0] != (span := (stretch.stored, first, end)):
            self._latest = span, with_motion(contrast(chroma[first:end], step=self.step))
        frames = self._latest[1]
        for column in range(0, max(1, len(frames) - overlap), columns):
            yield first + column * self.step, frames[column : column + columns + overlap]


def _warp(query: Floats, batch: list[tuple[Stretch, int, Floats]]) -> Iterator[Curve]:
    """Many stretches in one matrix, kept apart by two columns that no path can cross."""
    if not batch:
        return
    gap = np.zeros((2, query.shape[1]), np.float32)
    ends = np.cumsum([len(frames) + 2 for *_, frames in batch])
    similarity = query @ np.concatenate([part for *_, frames in batch for part in (frames, gap)]).T
    similarity[:, ends - 1] = similarity[:, ends - 2] = _BARRIER
    scores, firsts = subsequence_dtw(similarity, warp_cost=_WARP_COST)
    for (stretch, origin, frames), end in zip(batch, ends.tolist(), strict=True):
        own = slice(end - 2 - len(frames), end - 2)
        if len(frames):
            yield Curve(stretch, origin, scores[own], firsts[own] - own.start)
