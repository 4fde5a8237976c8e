"""The gain of aligning two frames: how far their similarity stands out from what is usual for both.

Unrelated music loses on average, so a local alignment stops where the two recordings part. The numbers in
this file were chosen on real covers. A change to one needs a new fit of the chance model.
"""

import numpy as np

from earmark.arrays import Floats
from earmark.frames import unit_rows
from earmark.runtime.jit import kernel
from earmark.search.layers import Layers

WARP_COST = 0.8  # the gain that is lost for each step off the diagonal

_CONTEXT_SECONDS = 4.0
_LOCAL_MEAN_REMOVAL = 0.5  # the share of the mean of those surrounding seconds that each frame loses
_GLOBAL_MEAN_REMOVAL = 0.8  # the share of the whole recording's mean that it loses
_WEAK_FRAME_LENGTH = 0.3  # a frame that is then shorter than this is not scaled up to length 1

_MIN_USUAL_SIMILARITY = 0.05  # so that frames which resemble nothing are not made to stand out
_FRAME_COST = 0.75  # in usual similarities


def alignment_frames(layers: Layers, depth: int, step: float) -> Floats:
    """One frame for every ``step`` stored ones, as (frames, 12 * depth)."""
    return layers.frames(depth, step, _CONTEXT_SECONDS, _LOCAL_MEAN_REMOVAL, _without_mean)


def gain_matrix(rows: Floats, columns: Floats) -> Floats:
    """The gains of two sequences of alignment frames."""
    similarity = rows @ columns.T
    _standardise(similarity)
    return similarity


def _without_mean(frames: Floats) -> Floats:
    """Frames without most of the recording's mean, which all music in the same key shares."""
    sounding = np.einsum("ij,ij->i", frames, frames).astype(np.bool_).astype(np.float32)
    mean = sounding @ frames / max(1.0, sounding.sum())
    return unit_rows(frames - np.outer(sounding, _GLOBAL_MEAN_REMOVAL * mean), floor=_WEAK_FRAME_LENGTH)


@kernel
def _standardise(similarity: Floats) -> None:
    """Turn similarities into gains, in place.

    The usual similarity of a frame is the root mean square of its row or column. A cell is divided by the
    geometric mean of those of its two frames. So a frame that resembles much of the other side gains little.
    """
    rows, columns = similarity.shape
    row_scales, column_scales = np.empty(rows, np.float32), np.zeros(columns, np.float32)
    for i in range(rows):
        row, row_squares = similarity[i], np.float32(0)
        for j in range(columns):
            row_squares += row[j] * row[j]
            column_scales[j] += row[j] * row[j]
        row_scales[i] = 1 / np.sqrt(np.sqrt(row_squares / columns + _MIN_USUAL_SIMILARITY**2))
    for j in range(columns):
        column_scales[j] = 1 / np.sqrt(np.sqrt(column_scales[j] / rows + _MIN_USUAL_SIMILARITY**2))
    for i in range(rows):
        row, row_scale = similarity[i], row_scales[i]
        for j in range(columns):
            row[j] = row[j] * row_scale * column_scales[j] - np.float32(_FRAME_COST)
