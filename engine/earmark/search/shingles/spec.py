"""What a shingle is: its length, and the principal components that it is reduced to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.arrays import Bytes, Doubles, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast
from earmark.frames import unit_rows

DIMENSIONS = 64
FRAME_RATE = 2.0

# The covariance of shingles, as measured on real recordings, is close to a product of two parts.
# Over pitch classes it is circulant, with these variances for 1 to 6 cycles an octave (5 is the key).
_PITCH_VARIANCES = (0.75, 0.82, 1.07, 0.85, 1.65, 0.68)
# Over time it falls by this factor a second.
_CORRELATION_AFTER_A_SECOND = 0.3
_WHITENING = 0.2  # components are divided by their variance to this power


@dataclass(frozen=True)
class ShingleSpec:
    name: str
    seconds: float
    hop_seconds: float
    key_invariant: bool = False

    @property
    def frames(self) -> int:
        return round(self.seconds * FRAME_RATE)

    @cached_property
    def projection(self) -> Floats:
        """(frames * 12, DIMENSIONS): the principal components of the model covariance.

        Being fixed, they need no training set, and vectors of all shards and collections compare.
        """
        lags = np.abs(np.subtract.outer(np.arange(self.frames), np.arange(self.frames))) / FRAME_RATE
        time_variances, time_axes = np.linalg.eigh(_CORRELATION_AFTER_A_SECOND**lags)
        time_axes *= np.sign(time_axes[0])
        cycles = np.arange(11) // 2 + 1
        pitch_axes = np.cos(np.pi / 6 * np.outer(np.arange(12), cycles) - np.pi / 2 * (np.arange(11) % 2))
        pitch_axes /= np.linalg.norm(pitch_axes, axis=0)
        variances = np.kron(time_variances, np.take(_PITCH_VARIANCES, cycles - 1))
        largest = np.argsort(-variances, kind="stable")[:DIMENSIONS]
        axes: Doubles = np.kron(time_axes, pitch_axes)[:, largest] / variances[largest] ** _WHITENING
        return axes.astype(np.float32)

    def windows(self, chroma: Bytes, hop_seconds: float, tempo_ratio: float = 1.0) -> tuple[Floats, Doubles]:
        """(n, frames, 12) at the tempo of a recording that the chroma runs ``tempo_ratio`` times as fast as.

        Also the second of the chroma that each is centred on. Chroma that is too short is padded.
        """
        step = CHROMA_RATE / FRAME_RATE / tempo_ratio
        frames = contrast(chroma, step=step, context=7.0 / tempo_ratio, removal=0.7)
        length = len(frames)
        if length < self.frames:
            padded = np.zeros((1, self.frames, 12), np.float32)
            padded[0, (self.frames - length) // 2 :][:length] = frames
            return padded, np.array([len(chroma) / CHROMA_RATE / 2])
        spare, hop = length - self.frames, max(1, round(hop_seconds * FRAME_RATE))
        firsts = np.arange(spare % hop // 2, spare + 1, hop)
        windows = sliding_window_view(frames, (self.frames, 12))[firsts[0] :: hop, 0]
        return windows, (firsts + self.frames / 2) * step / CHROMA_RATE

    def reduce(self, windows: Floats, keys: Ints | None = None) -> Floats:
        """Unit vectors, of the windows each moved down by its key in semitones. Silence gives zeros."""
        vectors = np.empty((len(windows), DIMENSIONS), np.float32)
        keys = np.zeros(len(windows), np.int64) if keys is None else keys
        for key in np.unique(keys):
            which = np.flatnonzero(keys == key)
            moved = np.roll(self.projection.reshape(self.frames, 12, -1), key, axis=1).reshape(-1, DIMENSIONS)
            vectors[which] = windows[which].reshape(len(which), -1) @ moved
        return unit_rows(vectors, floor=1e-3)


def nearest_keys(windows: Floats) -> tuple[Ints, Ints]:
    """The two keys nearest to each window on the circle of fifths. Moving the music moves them along."""
    fifths = windows.sum(axis=1) @ np.exp(2j * np.pi * 7 * np.arange(12) / 12)
    place = np.angle(fifths) * 6 / np.pi
    nearest = np.rint(place)
    second = nearest + np.where(place >= nearest, 1, -1)
    return 7 * nearest.astype(np.int64) % 12, 7 * second.astype(np.int64) % 12
