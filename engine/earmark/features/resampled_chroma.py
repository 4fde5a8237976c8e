"""The frames of a chroma file, brought straight to the frame rate that an analysis works at.

The stored chroma of ``chroma.py`` is too coarse for that, and cannot change without a new feature version.
"""

import math

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Floats
from earmark.frames import unit_rows
from earmark.io.chroma_file import MAX_STEP_SECONDS, ChromaFile

# These are set by hand.
_MAX_SAMPLES_PER_FRAME = 8  # that are averaged, where the file is finer than the result
_FINE_STEP_SECONDS = 0.2  # in a file with shorter steps, so long a step is already a gap

_FRAMES_AT_ONCE = 10_000  # bounds the memory of intermediate arrays


def resampled_chroma(file: ChromaFile, rate: float, start: float, seconds: float) -> Floats:
    """A part of the file at ``rate`` frames a second, as (frames, 12).

    Frame ``i`` is centred on ``start + i / rate`` seconds. It has length 1, or is zero where the file is
    silent or has no frames. A coarser file is interpolated, and a finer one is averaged.
    """
    samples_per_frame = min(math.ceil(round(1 / (file.step * rate), 3)), _MAX_SAMPLES_PER_FRAME)
    offsets = (np.arange(samples_per_frame) + 0.5) / samples_per_frame - 0.5  # in frames
    peak = max(float(file.chroma.max()), -float(file.chroma.min())) or 1.0
    chroma = np.empty((int(seconds * rate) + 1, 12), np.float32)
    for first in range(0, len(chroma), _FRAMES_AT_ONCE):
        block = chroma[first : first + _FRAMES_AT_ONCE]
        centres = first + np.arange(len(block))
        samples = [_sample(file, start + (centres + offset) / rate, peak) for offset in offsets]
        block[:] = unit_rows(np.mean(samples, axis=0))
    return chroma


def _sample(file: ChromaFile, seconds: Doubles, peak: float) -> Doubles:
    """The chroma at these times, interpolated between the two frames around each."""
    following = np.searchsorted(file.times, seconds, side="right")
    before, after = (following - 1).clip(0), following.clip(max=len(file.times) - 1)
    since, until = seconds - file.times[before], file.times[after] - seconds
    weights = np.divide(since, since + until, out=np.zeros(len(seconds)), where=after > before)[:, None]
    chroma = (1 - weights) * _normalised(file.chroma[before], peak)
    chroma += weights * _normalised(file.chroma[after], peak)
    chroma[_in_gap(since, until, file.step)] = 0
    return np.asarray(chroma)


def _in_gap(since: Doubles, until: Doubles, step: float) -> Bools:
    """From the seconds since the last frame (negative before the first) and until the next one."""
    longest_step = _FINE_STEP_SECONDS if step < _FINE_STEP_SECONDS else MAX_STEP_SECONDS
    return ((since > longest_step) | (since < 0)) & (until > step)


def _normalised(frames: Array, peak: float) -> Floats:
    scaled = frames.astype(np.float64) / peak  # so that no square overflows
    return unit_rows(scaled - np.minimum(scaled.min(axis=1, keepdims=True), 0))  # CRP goes below zero
