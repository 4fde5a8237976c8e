"""How chroma is cut into shingles, and how a shingle is reduced to a short vector.

The numbers in this file decide what a shard stores. A change to one needs new versions of the match and
versions indexes. They were set by hand unless a comment gives another origin.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.arrays import Bytes, Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast
from earmark.frames import unit_rows

DIMENSIONS = 64  # of a reduced shingle
_FRAME_RATE = 2.0  # frames a second within a shingle
_CONTEXT_SECONDS = 7.0  # the span of the local mean that is subtracted from each frame
_CONTEXT_REMOVAL = 0.7  # the share of that mean that is subtracted
_SILENT_LENGTH = 1e-3  # a reduced vector that is shorter than this is not scaled up to length 1

# The covariance of shingles, as measured on real recordings, is close to the Kronecker product of a part over
# pitch classes and a part over time. The first is circulant, so its axes are sinusoids. These are their
# variances, by the number of cycles in an octave.
_PITCH_VARIANCES = {
    1: 0.75,
    2: 0.82,
    3: 1.07,
    4: 0.85,
    5: 1.65,  # the circle of fifths, which carries the key
    6: 0.68,
}
_CORRELATION_AFTER_A_SECOND = 0.3  # of two frames; it falls exponentially with their distance
_WHITENING_POWER = 0.2  # each component is divided by this power of its variance; 0.5 would whiten fully

_FIFTH = 7  # semitones


@dataclass(frozen=True)
class ShingleSpec:
    """One kind of shingle that a shard stores."""

    name: str  # the prefix of its arrays in the shard
    seconds: float  # the length of a shingle
    hop_seconds: float  # the distance between two stored shingles
    key_invariant: bool = False  # whether each shingle is transposed to a standard key before it is stored

    @property
    def frames(self) -> int:
        return round(self.seconds * _FRAME_RATE)

    @cached_property
    def projection(self) -> Floats:
        """The leading principal components of the model covariance, as (frames * 12, DIMENSIONS).

        Because they are fixed, they need no training set, and the vectors of all shards can be compared.
        """
        time_variances, time_axes = _time_components(self.frames)
        pitch_variances, pitch_axes = _pitch_components()
        variances = np.kron(time_variances, pitch_variances)
        largest = np.argsort(-variances, kind="stable")[:DIMENSIONS]
        axes: Doubles = np.kron(time_axes, pitch_axes)[:, largest] / variances[largest] ** _WHITENING_POWER
        return axes.astype(np.float32)

    def windows(self, chroma: Bytes, hop_seconds: float, tempo_ratio: float = 1.0) -> tuple[Floats, Doubles]:
        """Cut stored chroma into windows, after slowing it down by ``tempo_ratio``.

        Returns the windows, as (windows, frames, 12), and the second of ``chroma`` on which each is centred.
        The hop is measured after slowing down. Chroma that is too short gives one window, padded with zeros.
        """
        step = CHROMA_RATE / _FRAME_RATE / tempo_ratio
        frames = contrast(chroma, step=step, context=_CONTEXT_SECONDS / tempo_ratio, removal=_CONTEXT_REMOVAL)
        spare = len(frames) - self.frames
        if spare < 0:
            first = -spare // 2
            padded = np.zeros((1, self.frames, 12), np.float32)
            padded[:, first : first + len(frames)] = frames
            return padded, np.array([len(chroma) / CHROMA_RATE / 2])
        hop = max(1, round(hop_seconds * _FRAME_RATE))
        first = spare % hop // 2  # the frames that no window covers are shared between both ends
        windows = sliding_window_view(frames, self.frames, axis=0).swapaxes(1, 2)[first::hop]
        centres = np.arange(first, spare + 1, hop) + self.frames / 2
        return windows, centres * step / CHROMA_RATE

    def reduce(self, windows: Floats, transpositions: Ints | None = None) -> Floats:
        """The windows as unit vectors, (windows, DIMENSIONS). A silent window gives zeros.

        Each window is first moved down by its entry in ``transpositions``, in semitones.
        """
        if transpositions is None:
            transpositions = np.zeros(len(windows), np.int64)
        vectors = np.empty((len(windows), DIMENSIONS), np.float32)
        for semitones in np.unique(transpositions):
            chosen = np.flatnonzero(transpositions == semitones)
            # Moving the projection up has the effect of moving the windows down, and copies less.
            projection = np.roll(self.projection.reshape(self.frames, 12, -1), semitones, axis=1)
            vectors[chosen] = windows[chosen].reshape(len(chosen), -1) @ projection.reshape(-1, DIMENSIONS)
        return unit_rows(vectors, floor=_SILENT_LENGTH)


def nearest_keys(windows: Floats) -> tuple[Ints, Ints]:
    """The nearest and the second nearest key of each window on the circle of fifths, as pitch classes.

    These need not be the keys that a musician would name. What counts is that they move with the music: a
    window that is transposed by some semitones has its keys transposed by as many.
    """
    on_circle = np.exp(2j * np.pi * _FIFTH * np.arange(12) / 12)
    fifths_from_c = np.angle(windows.sum(axis=1) @ on_circle) * 12 / (2 * np.pi)
    nearest = np.rint(fifths_from_c).astype(np.int64)
    second = nearest + np.where(fifths_from_c >= nearest, 1, -1)
    return _FIFTH * nearest % 12, _FIFTH * second % 12


def _time_components(frames: int) -> tuple[Doubles, Doubles]:
    """The variances and the axes, as columns, of the model covariance over time."""
    lag_seconds = np.abs(np.subtract.outer(np.arange(frames), np.arange(frames))) / _FRAME_RATE
    variances, axes = np.linalg.eigh(_CORRELATION_AFTER_A_SECOND**lag_seconds)
    return variances, axes * np.sign(axes[0])  # the sign of an eigenvector differs between machines


def _pitch_components() -> tuple[Doubles, Doubles]:
    """The variances and the axes, as columns, of the model covariance over pitch classes.

    Each number of cycles has a cosine and a sine, except six, whose sine is zero at every pitch class. There
    is no constant axis, because every frame has lost its mean.
    """
    cycles = np.repeat(list(_PITCH_VARIANCES), 2)[:-1]
    is_sine = np.arange(len(cycles)) % 2
    axes = np.cos(2 * np.pi / 12 * np.outer(np.arange(12), cycles) - np.pi / 2 * is_sine)
    variances = np.array([_PITCH_VARIANCES[count] for count in cycles])
    return variances, axes / np.linalg.norm(axes, axis=0)
