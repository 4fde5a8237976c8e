"""The chroma that a collection stores, from audio, from a score, or from the frames of a chroma file.

Stored chroma is an array of (frames, 12) bytes, with the pitch classes from C up. Frame ``i`` is centred on
second ``i / CHROMA_RATE``. Each frame has length 255, or is zero in silence.
"""

import numpy as np

from earmark.arrays import Array, Bytes, Doubles, Floats, Ints
from earmark.features.notes import note_energies
from earmark.features.pitch import PITCH_RATE, Partials, fold, pitch_classes
from earmark.frames import retime, unit_rows
from earmark.io.chroma_file import MAX_STEP_SECONDS
from earmark.io.midi import Score

CHROMA_VERSION = 1

# These were set by hand. A change to one needs a new CHROMA_VERSION.
CHROMA_RATE = 5.0  # frames a second
_AMPLITUDE_POWER = 0.5  # compresses the partials, so that loud ones do not hide the harmony

_FULL_SCALE = 255  # the largest byte
_FRAMES_AT_ONCE = 30_000  # bounds the memory that a chroma file of many hours takes


def stored_from_partials(partials: Partials, frame_count: int, tuning: float) -> Bytes:
    """The stored chroma of audio, from the partials of so many frames at ``PITCH_RATE``."""
    return _stored_from_pitch_rate(pitch_classes(partials, frame_count, tuning, _AMPLITUDE_POWER))


def stored_from_score(score: Score) -> Bytes:
    """The stored chroma of a score, from a model of how its notes would sound."""
    energies = note_energies(score.notes, int(score.duration * PITCH_RATE) + 1, PITCH_RATE)
    compressed = np.power(energies, _AMPLITUDE_POWER / 2, out=energies)  # an energy is an amplitude squared
    return _stored_from_pitch_rate(fold(compressed))


def stored_from_frames(chroma: Array, times: Doubles) -> tuple[Bytes, float]:
    """The stored chroma and the duration in seconds, from (frames, 12) at any rising ``times`` in seconds.

    Frames that are closer than stored ones are summed, and others are interpolated. Before the first frame
    and in long gaps there is silence.
    """
    period = float(np.median(np.diff(times)))
    duration = float(times[-1] + period)
    frames = _unit_frames(chroma)
    stored = np.zeros((max(1, round(duration * CHROMA_RATE)), 12), np.uint8)
    nearest_stored = np.rint(times * CHROMA_RATE).astype(np.int64).clip(0, len(stored) - 1)
    first_sounding = max(0, int((times[0] - period) * CHROMA_RATE))
    for first in range(first_sounding, len(stored), _FRAMES_AT_ONCE):
        end = min(first + _FRAMES_AT_ONCE, len(stored))
        if period * CHROMA_RATE >= 1:
            block = _interpolated(frames, times, np.arange(first, end) / CHROMA_RATE, period)
        else:
            block = _summed(frames, nearest_stored, first, end)
        stored[first:end] = quantise(block)
    return stored, duration


def quantise(chroma: Array) -> Bytes:
    """Frames without negative values, (frames, 12), scaled and rounded as they are stored."""
    return np.rint(_FULL_SCALE * unit_rows(chroma)).astype(np.uint8)


def without_silent_ends(chroma: Bytes) -> tuple[Bytes, float]:
    """The chroma from its first sound to its last, and the second at which that begins."""
    sounding = np.flatnonzero(chroma.any(axis=1))
    if not len(sounding):
        return chroma[:0], 0.0
    return chroma[sounding[0] : sounding[-1] + 1], int(sounding[0]) / CHROMA_RATE


def between_beats(frames: Array, beats: Array) -> Floats:
    """The mean frame from each beat to the next, as (beats - 1, dimensions). ``beats`` are in frames."""
    edges = np.rint(beats).astype(np.int64).clip(0, len(frames) - 1)
    sums = np.add.reduceat(frames, edges, dtype=np.float32)[:-1]
    return np.asarray(sums / np.diff(edges).clip(1)[:, None], np.float32)


def _stored_from_pitch_rate(chroma: Floats) -> Bytes:
    return quantise(retime(chroma, PITCH_RATE / CHROMA_RATE))


def _unit_frames(chroma: Array) -> Floats:
    """Frames of length 1 without negative values, from chroma on any scale."""
    # Dividing by the largest magnitude first keeps the squares from overflowing or vanishing.
    largest = max(float(chroma.max()), -float(chroma.min())) or 1.0
    frames = np.empty(chroma.shape, np.float32)
    for first in range(0, len(chroma), _FRAMES_AT_ONCE):
        block = chroma[first : first + _FRAMES_AT_ONCE].astype(np.float64) / largest
        block -= np.minimum(block.min(axis=1, keepdims=True), 0)  # some kinds, such as CRP, go below zero
        frames[first : first + _FRAMES_AT_ONCE] = unit_rows(block)
    return frames


def _summed(frames: Floats, nearest_stored: Ints, first: int, end: int) -> Doubles:
    """For each stored frame from ``first`` to ``end``, the sum of the frames that are nearest to it."""
    inside = slice(*np.searchsorted(nearest_stored, [first, end]))
    sums = np.zeros((end - first, 12))
    np.add.at(sums, nearest_stored[inside] - first, frames[inside])
    return sums


def _interpolated(frames: Floats, times: Doubles, grid: Doubles, period: float) -> Doubles:
    """The frames at the seconds of ``grid``, or zero where there is no frame nearby."""
    previous = (np.searchsorted(times, grid, side="right") - 1).clip(0)
    following = (previous + 1).clip(max=len(times) - 1)
    needed = slice(previous[0], following[-1] + 1)
    values = np.stack([np.interp(grid, times[needed], column) for column in frames[needed].T], axis=1)
    in_gap = (grid > times[previous] + MAX_STEP_SECONDS) & (grid < times[following] - period)
    values[in_gap | (grid < times[0] - period)] = 0
    return values
