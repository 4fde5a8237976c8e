"""The choice of the most typical version as the reference.

It can be made only when all versions have been read. Meanwhile their features wait in a temporary file, so
that none is decoded twice and memory does not grow with their number.
"""

import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import combinations
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from earmark.analysis.alignment.warp import Warp
from earmark.analysis.alignment.warping import find_warp
from earmark.analysis.comparison.version_features import VersionFeatures
from earmark.errors import writing

# These are set by hand.
_CANDIDATES = 3  # the versions nearest to the median length, which are tried against each other
_IN_MEMORY_BYTES = 32 << 20  # the features of about an hour of music; no file is made for less
_SAME_LEVEL_LOG_RATIO = 0.15  # two versions whose numbers of beats differ by less are tracked at one level
_MODERATE_BEAT_SECONDS = 0.6  # 100 beats a minute

_WarpOf = Callable[[VersionFeatures, VersionFeatures], Warp]


@contextmanager
def typical_reference(
    versions: Iterable[VersionFeatures],
) -> Iterator[tuple[VersionFeatures, Iterator[VersionFeatures]]]:
    """Give the reference, and all the versions again in their order."""
    with _temporary_file() as file:
        offsets, lengths = [], []
        for version in versions:
            lengths.append(version.alignment.sounding_seconds)
            offsets.append(_append(file, version))
        median = np.sort(lengths)[len(lengths) // 2]
        nearest = np.argsort(np.abs(np.array(lengths) - median), kind="stable")[:_CANDIDATES]
        reference = _most_typical([_load(file, offsets[index]) for index in nearest])
        yield reference, (_load(file, offset) for offset in offsets)


def _most_typical(candidates: list[VersionFeatures]) -> VersionFeatures:
    """Every version's tempo is counted in the reference's beats, so those should be at the right level.

    A version is taken whose level another one confirms. If all differ, the more moderate tempo is likelier.
    """
    warp_of = cache(lambda one, other: find_warp(one.alignment, other.alignment))
    first = _first_that_aligns(candidates, warp_of)
    if first.tracked_beats is None:
        return first
    rivals: list[VersionFeatures] = []
    for pair in combinations(candidates, 2):
        if (ratio := _beat_ratio(*pair, warp_of)) is not None:
            if abs(math.log(ratio)) < _SAME_LEVEL_LOG_RATIO:
                return pair[0]
            rivals += pair
    return min(rivals, key=_distance_from_moderate_tempo, default=first)


def _beat_ratio(one: VersionFeatures, other: VersionFeatures, warp_of: _WarpOf) -> float | None:
    """How many tracked beats the other has for each of this one's. None if they share none."""
    own, others = one.tracked_beats, other.tracked_beats
    if own is None or others is None or not len(others):
        return None
    warp = warp_of(one, other).reliable()
    if len(shared := own[warp.covers(own)]) < 2:
        return None
    counts = np.interp(warp.to_b(shared), others, np.arange(len(others)))
    return float(np.median(np.diff(counts))) or None


def _distance_from_moderate_tempo(version: VersionFeatures) -> float:
    assert version.tracked_beats is not None
    return abs(math.log(np.median(np.diff(version.tracked_beats)) / _MODERATE_BEAT_SECONDS))


def _first_that_aligns(candidates: list[VersionFeatures], warp_of: _WarpOf) -> VersionFeatures:
    """A version of median length may be of another piece, and then it aligns with none of the others."""
    for candidate in candidates:
        others = (other for other in candidates if other is not candidate)
        if any(warp_of(candidate, other).parts for other in others):
            return candidate
    return candidates[0]


@contextmanager
def _temporary_file() -> Iterator[IO[bytes]]:
    file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # on a full disk, closing repeats the error of the write
            file.close()


def _append(file: IO[bytes], version: VersionFeatures) -> int:
    offset = file.tell()
    with writing("the temporary file for the versions' features"):
        pickle.dump(version, file, pickle.HIGHEST_PROTOCOL)
        file.flush()
    return offset


def _load(file: IO[bytes], offset: int) -> VersionFeatures:
    file.seek(offset)
    version: VersionFeatures = pickle.load(file)  # the file is private to this process, which wrote it
    return version
