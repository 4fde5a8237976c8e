"""The chroma of the treble and the bass, on the grid on which the form is found.

The grid has three sizes. Cues and boundaries belong to *frames*, usually of half a second. Passages are
compared in *half frames*, and the network works on *pairs* of frames.
"""

import math
from dataclasses import dataclass

import numpy as np

from earmark.arrays import Array, Bools, Floats
from earmark.features.note_fit import BASS, TREBLE
from earmark.features.pitch import PITCH_RATE
from earmark.frames import retime, unit_rows

STEP_SECONDS = 0.5
MAX_FRAMES = 1500  # a recording of more than 12.5 minutes gets longer steps

_WINDOW_HALF_FRAMES = 1.3  # over which a half frame is averaged
_LOUD_PERCENTILE = 90  # the level of a register's loud frames
_SILENT_SHARE = 0.02  # of that level; weaker chroma is silence


@dataclass(frozen=True, eq=False)
class FormFrames:
    """A recording from its first sound to its last. The arrays are at ``PITCH_RATE``."""

    treble: Floats  # (n, 12), each row of length 1 or, in silence, zero
    bass: Floats  # likewise
    levels: Floats  # (n, 2): the lengths that the rows had, as shares of the register's loud level
    start: float  # seconds of silence that were cut off
    step: float  # seconds from one frame to the next

    @classmethod
    def of(cls, registers: Floats, step: float = STEP_SECONDS) -> "FormFrames":
        """From ``AnalysisFeatures.registers``. If there is no bass, the treble stands in for it."""
        if not registers[:, BASS].any():
            registers = registers[:, [TREBLE, TREBLE]]
        levels = np.linalg.norm(registers, axis=2)
        for register in levels.T:
            if register.any():
                register /= np.percentile(register[register > 0], _LOUD_PERCENTILE)
        sounds = levels > _SILENT_SHARE
        sounding = np.flatnonzero(sounds.any(axis=1))
        kept = slice(sounding[0], sounding[-1] + 1) if len(sounding) else slice(0, 1)
        treble, bass = (unit_rows(registers[kept, k] * sounds[kept, k, None]) for k in (TREBLE, BASS))
        step = max(step, len(treble) / PITCH_RATE / MAX_FRAMES)
        return cls(treble, bass, levels[kept], float(kept.start / PITCH_RATE), step)

    @property
    def seconds(self) -> float:
        return len(self.treble) / PITCH_RATE

    @property
    def count(self) -> int:
        """The number of frames, which is even."""
        return 2 * math.ceil(self.seconds / self.step / 2)

    @property
    def sounds(self) -> Bools:
        return np.asarray((self.levels > _SILENT_SHARE).any(axis=1))

    def in_halves(self, values: Array) -> Floats:
        """(n, dimensions) at ``PITCH_RATE``, as (2 * count, dimensions)."""
        stride = self.step * PITCH_RATE / 2
        return _filled(retime(values, stride, _WINDOW_HALF_FRAMES * stride), 2 * self.count)

    def in_frames(self, values: Array) -> Floats:
        """(n, dimensions) at ``PITCH_RATE``, as (count, dimensions)."""
        return pair_means(self.in_halves(values))

    def of_whole(self, values: Array, rate: float) -> Floats:
        """(count, dimensions), from values at any rate that include the silence at the ends."""
        first = min(round(self.start * rate), len(values) - 1)
        return _filled(retime(values[first:], self.step * rate), self.count)


def centred(chroma: Floats) -> Floats:
    """Front ends differ most in the floor under all twelve classes, and this removes it."""
    return np.asarray(chroma - chroma.mean(axis=1, keepdims=True))


def pair_means(values: Array) -> Floats:
    return np.asarray((values[::2] + values[1::2]) / 2, np.float32)


def pairs_between(first: int, stop: int) -> slice:
    """The pairs that hold these frames: at least one."""
    return slice(first // 2, max(stop // 2, first // 2 + 1))


def standardised(values: Array, min_deviation: float = 1e-3) -> Floats:
    """Each column in deviations from its median. Percentiles keep a fade from setting the scale."""
    low, median, high = np.percentile(values, [16, 50, 84], axis=0)
    return np.asarray((values - median) / ((high - low) / 2 + min_deviation), np.float32)


def _filled(values: Floats, count: int) -> Floats:
    return values[np.minimum(np.arange(count), len(values) - 1)]
