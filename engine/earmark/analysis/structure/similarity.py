"""The self-similarity matrix of a recording's harmony, and the thumbnail that it gives."""

import math
from dataclasses import dataclass

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.arrays import Doubles, Floats, Ints, rounded
from earmark.errors import InputError
from earmark.features.pitch import PITCH_RATE
from earmark.findings import Matrix, Segment, Segmentation, Span
from earmark.frames import retime, unit_rows
from earmark.io.source import Input, Source
from earmark.sequence.fitness import fitness, fittest, grid_segments, path_family
from earmark.sequence.self_similarity import TEMPI, path_similarity, thresholded

MIN_THUMBNAIL_SECONDS = 10.0  # by default

# Frames
_STEP_SECONDS = 0.5
_MAX_FRAMES = 1500  # a recording of more than 12.5 minutes gets longer steps
_WINDOW_STEPS = 1.5  # the length of the window over which chroma is averaged
_LOUD_PERCENTILE = 90  # the level of a recording's loud chroma frames
_SILENT_SHARE = 0.05  # of that level; weaker chroma frames are not scaled up to length 1
_KEY_PROFILE_SHARE = 0.5  # of the recording's mean frame, which is subtracted so that the key counts less
_FULL_PROFILE_NORM = 0.2  # from shorter frames less is subtracted, so that silence stays zero
_MIN_FRAME_NORM = 0.1  # shorter frames are not scaled up to length 1

# Smoothing along paths (Grosche 2012, 6.3.2)
_SMOOTHING_SECONDS = 5.0
_MIN_SMOOTHING_FRAMES = 4
_MAX_SMOOTHING_GAIN = 0.2  # the most that smoothing may raise a cell
_TRANSPOSITION_COST = 0.08  # a share of the similarity; many progressions resemble each other in some key

# Fitness
MIN_SEGMENT_FRAMES = 3
_MAX_THUMBNAIL_FRAMES = 400  # unless the caller asks for a long one
_MAX_FITNESS_STEPS = 150  # along each side of the fitness matrix
_MIN_FITNESS_STRIDE_FRAMES = 2


@dataclass(frozen=True)
class RelativeThreshold:
    """Keeps a share of the cells of a matrix, with a threshold between two limits (Grosche 2012, 6.3.3)."""

    kept_share: float
    lowest: float
    highest: float

    def apply(self, similarity: Floats) -> Floats:
        """Kept cells run from 0 to 1, and the others get a penalty."""
        threshold = np.clip(np.quantile(similarity, 1 - self.kept_share), self.lowest, self.highest)
        return thresholded(similarity, float(threshold))

    def apply_symmetrically(self, similarity: Floats) -> Floats:
        """For a sequence against itself: the result is symmetric, and its diagonal is 1."""
        matrix = self.apply(np.maximum(similarity, similarity.T))
        np.fill_diagonal(matrix, 1)
        return matrix


_HARMONY_THRESHOLD = RelativeThreshold(kept_share=0.15, lowest=0.55, highest=0.85)


