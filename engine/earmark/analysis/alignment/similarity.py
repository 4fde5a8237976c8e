"""How alike the moments of two versions are, on a scale that chance sets.

Similarity is the cosine of two coarse frames, divided by its root mean square over all pairs of frames. So
unrelated moments lie at about 0 with a spread of 1, in dense rock as in a piano piece.
"""

from functools import cache

import numpy as np

from earmark.analysis.alignment.alignment_features import CHROMA, AlignmentFeatures
from earmark.analysis.alignment.registers import REGISTER_RATE
from earmark.analysis.alignment.warp import IN_A, IN_B
from earmark.arrays import Doubles, Floats
from earmark.features.contrast import transposed
from earmark.frames import retime, unit_rows

# These are set by hand.
_CONTEXT_SECONDS = 8.0
_MIN_CONTEXT_STEPS = 4
_CONTEXT_REMOVAL = 0.6  # the share of the mean of that context that each frame loses
_MEAN_REMOVAL = 0.5  # the share of the mean of all frames that each frame loses
_WHITENING = 0.15  # the power of its variance by which each principal direction is divided
_SOUNDING_LENGTH = 0.1  # a frame that is shorter before all that is silent
_QUIET_LENGTH = 0.2  # a frame that is shorter after it is not scaled up to 1
_SPREAD_RANGE = (0.15, 0.36)  # of cosines; without a limit, music on two chords would not resemble itself
_PATH_STEP = 2.0  # frames at REGISTER_RATE that become one, along a path


class Similarity:
    """Of the frames of A and B. A step is the number of frames at ``REGISTER_RATE`` that become one."""

    def __init__(self, a: AlignmentFeatures, b: AlignmentFeatures) -> None:
        columns = slice(None) if a.registers.shape[1] == b.registers.shape[1] else CHROMA
        registers = [version.registers[:, columns] for version in (a, b)]
        self.lengths = np.array([len(frames) for frames in registers])
        self._frames = cache(lambda side, step: _distinctive(registers[side], step))

    def matrix(
        self,
        steps: Doubles,
        transposition: int,
        *,
        limits: tuple[int, int] | None = None,
        backwards: bool = False,
    ) -> Floats:
        """A row for each frame of A and a column for each of B, or for as many as ``limits`` allows."""
        frames_a, frames_b = self._scaled_frames(steps, transposition)
        rows, columns = limits or (None, None)
        if backwards:
            frames_a = frames_a[::-1].copy()
        return frames_a[:rows] @ frames_b[:columns].T

    def along(self, path: Doubles, transposition: int) -> tuple[Doubles, Doubles]:
        """The similarity at each point of a path in seconds, and from 0 to 1 how much sounds there."""
        frames_a, frames_b = self._scaled_frames(np.full(2, _PATH_STEP), transposition)
        cells = np.rint(path * REGISTER_RATE / _PATH_STEP).astype(np.int64)
        rows, columns = np.minimum(cells, [len(frames_a) - 1, len(frames_b) - 1]).T
        sound_a = np.linalg.norm(self._frames(IN_A, _PATH_STEP)[rows], axis=1)
        sound_b = np.linalg.norm(frames_b[columns], axis=1)
        similarities = np.einsum("ij,ij->i", frames_a[rows], frames_b[columns], dtype=np.float64)
        return similarities, np.maximum(sound_a, sound_b, dtype=np.float64)

    def _scaled_frames(self, steps: Doubles, transposition: int) -> tuple[Floats, Floats]:
        """A is moved to the key of B, and divided by the spread of the cosines."""
        frames_a = transposed(self._frames(IN_A, steps[IN_A]), -transposition)
        frames_b = self._frames(IN_B, steps[IN_B])
        spread = np.sqrt(np.sum(_second_moments(frames_a) * _second_moments(frames_b)).clip(0))
        return frames_a / np.float32(np.clip(spread, *_SPREAD_RANGE)), frames_b


def _distinctive(registers: Floats, step: float) -> Floats:
    """Frames with less of what they all share, which would make any two pieces in one key alike."""
    frames = retime(registers, step)
    is_sounding = np.linalg.norm(frames, axis=1) > _SOUNDING_LENGTH
    if not is_sounding.any():
        return np.zeros_like(frames)
    context = retime(registers, step, max(_CONTEXT_SECONDS * REGISTER_RATE, _MIN_CONTEXT_STEPS * step))
    frames -= _CONTEXT_REMOVAL * context
    frames -= _MEAN_REMOVAL * frames[is_sounding].mean(axis=0)
    frames[~is_sounding] = 0
    variances, directions = np.linalg.eigh(_second_moments(frames))
    whitened = frames @ (directions * (variances + variances.mean()) ** -_WHITENING) @ directions.T
    return unit_rows(whitened * (np.linalg.norm(frames) / np.linalg.norm(whitened)), _QUIET_LENGTH)


def _second_moments(frames: Floats) -> Floats:
    """Of the frames that sound."""
    return np.asarray(frames.T @ frames / max(1, int(np.count_nonzero(frames.any(axis=1)))), np.float32)
