"""Made-up recordings with the statistics of real ones, to measure a large collection without owning one."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from earmark import Recording
from earmark.arrays import Bytes
from earmark.features.chroma import CHROMA_RATE, quantise, retime
from earmark.store.catalogue import Entry
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState
from earmark.writer import open_writer

SECONDS = 240.0
FOLDER = "/filler"

_PIECE_SECONDS = (3.0, 12.0)
_FIFTHS = np.exp(2j * np.pi * 7 * np.arange(12) / 12)
_COMMIT_SECONDS = 40 * 3600


def filler_chroma(real: Sequence[Bytes], rng: Generator) -> Bytes:
    """Short pieces of real chroma, backwards, at other tempi, and all moved to one key.

    Chords, their lengths and their key are those of music; their order is that of none of it.
    """
    frames, key, pieces = round(SECONDS * CHROMA_RATE), int(rng.integers(12)), list[Bytes]()
    while sum(map(len, pieces)) < frames:
        source, length = real[int(rng.integers(len(real)))], round(rng.uniform(*_PIECE_SECONDS) * CHROMA_RATE)
        first = rng.integers(max(1, len(source) - length))
        own_key = 7 * round(
            np.angle(source[max(0, first - 100) : first + 100].sum(axis=0) @ _FIFTHS) * 6 / np.pi
        )
        piece = np.roll(source[first : first + length][::-1], key - own_key, axis=1)
        pieces.append(quantise(retime(piece.astype(np.float32), 2 ** rng.uniform(-0.3, 0.3))))
    return np.concatenate(pieces)[:frames]


def add_filler(db: Path, numbers: range, make: Callable[[int], Features]) -> None:
    """Through the writer that the indexer uses."""
    with open_writer(db, create=True) as writer:
        for number in numbers:
            features, name = make(number), f"filler-{number}"
            recording = Recording(
                id=name, path=f"{FOLDER}/{name}", duration=SECONDS, indexes=features.indexes
            )
            writer.add(Entry(0, recording, FileState(0, 0, "")), features, None)
            if writer.pending_seconds >= _COMMIT_SECONDS:
                writer.commit()
        writer.commit()
