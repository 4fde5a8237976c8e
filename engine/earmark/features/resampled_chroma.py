"""The frames of a chroma file, brought straight to the frame rate that an analysis works at.

The stored chroma of ``chroma.py`` is too coarse for that, and cannot change without a new feature version.
"""

import math
from collections.abc import Callable

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Floats, Ints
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
    return unit_rows(_resampled(file, file.chroma, rate, start, seconds, unit_rows))


def resampled_registers(file: ChromaFile, rate: float, start: float, seconds: float) -> Floats:
    """The chroma and the bass, as (frames, 2, 12). Quiet frames stay quiet, and a missing bass is zero.

    Each of the two is divided by its largest value in the file.
    """
    treble = _resampled(file, file.chroma, rate, start, seconds, np.asarray)
    if file.bass is None:
        return np.stack([treble, np.zeros_like(treble)], axis=1)
    return np.stack([treble, _resampled(file, file.bass, rate, start, seconds, np.asarray)], axis=1)


def _resampled(
    file: ChromaFile,
    values: Array,
    rate: float,
    start: float,
    seconds: float,
    scaled: Callable[[Array], Array],
) -> Floats:
    """``values`` has a row for each of the file's times. Rows are ``scaled`` before they are mixed."""
    samples_per_frame = min(math.ceil(round(1 / (file.step * rate), 3)), _MAX_SAMPLES_PER_FRAME)
    offsets = (np.arange(samples_per_frame) + 0.5) / samples_per_frame - 0.5  # in frames
    peak = max(float(values.max()), -float(values.min())) or 1.0

    def rows(indexes: Ints) -> Array:
        frames = values[indexes].astype(np.float64) / peak  # so that no square overflows
        return scaled(frames - np.minimum(frames.min(axis=1, keepdims=True), 0))  # CRP goes below zero

    chroma = np.empty((int(seconds * rate) + 1, 12), np.float32)
    for first in range(0, len(chroma), _FRAMES_AT_ONCE):
        block = chroma[first : first + _FRAMES_AT_ONCE]
        centres = first + np.arange(len(block))
        samples = [_sample(file, start + (centres + offset) / rate, rows) for offset in offsets]
        block[:] = np.mean(samples, axis=0)
    return chroma


def _sample(file: ChromaFile, seconds: Doubles, rows: Callable[[Ints], Array]) -> Doubles:
    """The chroma at these times, interpolated between the two frames around each."""
    following = np.searchsorted(file.times, seconds, side="right")
    before, after = (following - 1).clip(0), following.clip(max=len(file.times) - 1)
    since, until = seconds - file.times[before], file.times[after] - seconds
    weights = np.divide(since, since + until, out=np.zeros(len(seconds)), where=after > before)[:, None]
    chroma = (1 - weights) * rows(before) + weights * rows(after)
    chroma[_in_gap(since, until, file.step)] = 0
    return np.asarray(chroma)


def _in_gap(since: Doubles, until: Doubles, step: float) -> Bools:
    """From the seconds since the last frame (negative before the first) and until the next one."""
    longest_step = _FINE_STEP_SECONDS if step < _FINE_STEP_SECONDS else MAX_STEP_SECONDS
    return ((since > longest_step) | (since < 0)) & (until > step)
