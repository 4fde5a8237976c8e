"""The second stage of matching: subsequence DTW of the query along regions of recordings.

The numbers in this file were set by hand.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import transposed
from earmark.search.layers import Layers
from earmark.search.match.frames import BARRIER_SIMILARITY, WARP_COST, matching_frames
from earmark.search.match.score import PassageChance, score_of
from earmark.search.scope import StoredRecording
from earmark.search.variant import QueryVariant
from earmark.sequence.dtw import subsequence_dtw

# The query is first scaled by the nearest of these ratios, so that warping only has to follow rubato.
DTW_TEMPO_RATIOS = (0.5, 0.71, 1.0, 1.41, 2.0)
_DTW_TEMPO_BOUNDARIES = (0.6, 0.8, 1.25, 1.67)  # between each of those ratios and the next
_TEMPO_COST = 0.15  # the share of the similarity lost at half or double tempo, as most tempi are closer

_PREFERRED_QUERY_FRAMES = 150  # a longer query is compared at a lower frame rate
_PREFERRED_MAX_STEP = 10  # stored frames in one compared frame; at this step, the query may have more frames
_MAX_QUERY_FRAMES = 1000  # to stay within this, the step grows further

_CELLS_AT_ONCE = 1 << 18  # of the similarity matrix, which should stay in the processor's cache
_MIN_BATCH_QUERY_LENGTHS = 4  # the least width of that matrix, so that the overlap of chunks stays small
_MAX_WARP = 2  # a DTW step advances by at most this many frames of the recording


class SearchRegion(NamedTuple):
    """A span of a recording in which to look for one variant of the query. By default it is all of it."""

    stored: StoredRecording
    variant: QueryVariant
    start: float = 0.0  # seconds
    end: float = math.inf


class MatchingFunction(NamedTuple):
    """For each frame of a region, how well the query matches a passage that ends there (Müller 2007)."""

    region: SearchRegion
    origin: int  # the stored frame on which the function's first frame lies
    step: int  # stored frames from one of its frames to the next
    similarities: Floats  # the mean along the best path that ends in each frame
    path_starts: Ints  # the frame in which that path begins
    chance: float  # the similarity that scores 0.5 in this recording

    @property
    def best_similarity(self) -> float:
        return float(self.similarities.max())

    @property
    def best_score(self) -> float:
        return score_of(self.best_similarity, self.chance)

    def passage(self, last_frame: int) -> tuple[int, int]:
        """The first stored frame and the end of the passage that the best path to ``last_frame`` covers."""
        first_frame = int(self.path_starts[last_frame])
        return self.origin + first_frame * self.step, self.origin + (last_frame + 1) * self.step


class _RegionChunk(NamedTuple):
    """As much of a region as goes into one similarity matrix."""

    region: SearchRegion
    origin: int  # the stored frame at which the chunk begins
    frames: Floats


def nearest_dtw_tempi(tempo_ratios: Doubles) -> Ints:
    """For each ratio, the index of the nearest in ``DTW_TEMPO_RATIOS``."""
    return np.searchsorted(_DTW_TEMPO_BOUNDARIES, tempo_ratios)


class PassageMatcher:
    """Computes matching functions for one query.

    ``transposition_cost`` is the share of its similarity that a match in another key loses.
    """

    def __init__(self, query: Layers, transposition_cost: float) -> None:
        self.query_seconds = query.seconds
        self._query = query
        self._chance = PassageChance(query)
        self._transposition_cost = transposition_cost
        preferred_step = min(math.ceil(len(query.chroma) / _PREFERRED_QUERY_FRAMES), _PREFERRED_MAX_STEP)
        self._step = max(preferred_step, math.ceil(len(query.chroma) / _MAX_QUERY_FRAMES))
        self._queries: dict[tuple[int, QueryVariant], Floats] = {}  # by depth and variant
        self._layers: dict[StoredRecording, Layers] = {}
        self._chances: dict[StoredRecording, float] = {}
        # Several variants in a row are often tried on the same span, so the latest one's frames are kept.
        self._latest_span: tuple[StoredRecording, int, int] | None = None
        self._latest_frames: Floats = np.zeros(0, np.float32)

    def matching_functions(self, regions: Iterable[SearchRegion]) -> Iterator[MatchingFunction]:
        """The function of each region, grouped by variant. A long region gives several, which overlap."""
        by_variant = defaultdict(list)
        for region in regions:
            by_variant[self._layers_of(region.stored).depth, region.variant].append(region)
        for (depth, variant), group in by_variant.items():
            query = self._query_frames(depth, variant)
            for batch in self._batches(group, len(query)):
                yield from self._match_batch(query, batch)

    def _layers_of(self, stored: StoredRecording) -> Layers:
        """Those that the query has too."""
        if stored not in self._layers:
            layers = stored.layers
            self._layers[stored] = layers._replace(depth=min(layers.depth, self._query.depth))
        return self._layers[stored]

    def _chance_in(self, stored: StoredRecording) -> float:
        if stored not in self._chances:
            layers = self._layers_of(stored)
            self._chances[stored] = self._chance.similarity(layers.depth, layers)
        return self._chances[stored]

    def _query_frames(self, depth: int, variant: QueryVariant) -> Floats:
        """The query in the recording's tempo and key, scaled down by the variant's costs."""
        if (depth, variant) not in self._queries:
            ratio, semitones = variant.tempo_ratio, variant.transposition
            frames = matching_frames(self._query, depth, self._step, ratio)
            weight = 1 - _TEMPO_COST * abs(math.log2(ratio)) - self._transposition_cost * bool(semitones)
            self._queries[depth, variant] = transposed(frames, -semitones) * np.float32(weight)
        return self._queries[depth, variant]

    def _batches(self, regions: list[SearchRegion], query_length: int) -> Iterator[list[_RegionChunk]]:
        """Short regions gathered, and long ones cut up, so that each batch fills one similarity matrix."""
        full_width = max(_CELLS_AT_ONCE // query_length, _MIN_BATCH_QUERY_LENGTHS * query_length)
        overlap = _MAX_WARP * query_length  # so that every path lies whole within some chunk
        batch, width = [], 0
        for region in regions:
            origin, frames = self._region_frames(region)
            for first in range(0, max(1, len(frames) - overlap), full_width):
                chunk = frames[first : first + full_width + overlap]
                batch.append(_RegionChunk(region, origin + first * self._step, chunk))
                width += len(chunk)
                if width >= full_width:
                    yield batch
                    batch, width = [], 0
        if batch:
            yield batch

    def _region_frames(self, region: SearchRegion) -> tuple[int, Floats]:
        """The stored frame at which a region begins, and its frames."""
        layers = self._layers_of(region.stored)
        first = int(max(0.0, region.start) * CHROMA_RATE) // self._step * self._step
        end = math.ceil(min(len(layers.chroma), max(0.0, region.end) * CHROMA_RATE))
        if self._latest_span != (region.stored, first, end):
            self._latest_span = region.stored, first, end
            self._latest_frames = matching_frames(layers.between(first, end), layers.depth, self._step)
        return first, self._latest_frames

    def _match_batch(self, query: Floats, batch: list[_RegionChunk]) -> Iterator[MatchingFunction]:
        """Run DTW once over all chunks, with a barrier after each that is too wide for a step to cross."""
        barrier = np.zeros((_MAX_WARP, query.shape[1]), np.float32)
        columns = np.concatenate([frames for chunk in batch for frames in (chunk.frames, barrier)])
        chunk_ends = np.cumsum([len(chunk.frames) + _MAX_WARP for chunk in batch]) - _MAX_WARP
        similarity = query @ columns.T
        similarity[:, np.add.outer(chunk_ends, np.arange(_MAX_WARP))] = BARRIER_SIMILARITY
        means, path_starts = subsequence_dtw(similarity, warp_cost=WARP_COST)
        for chunk, end in zip(batch, chunk_ends.tolist(), strict=True):
            first = end - len(chunk.frames)
            if first < end:
                starts, chance = path_starts[first:end] - first, self._chance_in(chunk.region.stored)
                yield MatchingFunction(
                    chunk.region, chunk.origin, self._step, means[first:end], starts, chance
                )
