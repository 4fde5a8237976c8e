"""The forms that an input can take, behind one interface."""

import io
import math
import os
import stat
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from earmark.arrays import Array
from earmark.errors import EarmarkWarning, InputError, cause_of

Input: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Array

UNNAMED = "query"  # what errors call an input that has no path

MIN_SAMPLE_RATE = 1_000  # Hz
MAX_SAMPLE_RATE = 3_000_000  # Hz
MAX_CHANNELS = 64


@dataclass(frozen=True)
class TrackPath:
    """The path of a stored recording, with the sound track that was indexed. It serves as any path does."""

    path: str
    track: int | None

    def __fspath__(self) -> str:
        return self.path


def check_track(track: int | None) -> None:
    if track is not None and not (isinstance(track, int | np.integer) and track >= 1):
        raise InputError(f"track must be a whole number from 1, not {track!r}")


@dataclass(frozen=True)
class Source:
    """An input, and the part of it to use. ``track`` counts a file's sound tracks from 1."""

    data: Input
    sample_rate: int | None = None  # Hz, for an array of samples
    start: float = 0.0  # seconds
    duration: float | None = None  # seconds; None reads to the end
    on_warning: Callable[[str], None] | None = None  # takes the causes, in place of Python's warnings
    track: int | None = None
    only_track_will_do: bool = False  # a file with one sound track is read, whichever track is asked for

    def __post_init__(self) -> None:
        if self.track is None and isinstance(self.data, TrackPath):
            object.__setattr__(self, "track", self.data.track)
        check_track(self.track)
        if not (math.isfinite(self.start) and self.start >= 0):
            raise InputError(f"start must be 0 or more seconds, not {self.start}")
        if self.duration is not None and not (math.isfinite(self.duration) and self.duration > 0):
            raise InputError(f"duration must be more than 0 seconds, not {self.duration}")
        if isinstance(self.data, np.ndarray) != (self.sample_rate is not None):
            raise InputError("give sample_rate with an array of samples, and only then")

    @classmethod
    def among_others(cls, data: Input, sample_rate: int | None, track: int | None = None) -> "Source":
        """One of several inputs. They share a rate for arrays, and a track for files that have several."""
        rate = sample_rate if isinstance(data, np.ndarray) else None
        return cls(data, rate, track=track, only_track_will_do=True)

    @property
    def name(self) -> str:
        """What error messages call it. An upload carries the name that its sender gave as its ``label``."""
        if isinstance(self.data, str | os.PathLike):
            return os.fspath(self.data)
        return str(getattr(self.data, "label", UNNAMED))

    @property
    def is_pipe(self) -> bool:
        """Whether it is the path of a named pipe, as a shell's ``<(command)`` is."""
        try:
            return isinstance(self.data, str | os.PathLike) and stat.S_ISFIFO(Path(self.data).stat().st_mode)
        except (OSError, ValueError):
            return False

    def part_of(self, seconds: float) -> float:
        """How long the part asked for is, of an input of this length."""
        if self.start and self.start >= seconds:
            raise self.error(f"ends at {seconds:.1f} s, before the part asked for")
        return min(self.duration or seconds, seconds - self.start)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def warn(self, cause: str) -> None:
        if self.on_warning:
            self.on_warning(cause)
        else:
            warnings.warn(f"{self.name}: {cause}", EarmarkWarning, stacklevel=2)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The encoded bytes, as a seekable file at its beginning."""
        data = self.data
        try:
            if isinstance(data, str | os.PathLike):
                with self._open_path(Path(data)) as file:
                    yield file
            elif isinstance(data, bytes | bytearray | memoryview):
                yield io.BytesIO(data)
            elif not isinstance(data, np.ndarray) and hasattr(data, "seek"):
                data.seek(0)
                yield data
            else:
                raise self.error(f"expected a path, bytes, a file or an array, not {type(data).__name__}")
        except OSError as error:
            raise self.error(cause_of(error)) from error

    def _open_path(self, path: Path) -> IO[bytes]:
        if "\0" in str(path):
            raise self.error("a path cannot hold a NUL character")
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):  # opening a pipe would wait for ever
            raise self.error("is a folder, not a file" if stat.S_ISDIR(mode) else "is not a regular file")
        return path.open("rb")

    def samples(self) -> tuple[Array, int]:
        """An array input as float32 (samples, channels), and its rate. The shorter axis is the channels."""
        array, rate = np.asarray(self.data), self.sample_rate or 0
        if not (MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE and rate == int(rate)):
            raise self.error(f"sample_rate must be a whole number from {MIN_SAMPLE_RATE} Hz, not {rate}")
        if array.ndim not in (1, 2) or array.dtype.kind not in "fiu":
            raise self.error(f"samples must be a real array of 1 or 2 axes, not {array.dtype}{array.shape}")
        if not array.size:
            raise self.error("holds no audio")
        if array.ndim == 1:
            array = array[:, None]
        elif array.shape[0] < array.shape[1]:
            array = array.T
        if array.shape[1] > MAX_CHANNELS:
            raise self.error(f"an array of shape {array.shape} has too many channels to be audio")
        return as_float(array), int(rate)


def as_float(samples: Array) -> Array:
    """Samples as float32, with integers scaled to [-1, 1)."""
    if samples.dtype.kind == "f":
        return samples.astype(np.float32, copy=False)
    full_scale = np.float32(2.0 ** (8 * samples.dtype.itemsize - 1))
    scaled: Array = samples.astype(np.float32)
    scaled *= 1 / full_scale  # exact, as it is a power of two
    return scaled - 1 if samples.dtype.kind == "u" else scaled