@dataclass(frozen=True, eq=False)
class SelfSimilarity:
    """An enhanced self-similarity matrix, in which each repeat is a path parallel to the diagonal.

    Attributes
    ----------
    matrix : ndarray, shape (frames, frames)
        Symmetric. It runs from 0 to 1 along repeats, and is -2 elsewhere.
    times : ndarray, shape (frames + 1,)
        The seconds at which each frame begins, and at which the last one ends.

    Examples
    --------
    >>> similarity = earmark.self_similarity("clip.wav")
    >>> similarity.matrix.shape, similarity.times[:3].tolist()
    ((20, 20), [0.0, 0.5, 1.0])
    """

    matrix: Floats
    times: Doubles

    @property
    def step(self) -> float:
        """The seconds from one frame to the next."""
        return float(self.times[1] - self.times[0])

    def repeats(self, start: float, end: float) -> tuple[Span, ...]:
        """Find where a segment is repeated, by its optimal path family (Müller, Grosche and Jiang 2011).

        Parameters
        ----------
        start, end : float
            The segment, in seconds. It must hold at least two frames.

        Returns
        -------
        tuple of Span
            The segment itself and its repeats, in the order of time. They do not overlap.

        Examples
        --------
        >>> repeats = earmark.self_similarity("song.flac").repeats(2, 14)
        >>> len(repeats), round(repeats[0].end)
        (2, 14)
        """
        first, stop = np.rint(np.interp([start, end], self.times, np.arange(len(self.times)))).astype(int)
        if stop - first < 2:
            raise InputError(f"{start} to {end} s holds less than two frames of the recording")
        _, paths = path_family(self.matrix[:, first:stop])
        return tuple(self._span(path_rows(path)) for path in paths)

    def thumbnail(self, min_length: float = MIN_THUMBNAIL_SECONDS) -> tuple[Span, float] | None:
        """Find the segment with the highest fitness: that whose repeats best explain the recording.

        Parameters
        ----------
        min_length : float
            The least length of the segment in seconds.

        Returns
        -------
        tuple of Span and float, or None
            The segment and its fitness, from 0 to 1. None if nothing repeats.

        Examples
        --------
        >>> span, fitness = earmark.self_similarity("song.flac").thumbnail(min_length=12)
        >>> span.end - span.start >= 12, round(fitness, 1)
        (True, 0.3)
        """
        shortest = max(MIN_SEGMENT_FRAMES, math.ceil(min(min_length / self.step, len(self.times))))
        best = fittest(self.matrix, shortest, max(_MAX_THUMBNAIL_FRAMES, 2 * shortest))
        return (self._span(best.frames), round(best.fitness, 4)) if best else None

    def fitness_matrix(self) -> Matrix:
        """Compute the fitness of every segment on a grid of at most 150 steps.

        Returns
        -------
        Matrix
            Row ``i`` and column ``j`` hold the fitness of the ``i + 1`` steps from step ``j``. Segments that
            pass the end, or are longer than two thirds of the recording, have 0.

        Examples
        --------
        >>> fitness = earmark.self_similarity("clip.wav").fitness_matrix()
        >>> fitness.rows, fitness.columns, fitness.step
        (10, 10, 1.0)
        """
        frames = len(self.matrix)
        stride = max(_MIN_FITNESS_STRIDE_FRAMES, math.ceil(frames / _MAX_FITNESS_STEPS))
        steps = max(1, frames // stride)
        longest = frames * 2 // 3  # a longer segment leaves no room for a repeat at double tempo
        segments = grid_segments(frames, stride, stride, longest)
        firsts, stops = segments.T
        values = np.zeros((steps, steps))
        values[(stops - firsts) // stride - 1, firsts // stride] = fitness(self.matrix, segments)
        return Matrix(rows=steps, columns=steps, step=stride * self.step, values=rounded(values))

    def _span(self, frames: range) -> Span:
        start, end = self.times[[frames.start, frames.stop]].tolist()
        return Span(start=round(start, 3), end=round(end, 3))


def self_similarity(
    audio: Input,
    *,
    transpose: bool = True,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> SelfSimilarity:
    """Compare the harmony of each moment of a recording with that of every other.

    The matrix is smoothed along paths at five tempi, and thresholded (Grosche 2012, 6.3).

    Parameters
    ----------
    audio : path, bytes, file or array
        Audio, MIDI or chroma.
    transpose : bool
        Also find repeats in the other eleven keys.
    start : float
        Seconds to skip. Times in the result still count from the beginning of the recording.
    duration : float, optional
        Seconds to analyse; by default, all the rest.
    sample_rate : int, optional
        In Hz. Give it with an array of samples, and only then.
    track : int, optional
        The sound track of a file that has several, from 1.

    Returns
    -------
    SelfSimilarity
        With two frames a second, or as many fewer as keep it to about 1,500 frames.

    Examples
    --------
    >>> similarity = earmark.self_similarity("song.flac", start=10, duration=30)
    >>> similarity.matrix.shape, float(similarity.times[0]), similarity.step
    ((60, 60), 10.0, 0.5)
    """
    source = Source(audio, sample_rate, start, duration, track=track)
    return similarity_of(AnalysisFeatures.of(source, with_pitches=False), transpose)


def similarity_of(features: AnalysisFeatures, transpose: bool = True) -> SelfSimilarity:
    """``self_similarity`` for an input that is already decoded."""
    step = max(_STEP_SECONDS, features.duration / _MAX_FRAMES)
    frames = harmony_frames(features, step)
    path_length = max(_MIN_SMOOTHING_FRAMES, round(_SMOOTHING_SECONDS / step))
    shifts = range(12 if transpose else 1)
    smoothed = path_similarity(
        frames, frames, path_length, TEMPI, shifts, _TRANSPOSITION_COST, _MAX_SMOOTHING_GAIN
    )
    times = np.minimum(np.arange(len(frames) + 1) * step, max(features.duration, step))
    return SelfSimilarity(_HARMONY_THRESHOLD.apply_symmetrically(smoothed), features.source.start + times)


def harmony_frames(features: AnalysisFeatures, step_seconds: float) -> Floats:
    """(frames, 12): centred chroma of length 1, whose inner products are correlations. Silence is zero."""
    loud_level = float(np.percentile(features.chroma.max(axis=1), _LOUD_PERCENTILE))
    chroma = unit_rows(features.chroma, _SILENT_SHARE * loud_level + 1e-9)
    centred = chroma - chroma.mean(axis=1, keepdims=True)
    frames = retime(centred, step_seconds * PITCH_RATE, _WINDOW_STEPS * step_seconds * PITCH_RATE)
    presence = np.minimum(1, np.linalg.norm(frames, axis=1, keepdims=True) / _FULL_PROFILE_NORM)
    return unit_rows(frames - _KEY_PROFILE_SHARE * frames.mean(axis=0) * presence, _MIN_FRAME_NORM)


def path_rows(path: Ints) -> range:
    """The rows that a path of (row, column) cells spans."""
    rows, _ = path.T
    return range(rows[0], rows[-1] + 1)


def thumbnail_segments(
    similarity: SelfSimilarity, min_length: float, with_fitness_matrix: bool
) -> Segmentation:
    fitness_matrix = similarity.fitness_matrix() if with_fitness_matrix else None
    if not (found := similarity.thumbnail(min_length)):
        return Segmentation(fitness_matrix=fitness_matrix)
    best, best_fitness = found
    repeats = similarity.repeats(best.start, best.end)
    # The path over the segment itself may differ from the segment by a frame.
    thumbnail = min(repeats, key=lambda span: abs(span.start - best.start))
    segments = tuple(
        Segment(start=span.start, end=span.end, label="thumbnail" if span is thumbnail else "repeat")
        for span in repeats
    )
    return Segmentation(
        segments=segments, thumbnail=thumbnail, fitness=best_fitness, fitness_matrix=fitness_matrix
    )
