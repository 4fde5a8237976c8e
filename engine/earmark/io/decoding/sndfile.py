"""Decoding with libsndfile, which is quicker than FFmpeg on WAV, AIFF and FLAC."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from earmark.io.decoding.events import BLOCK_SAMPLES, NOT_AUDIO, Block, DecodeError
from earmark.io.source import as_float

_TRAILER_BYTES = 1024  # of tags, after the frames of a FLAC file


def is_on_disk(file: IO[bytes]) -> bool:
    """Whether its descriptor gives the same bytes as ``read``, which that of a gzip file does not."""
    return type(file) in (io.BufferedReader, io.BufferedRandom, io.FileIO) and (
        type(getattr(file, "raw", file)) is io.FileIO
    )


def read_with_sndfile(file: IO[bytes]) -> Iterator[Block]:
    """Yield the blocks, and then raise DecodeError if the file is not as long as its header declares."""
    import soundfile

    try:
        with _descriptor(file) as descriptor, soundfile.SoundFile(os.dup(descriptor), "r") as sound:
            if sound.subtype.startswith("MPEG"):
                raise DecodeError(NOT_AUDIO)  # it glitches between blocks
            dtype, delivered = "int16" if sound.subtype == "PCM_16" else "float32", 0
            while len(samples := sound.read(BLOCK_SAMPLES, dtype=dtype, always_2d=True)):
                delivered += len(samples)
                yield Block(as_float(samples), sound.samplerate)
            # Ogg declares no length, and its missing pages are noticed when it is split.
            if delivered < sound.frames and sound.format != "OGG":
                raise DecodeError("is shorter than its header says")
            if sound.format == "FLAC" and len(os.read(descriptor, _TRAILER_BYTES)) == _TRAILER_BYTES:
                raise DecodeError("is longer than its header says")
    except soundfile.SoundFileError as error:
        raise DecodeError(NOT_AUDIO) from error


@contextmanager
def _descriptor(file: IO[bytes]) -> Iterator[int]:
    """A descriptor at the file's first byte.

    soundfile would read a Python file through a callback, in which errors and Ctrl-C look like the end.
    """
    file.seek(0)
    if not is_on_disk(file):
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.lseek(copy.fileno(), 0, os.SEEK_SET)
            yield copy.fileno()
        return
    descriptor = file.fileno()
    buffered_to = os.lseek(descriptor, 0, os.SEEK_CUR)
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        yield descriptor
    finally:
        if not file.closed:
            os.lseek(descriptor, buffered_to, os.SEEK_SET)  # where Python's buffer believes it is
