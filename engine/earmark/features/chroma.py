"""The chroma that a collection stores: 5 frames a second, of unit length, one byte a value."""

import numpy as np

from earmark.arrays import Array, Bytes, Doubles, Floats
from earmark.features.notes import note_energies
from earmark.features.pitch import PITCH_RATE, Partials, fold, pitch_classes
from earmark.features.tuned import TunedFrames
from earmark.frames import retime, unit_rows
from earmark.io.chroma_file import MAX_STEP_SECONDS
from earmark.io.midi import Score

CHROMA_VERSION = 1
CHROMA_RATE = 5.0

_FRAMES_AT_ONCE = 30_000


def chroma_extractor() -> TunedFrames:
    """Gives the stored chroma of a stream of samples."""

    def reduce(partials: Partials, frames: int, tuning: float) -> Bytes:
        return _stored(pitch_classes(partials, frames, tuning, exponent=0.5))

    return TunedFrames(reduce)


def stored_from_score(score: Score) -> Bytes:
    energies = note_energies(score.notes, int(score.duration * PITCH_RATE) + 1, PITCH_RATE)
    return _stored(fold(np.power(energies, 0.25, out=energies)))


def _stored(chroma: Floats) -> Bytes:
    return quantise(retime(chroma, PITCH_RATE / CHROMA_RATE))


def stored_from_frames(chroma: Array, times: Doubles) -> tuple[Bytes, float]:
    """Stored chroma from (N, 12) frames at any rising times, and the duration.

    Where there are no frames, before the first and in a long gap, there is silence.
    """
    step = float(np.median(np.diff(times)))
    duration = float(times[-1] + step)
    frames = _unit_frames(chroma)
    stored = np.zeros((max(1, round(duration * CHROMA_RATE)), 12), np.uint8)
    nearest = np.rint(times * CHROMA_RATE).astype(np.int64).clip(0, len(stored) - 1)
    for first in range(max(0, int((times[0] - step) * CHROMA_RATE)), len(stored), _FRAMES_AT_ONCE):
        block = stored[first : first + _FRAMES_AT_ONCE]
        if step * CHROMA_RATE >= 1:
            values = _interpolated(frames, times, (first + np.arange(len(block))) / CHROMA_RATE, step)
        else:
            values, inside = (
                np.zeros(block.shape),
                slice(*np.searchsorted(nearest, [first, first + len(block)])),
            )
            np.add.at(values, nearest[inside] - first, frames[inside])
        block[:] = quantise(values)
    return stored, duration


def _unit_frames(chroma: Array) -> Floats:
    frames, scale = np.empty(chroma.shape, np.float32), max(float(chroma.max()), -float(chroma.min()), 1e-300)
    for first in range(0, len(chroma), _FRAMES_AT_ONCE):
        block = chroma[first : first + _FRAMES_AT_ONCE].astype(np.float64) / scale
        block -= np.minimum(block.min(axis=1, keepdims=True), 0)  # CRP and its like go below zero
        frames[first : first + _FRAMES_AT_ONCE] = unit_rows(block)
    return frames


def _interpolated(frames: Floats, times: Doubles, grid: Doubles, step: float) -> Doubles:
    before = (np.searchsorted(times, grid, side="right") - 1).clip(0)
    near = slice(before[0], before[-1] + 2)
    values = np.stack([np.interp(grid, times[near], column) for column in frames[near].T], axis=1)
    following = times[(before + 1).clip(max=len(times) - 1)]
    in_gap = (grid > times[before] + MAX_STEP_SECONDS) & (grid < following - step)
    values[in_gap | (grid < times[0] - step)] = 0
    return values


def without_silent_ends(chroma: Bytes) -> tuple[Bytes, float]:
    """The chroma from its first sound to its last, and the second at which that begins."""
    sounding = np.flatnonzero(chroma.any(axis=1))
    if not len(sounding):
        return chroma[:0], 0.0
    return chroma[sounding[0] : sounding[-1] + 1], int(sounding[0]) / CHROMA_RATE


def between_beats(frames: Array, beats: Array) -> Floats:
    """The mean frame from each beat to the next. ``beats`` are in frames."""
    edges = np.rint(beats).astype(np.int64).clip(0, len(frames) - 1)
    sums = np.add.reduceat(frames, edges, dtype=np.float32)[:-1]
    return np.asarray(sums / np.diff(edges).clip(1)[:, None], np.float32)


def quantise(chroma: Array) -> Bytes:
    return np.rint(255 * unit_rows(chroma)).astype(np.uint8)
