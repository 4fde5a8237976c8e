"""Chroma files: ``.npz`` with ``chroma`` (12 x N, from C upwards) and ``times`` (N, seconds)."""

import zipfile
from typing import IO

import numpy as np

from earmark.arrays import Array, Doubles
from earmark.errors import cause_of
from earmark.io.source import Source
from earmark.io.watch import report_progress

_MAX_ARRAY_BYTES = 1 << 30
_MAX_SECONDS = 100 * 3600
_MAX_FRAME_SECONDS = 10


def read_chroma_file(source: Source) -> tuple[Doubles, Doubles]:
    """``chroma`` as (N, 12), and ``times``, both checked. Nothing is unpickled."""
    with source.open() as file:
        try:
            chroma, times = _load(file)
        except Exception as error:  # zipfile, zlib and numpy each fail in several ways of their own
            raise source.error(f"not a chroma file: {cause_of(error)}") from error
    if problem := _problem(chroma, times):
        raise source.error(problem)
    report_progress(source.name, float(times[-1]))
    return chroma.T.astype(np.float64), times.astype(np.float64)


def _load(file: IO[bytes]) -> list[Array]:
    arrays = []
    with zipfile.ZipFile(file) as archive:
        for name in ("chroma", "times"):
            if f"{name}.npy" not in archive.namelist():
                raise ValueError(f"it has no array named '{name}'")
            if archive.getinfo(f"{name}.npy").file_size > _MAX_ARRAY_BYTES:
                raise ValueError(f"'{name}' is larger than 1 GiB")
            with archive.open(f"{name}.npy") as member:
                arrays.append(np.lib.format.read_array(member, allow_pickle=False))
    return arrays


def _problem(chroma: Array, times: Array) -> str | None:
    if chroma.dtype.kind not in "fiub" or times.dtype.kind not in "fiu":
        return "'chroma' and 'times' must hold real numbers"
    if chroma.ndim != 2 or chroma.shape[0] != 12 or chroma.shape[1] < 2:
        return f"'chroma' must have the shape 12 x N with N of 2 or more, not {chroma.shape}"
    if times.shape != chroma.shape[1:]:
        return f"'times' must hold one time for each of the {chroma.shape[1]} frames, not {times.shape}"
    if not (np.isfinite(chroma).all() and np.isfinite(times).all()):
        return "'chroma' or 'times' holds NaN or infinite values"
    steps = np.diff(times.astype(np.float64))
    if times[0] < 0 or (steps <= 0).any():
        return "'times' must rise, from 0 or later"
    if times[-1] > _MAX_SECONDS or np.median(steps) > _MAX_FRAME_SECONDS:
        return f"'times' runs to {times[-1]:g} in steps of {np.median(steps):g}: it must be in seconds"
    return None
