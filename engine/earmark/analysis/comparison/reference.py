"""The choice of the most typical version as the reference.

It can be made only when all versions have been read. Meanwhile their features wait in a temporary file, so
that none is decoded twice and memory does not grow with their number.
"""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from earmark.analysis.alignment.warping import find_warp
from earmark.analysis.comparison.version_features import VersionFeatures
from earmark.errors import writing

# These are set by hand.
_CANDIDATES = 3  # the versions nearest to the median length, which are tried against each other
_IN_MEMORY_BYTES = 32 << 20  # the features of about an hour of music; no file is made for less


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
        reference = _first_that_aligns([_load(file, offsets[index]) for index in nearest])
        yield reference, (_load(file, offset) for offset in offsets)


def _first_that_aligns(candidates: list[VersionFeatures]) -> VersionFeatures:
    """A version of median length may be of another piece, and then it aligns with none of the others."""
    for candidate in candidates:
        others = (other for other in candidates if other is not candidate)
        if any(find_warp(candidate.alignment, other.alignment).parts for other in others):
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
