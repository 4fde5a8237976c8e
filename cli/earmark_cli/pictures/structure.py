"""The picture of a segmentation: the self-similarity matrix beside the novelty or the fitness."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from earmark import Curve, Matrix, Segmentation, SelfSimilarity, Span
from earmark.analysis.structure.singing import singing_similarity
from earmark.analysis.structure.structure_features import StructureFeatures
from earmark.findings import SegmentMethod
from earmark_cli.pictures.canvas import ACCENT, draw_labels, picture

_WIDTH_INCHES = 12
_HEIGHT_INCHES = 6.8
_BAR_HEIGHT = 0.07  # of the bar of labels, as a share of the matrix's
_FUNCTION_BAR_HEIGHT = 0.2
_WHITE_SIMILARITY = -0.15  # a little below 0, so that the weakest repeats still show
_FITNESS_SIDE_POINTS = 430  # the squares of the fitness matrix fill about this width


def draw_segments(
    path: Path, features: StructureFeatures, method: SegmentMethod, found: Segmentation
) -> None:
    if method == "stanzas" and len(features.singing().frames):
        similarity = singing_similarity(features.singing())
    else:
        similarity = features.similarity()
    with picture(path, _WIDTH_INCHES, _HEIGHT_INCHES) as figure:
        bar_height = _FUNCTION_BAR_HEIGHT if any(part.function for part in found.segments) else _BAR_HEIGHT
        (left, right), label_bars = figure.subplots(2, 2, sharex=True, height_ratios=[1, bar_height])
        _draw_similarity(left, similarity)
        if found.novelty:
            _draw_novelty(right, found.novelty)
        else:
            _draw_fitness(right, found.fitness_matrix or similarity.fitness_matrix(), similarity)
        if found.thumbnail:
            _circle_segment(right, found.thumbnail)
        for bar in label_bars:
            draw_labels(bar, found.segments)
            bar.set(xlabel="seconds", xlim=(similarity.times[0], similarity.times[-1]))


def _draw_similarity(axes: Axes, similarity: SelfSimilarity) -> None:
    shades = similarity.matrix.clip(_WHITE_SIMILARITY)
    axes.pcolormesh(similarity.times, similarity.times, shades, cmap="Greys", vmax=1, rasterized=True)
    axes.set(title="self-similarity", ylabel="seconds")


def _draw_novelty(axes: Axes, novelty: Curve) -> None:
    axes.plot(novelty.times, novelty.values, color="black", linewidth=1)
    axes.set(title="novelty")


def _draw_fitness(axes: Axes, fitness: Matrix, similarity: SelfSimilarity) -> None:
    """A scape plot: each segment is a square at its centre and its length."""
    frames_per_step = fitness.step / similarity.step
    lengths, firsts = np.mgrid[1 : fitness.rows + 1, : fitness.columns] * frames_per_step
    frames = np.arange(len(similarity.times))
    exists = firsts + lengths < len(frames)
    # The frames of singing skip its rests, so their times are not evenly spaced.
    starts = np.interp(firsts[exists], frames, similarity.times)
    ends = np.interp((firsts + lengths)[exists], frames, similarity.times)
    squares = axes.scatter(
        (starts + ends) / 2,
        ends - starts,
        s=(_FITNESS_SIDE_POINTS / fitness.rows) ** 2,
        c=np.reshape(fitness.values, exists.shape)[exists],
        marker="s",
        cmap="bone_r",
        linewidths=0,
    )
    axes.figure.colorbar(squares, ax=axes, shrink=0.5)
    axes.set(title="fitness of each segment, at its centre", ylabel="length in seconds")


def _circle_segment(axes: Axes, span: Span) -> None:
    centre, length = (span.start + span.end) / 2, span.end - span.start
    axes.plot(centre, length, "o", color=ACCENT, markerfacecolor="none", markersize=10, markeredgewidth=2)
