"""What a shard stores for query by humming: the contours of its melodies, and their shingles.

A shingle is a window of a contour without its mean, which makes it the same in every key. A query is cut
into shingles at many tempi. The numbers in this file were set by hand, and a change to one needs a new
version of the match index.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earmark.arrays import Array, Floats
from earmark.features.stored_melody import PITCH_RATE
from earmark.frames import unit_rows
from earmark.runtime.jit import kernel
from earmark.search.melody.contour import PITCH_OF_CODE, Contour, ContourSet
from earmark.search.shingles import faiss_index
from earmark.store.feature_table import FeatureTable
from earmark.store.shard import Shard
from earmark.store.stored_features import MELODY

_DIMENSIONS = 16  # the slowest cosines over a window, without the constant
_EMPHASIS_POWER = 0.3  # each counts with this power of its frequency, or the slowest would decide alone
_MAX_SEMITONES_FROM_MEAN = 10.0  # a pitch that lies further off is taken for an octave error
_SOFT_LIMIT_SEMITONES = 6.0  # singers fall short of a wide leap, so it must not decide a shingle alone
_FLAT_LENGTH = 1.0  # a shorter vector is a single held note, and is not scaled up to length 1
_MAX_COMPONENT = 1.0

_CONTOUR_ARRAYS = ("match.melody_contours.codes", "match.melody_contours.edges")


@dataclass(frozen=True)
class MelodyShingleSpec:
    """One length of melody shingle. Its times are those of the contour."""

    name: str  # the prefix of its arrays in the shard
    seconds: float
    hop_seconds: float
    key_invariant = False  # no key is stored beside a shingle

    @property
    def frames(self) -> int:
        return round(self.seconds * PITCH_RATE)

    @cached_property
    def _projection(self) -> Floats:
        frequencies = np.arange(1, _DIMENSIONS + 1)
        cosines = np.cos(np.pi / self.frames * np.outer(np.arange(self.frames) + 0.5, frequencies))
        return np.asarray(cosines * frequencies**_EMPHASIS_POWER, np.float32)

    def vectors(self, pitches: Floats, hop: int) -> Floats:
        """A unit vector for every ``hop``-th window of a contour at ``PITCH_RATE``."""
        return unit_rows(_centred_windows(pitches, self.frames, hop) @ self._projection, floor=_FLAT_LENGTH)


SHORT_SHINGLES = MelodyShingleSpec("match.melody_short", seconds=3.0, hop_seconds=0.4)
LONG_SHINGLES = MelodyShingleSpec("match.melody_long", seconds=5.0, hop_seconds=0.4)


def build(table: FeatureTable) -> dict[str, Array]:
    """The contours, and the arrays that ``shingles.index`` searches. A table without melodies has none."""
    if not table.has(MELODY).any():
        return {}
    contours = [Contour.of(table.get(MELODY, row)).codes for row in range(len(table))]
    arrays: dict[str, Array] = dict(zip(_CONTOUR_ARRAYS, ContourSet.of(contours), strict=True))
    for spec in SHORT_SHINGLES, LONG_SHINGLES:
        hop = round(spec.hop_seconds * PITCH_RATE)
        vectors = [spec.vectors(PITCH_OF_CODE.take(codes), hop) for codes in contours]
        arrays[f"{spec.name}.starts"] = np.cumsum([0, *map(len, vectors)], dtype=np.int64)
        arrays[f"{spec.name}.faiss"] = faiss_index.build(np.concatenate(vectors), _MAX_COMPONENT)
    return arrays


def indexed_contours(shard: Shard) -> ContourSet:
    """That of each row. With them, a hit is checked without reading its recording's whole melody."""
    return ContourSet._make(shard.indexes.arrays[name] for name in _CONTOUR_ARRAYS)


@kernel
def _centred_windows(pitches: Floats, length: int, hop: int) -> Floats:
    """A contour that is shorter than a window gives one, in which its last note is held."""
    count = (max(len(pitches), length) - length) // hop + 1 if len(pitches) else 0
    windows = np.empty((count, length), np.float32)
    for number in range(count):
        window = windows[number]
        for i in range(length):
            window[i] = pitches[min(number * hop + i, len(pitches) - 1)]
        mean = window.sum() / length
        for i in range(length):
            offset = window[i] - mean
            offset -= 12 * np.rint(offset / 12) * (abs(offset) > _MAX_SEMITONES_FROM_MEAN)
            window[i] = offset / np.sqrt(1 + (offset / _SOFT_LIMIT_SEMITONES) ** 2)
    return windows
