"""Chroma files: ``.npz`` with ``chroma`` (12 x N, from C upwards) and ``times`` (N, seconds).

A third array, ``bass``, may hold a chroma of the low notes alone, in the same shape.

A small archive can unpack to gigabytes, so the arrays' headers are checked before anything is unpacked. The
times are checked before the chroma is unpacked: they must all differ, so a small file cannot hold many.
"""

import io
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles
from earmark.errors import EarmarkError, cause_of
from earmark.io.extent import check_filled
from earmark.io.source import Source
from earmark.io.watch import report_progress

# These are set by hand, far beyond what real music needs.
MAX_FRAMES = 4_000_000
MAX_HOURS = 100  # the time of the last frame
MAX_START_HOURS = 24  # the time of the first frame
MAX_STEP_SECONDS = 10.0  # from one frame to the next; a longer step is a gap
_MIN_STEP_SECONDS = 1e-4

_MAX_HEADER_BYTES = 10_000  # as numpy allows


@dataclass(frozen=True, eq=False)
class ChromaFile:
    """The contents of a chroma file, at the file's own frame rate."""

    chroma: Array  # (N, 12): finite real numbers, of the type in which they are stored
    times: Doubles  # (N,): rising seconds
    bass: Array | None = None  # like the chroma

    @cached_property
    def step(self) -> float:
        """The usual seconds from one frame to the next."""
        return float(np.median(np.diff(self.times)))

    @property
    def duration(self) -> float:
        return float(self.times[-1] + self.step)


class _ArrayHeader(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]


def read_chroma_file(source: Source) -> ChromaFile:
    """Read and check a chroma file. Nothing is unpickled."""
    with source.open() as file:
        try:
            with zipfile.ZipFile(file) as archive:
                header, has_bass = _read_header(archive, "chroma"), "bass.npy" in archive.namelist()
                _check_headers(source, header, _read_header(archive, "times"))
                times = _read_array(archive, "times").astype(np.float64)
                _check_times(source, times)
                chroma = _read_array(archive, "chroma")
                bass = _read_bass(source, archive, header.shape) if has_bass else None
        except (EarmarkError, MemoryError):
            raise
        except Exception as error:  # zipfile, zlib and numpy each fail in several different ways
            raise source.error(f"not a chroma file: {cause_of(error)}") from error
    if not _is_finite(chroma):
        raise source.error("'chroma' holds NaN or infinite values")
    report_progress(source.name, float(times[-1]))
    return ChromaFile(chroma.T, times, bass)


def _is_finite(values: Array) -> bool:
    return bool(np.isfinite(float(values.min())) and np.isfinite(float(values.max())))


def _read_bass(source: Source, archive: zipfile.ZipFile, shape: tuple[int, ...]) -> Array | None:
    """An array of that name which is something else is left out, since the chroma serves without it."""
    with suppress(ValueError):
        header = _read_header(archive, "bass")
        fits = header.shape == shape and header.dtype.kind in "fiub"
        if fits and _is_finite(bass := _read_array(archive, "bass")):
            return bass.T
    source.warn(f"'bass' is left out: it must hold 12 x {shape[1]} finite numbers, as 'chroma' does")
    return None


def _read_header(archive: zipfile.ZipFile, name: str) -> _ArrayHeader:
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"it has no array named '{name}'")
    # zipfile unpacks bzip2 and LZMA without a bound, however little is asked for.
    if archive.getinfo(f"{name}.npy").compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"'{name}' is not packed as numpy.savez or numpy.savez_compressed packs it")
    with archive.open(f"{name}.npy") as member:
        head = io.BytesIO(member.read(_MAX_HEADER_BYTES))
    is_first_version = np.lib.format.read_magic(head) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(head)
    return _ArrayHeader(shape, dtype)


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(f"{name}.npy") as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _check_headers(source: Source, chroma: _ArrayHeader, times: _ArrayHeader) -> None:
    if chroma.dtype.kind not in "fiub" or times.dtype.kind not in "fiu":
        raise source.error("'chroma' and 'times' must hold real numbers")
    if len(chroma.shape) != 2 or chroma.shape[0] != 12 or chroma.shape[1] < 2:
        raise source.error(f"'chroma' must have the shape 12 x N with N of 2 or more, not {chroma.shape}")
    frames = chroma.shape[1]
    if times.shape != (frames,):
        raise source.error(f"'times' must hold one time for each of the {frames} frames, not {times.shape}")
    if frames > MAX_FRAMES:
        raise source.error(f"holds {frames:,} frames; the limit is {MAX_FRAMES:,}")


def _check_times(source: Source, times: Doubles) -> None:
    if not np.isfinite(times).all():
        raise source.error("'times' holds NaN or infinite values")
    if times[0] < 0 or (times[1:] <= times[:-1]).any():
        raise source.error("'times' must rise, from 0 or later")
    step = np.median(np.diff(times))
    if not _MIN_STEP_SECONDS <= step <= MAX_STEP_SECONDS:
        raise source.error(f"'times' runs to {times[-1]:g} in steps of {step:g}: it must be in seconds")
    if times[-1] > MAX_HOURS * 3600:
        raise source.error(f"'times' runs to {times[-1]:g}: it must be in seconds, up to {MAX_HOURS} hours")
    if times[0] > MAX_START_HOURS * 3600:
        raise source.error(f"'times' begins at {times[0]:g} s; the limit is {MAX_START_HOURS} hours")
    # The time before the first frame is not counted as empty: an excerpt keeps the clock of its recording.
    check_filled(source, times, "frame")
