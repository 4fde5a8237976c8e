"""A melody as one unbroken line.

Singers breathe where a score has no rest, hold notes through its rests, and leave out the long ones. So on
both sides a rest continues the note before it, and a long rest is cut short.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bools, Bytes, Ints
from earmark.features.stored_melody import PITCH_RATE, pitches_from_stored

_MAX_REST_SECONDS = 1.0  # set by hand; a change needs a new version of the match index

PITCH_OF_CODE = np.nan_to_num(pitches_from_stored(np.arange(256, dtype=np.uint8))).astype(np.float32)


class Contour(NamedTuple):
    """A stored melody from its first note to its last, at ``PITCH_RATE``."""

    codes: Bytes  # as they are stored, but never 0
    frames: Ints  # the frame of the melody that each entry stands for

    @classmethod
    def of(cls, melody: Bytes) -> "Contour":
        frames, sounding = bridge_rests(melody > 0, PITCH_RATE)
        return cls(melody[sounding], frames)


class ContourSet(NamedTuple):
    """Several contours end to end, as an index stores them and as kernels need them."""

    codes: Bytes
    edges: Ints  # where each begins, and where the last one ends

    @classmethod
    def of(cls, contours: Sequence[Bytes]) -> "ContourSet":
        return cls(np.concatenate(contours), np.cumsum([0, *map(len, contours)], dtype=np.int64))


def bridge_rests(voiced: Bools, rate: float) -> tuple[Ints, Ints]:
    """The frames that a contour keeps, and for each the voiced frame whose pitch it takes."""
    frames = np.arange(len(voiced))
    latest_voiced = np.maximum.accumulate(np.where(voiced, frames, -1))
    within_melody = (latest_voiced >= 0) & (frames <= latest_voiced.max(initial=-1))
    kept = np.flatnonzero(within_melody & (frames - latest_voiced <= _MAX_REST_SECONDS * rate))
    return kept, latest_voiced[kept]
