"""A recording's self-similarity, and its thumbnail."""

import math
from dataclasses import dataclass

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.arrays import Doubles, Floats, rounded
from earmark.errors import InputError
from earmark.features.pitch import PITCH_RATE
from earmark.findings import Matrix, Segment, Segmentation, Span
from earmark.frames import retime, unit_rows
from earmark.io.source import Input, Source
from earmark.sequence.fitness import fitness, fittest, grid_segments, path_family
from earmark.sequence.self_similarity import TEMPI, path_similarity, thresholded

_STEP = 0.5  # seconds a frame,
_MAX_FRAMES = 1500  # or as many more as keep the matrix to this size
_SMOOTHING_SECONDS, _LEEWAY = 5.0, 0.2
_KEPT_SHARE, _THRESHOLDS = 0.15, (0.55, 0.85)
_TRANSPOSITION_COST = 0.08  # many progressions resemble each other in some key
_MAX_FITNESS_STEPS = 150
_MAX_THUMBNAIL_FRAMES = 400


@dataclass(frozen=True, eq=False)
class SelfSimilarity:
    """``matrix`` runs from 0 to 1 along repeats, and is -2 elsewhere. Frame ``i`` begins at ``times[i]``."""

    matrix: Floats
    times: Doubles  # one more than there are frames

    @property
    def step(self) -> float:
        return float(self.times[1] - self.times[0])

    def repeats(self, start: float, end: float) -> tuple[Span, ...]:
        """The optimal path family over this segment: itself, and wherever it is repeated."""
        first, stop = np.rint(np.interp([start, end], self.times, np.arange(len(self.times)))).astype(int)
        if stop - first < 2:
            raise InputError(f"{start} to {end} s holds less than two frames of the recording")
        paths = path_family(self.matrix[:, first:stop])[1]
        return tuple(self._span(path[0, 0], path[-1, 0] + 1) for path in paths)

    def thumbnail(self, min_length: float = 10.0) -> tuple[Span, float] | None:
        """The segment with the highest fitness, and that fitness. None if nothing repeats."""
        shortest = max(3, math.ceil(min(min_length / self.step, len(self.times))))
        found = fittest(self.matrix, shortest, max(_MAX_THUMBNAIL_FRAMES, 2 * shortest))
        return found and (self._span(found.frames.start, found.frames.stop), round(found.fitness, 4))

    def fitness_matrix(self) -> Matrix:
        """Every segment's fitness, by length and start, on a grid of at most 150 steps."""
        frames = len(self.matrix)
        stride = max(2, math.ceil(frames / _MAX_FITNESS_STEPS))
        values = np.zeros((max(1, frames // stride),) * 2)
        segments = grid_segments(frames, stride, stride, frames * 2 // 3)
        values[np.diff(segments)[:, 0] // stride - 1, segments[:, 0] // stride] = fitness(
            self.matrix, segments
        )
        return Matrix(rows=len(values), columns=len(values), step=stride * self.step, values=rounded(values))

    def _span(self, first: int, end: int) -> Span:
        return Span(start=round(float(self.times[first]), 3), end=round(float(self.times[end]), 3))


def self_similarity(
    audio: Input,
    *,
    transpose: bool = True,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> SelfSimilarity:
    """Of the harmony of audio, MIDI or chroma, smoothed along paths at several tempi and in all keys.

    ``track`` chooses a file's sound track, from 1.
    """
    return similarity_of(
        AnalysisFeatures.of(Source(audio, sample_rate, start, duration, track=track)), transpose
    )


def harmony_frames(material: AnalysisFeatures, step: float) -> Floats:
    """Of length 1, without their own mean and half that of the recording. Silence is zero."""
    chroma = unit_rows(material.chroma, 0.05 * float(np.percentile(material.chroma.max(axis=1), 90)) + 1e-9)
    frames = retime(chroma - chroma.mean(axis=1, keepdims=True), step * PITCH_RATE, 1.5 * step * PITCH_RATE)
    loudness = np.linalg.norm(frames, axis=1, keepdims=True)
    return unit_rows(frames - 0.5 * frames.mean(axis=0) * np.minimum(1, 5 * loudness), 0.1)


def enhanced(
    similarity: Floats, kept_share: float = _KEPT_SHARE, limits: tuple[float, float] = _THRESHOLDS
) -> Floats:
    return thresholded(similarity, float(np.clip(np.quantile(similarity, 1 - kept_share), *limits)))


def similarity_of(material: AnalysisFeatures, transpose: bool = True) -> SelfSimilarity:
    step = max(_STEP, material.duration / _MAX_FRAMES)
    frames, length = harmony_frames(material, step), max(4, round(_SMOOTHING_SECONDS / step))
    shifts = range(12 if transpose else 1)
    raw = path_similarity(frames, frames, length, TEMPI, shifts, _TRANSPOSITION_COST, _LEEWAY)
    np.fill_diagonal(matrix := enhanced(np.maximum(raw, raw.T)), 1)
    times = np.minimum(np.arange(len(frames) + 1) * step, max(material.duration, step))
    return SelfSimilarity(matrix, material.source.start + times)


def thumbnail(material: AnalysisFeatures, min_length: float, with_matrix: bool) -> Segmentation:
    similarity = similarity_of(material)
    matrix = similarity.fitness_matrix() if with_matrix else None
    if not (found := similarity.thumbnail(min_length)):
        return Segmentation(fitness_matrix=matrix)
    best, repeats = found[0], similarity.repeats(found[0].start, found[0].end)
    own = min(repeats, key=lambda span: abs(span.start - best.start))
    segments = (Segment(**vars(span), label="thumbnail" if span is own else "repeat") for span in repeats)
    return Segmentation(segments=tuple(segments), thumbnail=own, fitness=found[1], fitness_matrix=matrix)
