"""Stored chroma made ready for comparing: what stands out in each frame, and how it moves."""

import numpy as np

from earmark.arrays import Bytes, Floats
from earmark.features.chroma import CHROMA_RATE
from earmark.runtime.jit import kernel


def contrast(chroma: Bytes, *, step: float = 1.0, context: float = 8.0, removal: float = 0.5) -> Floats:
    """(frames, 12), one every ``step`` stored frames; of length 1, less where there is little to hear.

    Each frame loses its own mean, which is noise and percussion, and the share ``removal`` of the mean
    of the ``context`` seconds around it, which is the key, the drone and the room.
    """
    chroma = chroma.view()
    chroma.flags.writeable = False  # as mapped arrays are; it saves compiling twice
    return _contrast(chroma, float(step), max(context * CHROMA_RATE, 4.0 * step), removal)


def with_motion(frames: Floats) -> Floats:
    """(frames, 24): each frame beside the direction in which it changes, with equal weight."""
    return _with_motion(frames)


def transposed(frames: Floats, semitones: int) -> Floats:
    """Every group of twelve columns, moved up."""
    return np.roll(frames.reshape(len(frames), -1, 12), semitones, axis=2).reshape(frames.shape)


def signed_semitones(semitones: int) -> int:
    """From -5 to 6."""
    return (int(semitones) + 5) % 12 - 5


@kernel
def _contrast(chroma: Bytes, step: float, context: float, removal: float) -> Floats:
    count = len(chroma)
    sums = np.zeros((count + 2, 12))
    frame = np.empty(12)
    for i in range(count):
        total = squares = 0.0
        for c in range(12):
            frame[c] = chroma[i, c]
            total, squares = total + frame[c], squares + frame[c] * frame[c]
        scale = 1 / np.sqrt(max(squares - total * total / 12, 25.0))
        for c in range(12):
            sums[i + 1, c] = sums[i, c] + (frame[c] - total / 12) * scale
    result = np.empty((int(np.ceil(count / step - 1e-9)), 12), np.float32)
    width = max(1.0, step)
    for j in range(len(result)):
        centre = min(j * step, count - 1) + 0.5
        left, right = max(0.0, centre - width / 2), min(float(count), centre + width / 2)
        a, b = int(left), int(right)
        first, end = max(0, int(centre - context / 2)), min(count, int(centre + context / 2) + 1)
        own_weight, context_weight = 1 / (right - left), removal / (end - first)
        level = squares = 0.0
        for c in range(12):
            upper = sums[b, c] + (right - b) * (sums[b + 1, c] - sums[b, c])
            own = (upper - sums[a, c] - (left - a) * (sums[a + 1, c] - sums[a, c])) * own_weight
            frame[c] = own - (sums[end, c] - sums[first, c]) * context_weight
            level, squares = level + own * own, squares + frame[c] * frame[c]
        scale = 1 / np.sqrt(max(squares, 0.01)) if level > 1e-9 else 0.0
        for c in range(12):
            result[j, c] = frame[c] * scale
    return result


@kernel
def _with_motion(frames: Floats) -> Floats:
    result = np.empty((len(frames), 24), np.float32)
    half = np.float32(np.sqrt(0.5))
    for i in range(len(frames)):
        before, after = max(i - 1, 0), min(i + 1, len(frames) - 1)
        squares = np.float32(0)
        for c in range(12):
            squares += (frames[after, c] - frames[before, c]) ** 2
        scale = half / np.sqrt(max(squares, np.float32(0.0025)))
        for c in range(12):
            result[i, c], result[i, 12 + c] = (
                half * frames[i, c],
                scale * (frames[after, c] - frames[before, c]),
            )
    return result
