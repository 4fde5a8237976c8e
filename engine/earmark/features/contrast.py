"""Stored chroma, prepared for comparison: what stands out in each frame, and how the frames change.

The numbers in this file were set by hand. The shingles and peaks of a shard are made from these frames, so a
change to ``contrast`` needs new versions of the match and versions indexes.
"""

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats
from earmark.features.chroma import CHROMA_RATE
from earmark.runtime.jit import kernel

CONTEXT_SECONDS = 8.0  # the default span of the local mean
_MIN_CONTEXT_STEPS = 4.0  # the local mean spans at least this many output frames

# A vector that is shorter than its limit is not scaled up to length 1, since it holds mostly noise.
_FLAT_FRAME_SQUARED_LENGTH = 25.0  # of a stored frame without its mean, where the whole has length 255
_WEAK_CONTRAST_SQUARED_LENGTH = 0.01  # of an output frame
_WEAK_DELTA_SQUARED_LENGTH = 0.0025  # of the difference between two output frames
_SILENT_SQUARED_LENGTH = 1e-9  # below this, a frame is silent and stays zero

_EPSILON_FRAMES = 1e-9  # absorbs the rounding error of a fractional number of frames


def contrast(
    chroma: Bytes, *, step: float = 1.0, context: float = CONTEXT_SECONDS, removal: float = 0.5
) -> Floats:
    """Centred and normalised chroma, as (frames, 12), with one frame for every ``step`` stored frames.

    Each frame loses the mean of its twelve values, which comes from noise and percussion. It also loses the
    share ``removal`` of the mean frame of the ``context`` seconds around it, which comes from the key, drones
    and the room. The result has length 1, or less where little is left, and is zero in silence.
    """
    chroma = np.ascontiguousarray(chroma).view()
    chroma.flags.writeable = False  # mapped arrays are read-only, and one type saves compiling twice
    context_frames = max(context * CHROMA_RATE, _MIN_CONTEXT_STEPS * step)
    return _contrast(chroma, float(step), context_frames, removal)


def transposed(frames: Floats, semitones: int) -> Floats:
    """The frames moved up by some semitones. Each group of twelve columns is rotated by itself."""
    return np.roll(frames.reshape(len(frames), -1, 12), semitones, axis=2).reshape(frames.shape)


def signed_semitones(semitones: int) -> int:
    """The same transposition, modulo the octave, as a number from -5 to 6."""
    upwards = int(semitones) % 12
    return upwards if upwards <= 12 // 2 else upwards - 12


@kernel
def with_deltas(frames: Floats) -> Floats:
    """Each frame beside the direction in which it changes, as (frames, 24). Both halves weigh the same."""
    result = np.empty((len(frames), 2 * 12), np.float32)
    half_length = np.float32(np.sqrt(0.5))
    for i in range(len(frames)):
        before, after = max(i - 1, 0), min(i + 1, len(frames) - 1)
        squared_length = np.float32(0)
        for c in range(12):
            squared_length += (frames[after, c] - frames[before, c]) ** 2
        delta_scale = half_length / np.sqrt(max(squared_length, np.float32(_WEAK_DELTA_SQUARED_LENGTH)))
        for c in range(12):
            result[i, c] = half_length * frames[i, c]
            result[i, 12 + c] = delta_scale * (frames[after, c] - frames[before, c])
    return result


@kernel
def _centred_running_sums(chroma: Bytes) -> Doubles:
    """Row ``i`` is the sum of the first ``i`` frames, each centred and normalised. A spare row follows."""
    sums = np.zeros((len(chroma) + 2, 12))
    frame = np.empty(12)
    for i in range(len(chroma)):
        total = squares = 0.0
        for c in range(12):
            frame[c] = chroma[i, c]
            total += frame[c]
            squares += frame[c] * frame[c]
        scale = 1 / np.sqrt(max(squares - total * total / 12, _FLAT_FRAME_SQUARED_LENGTH))
        for c in range(12):
            sums[i + 1, c] = sums[i, c] + (frame[c] - total / 12) * scale
    return sums


@kernel
def _contrast(chroma: Bytes, step: float, context_frames: float, removal: float) -> Floats:
    """Resamples as ``frames.retime`` does, and subtracts the local mean in the same pass."""
    count, sums = len(chroma), _centred_running_sums(chroma)
    result = np.empty((int(np.ceil(count / step - _EPSILON_FRAMES)), 12), np.float32)
    frame, width = np.empty(12), max(1.0, step)
    for j in range(len(result)):
        centre = min(j * step, count - 1) + 0.5
        # The frame's window has fractional edges. That of its context has whole ones.
        start, end = max(0.0, centre - width / 2), min(float(count), centre + width / 2)
        start_row, end_row = int(start), int(end)
        context_start = max(0, int(centre - context_frames / 2))
        context_end = min(count, int(centre + context_frames / 2) + 1)
        window_weight, context_weight = 1 / (end - start), removal / (context_end - context_start)
        mean_squares = contrast_squares = 0.0
        for c in range(12):
            up_to_end = sums[end_row, c] + (end - end_row) * (sums[end_row + 1, c] - sums[end_row, c])
            cut_off = (start - start_row) * (sums[start_row + 1, c] - sums[start_row, c])
            mean = (up_to_end - sums[start_row, c] - cut_off) * window_weight
            frame[c] = mean - (sums[context_end, c] - sums[context_start, c]) * context_weight
            mean_squares += mean * mean
            contrast_squares += frame[c] * frame[c]
        is_sounding = mean_squares > _SILENT_SQUARED_LENGTH
        scale = 1 / np.sqrt(max(contrast_squares, _WEAK_CONTRAST_SQUARED_LENGTH)) if is_sounding else 0.0
        for c in range(12):
            result[j, c] = frame[c] * scale
    return result
