"""Made-up recordings with the statistics of real ones, to measure a large collection without owning one."""

import hashlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import loky
import numpy as np
from numpy.random import Generator

from earmark import Recording
from earmark.arrays import Bytes, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.peaks import TICK_RATE, TICK_SHIFT, Peaks
from earmark.results import IndexName
from earmark.runtime.processes import ONE_THREAD
from earmark.search.scope import StoredRecording
from earmark.store.catalogue import Entry
from earmark.store.compaction import MAX_SHARD_SECONDS
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState
from earmark.store.head import ShardEntry
from earmark.store.snapshot import latest_snapshot
from earmark.writing.staging import stage_shard
from earmark.writing.writer import open_writer

SECONDS = 240.0
FOLDER = "/filler"

_PIECE_SECONDS, _KEY_FRAMES = (3.0, 12.0), round(20 * CHROMA_RATE)
_FIFTHS = np.exp(2j * np.pi * 7 * np.arange(12) / 12)
_SLICE_TICKS, _SECTION_SLICES, _NEAR_SLICES = 192, 6, 6
_BINS = (7, 470)
_SHARD_RECORDINGS = int(MAX_SHARD_SECONDS / SECONDS)
# A full shard takes much more memory than the first small ones, which loky would call a leak.
_WORKER_ENV = ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"}


class ChromaSource:
    """The stored chroma of real recordings, end to end, with the key of the 40 s around each frame."""

    def __init__(self, real: Sequence[Bytes]) -> None:
        self._chroma = np.concatenate(real)
        sums, frames = np.cumsum(self._chroma @ _FIFTHS), np.arange(len(self._chroma))
        around = sums.take(frames + _KEY_FRAMES, mode="clip") - sums.take(frames - _KEY_FRAMES, mode="clip")
        self._keys = 7 * np.rint(np.angle(around) * 6 / np.pi).astype(np.int64)

    def filler_chroma(self, rng: Generator) -> Bytes:
        """Short pieces of real chroma, backwards, at other tempi, and all moved to one key.

        Chords, their lengths and their key are those of music; their order is that of none of it.
        """
        count = math.ceil(SECONDS / _PIECE_SECONDS[0])
        lengths = np.rint(rng.uniform(*_PIECE_SECONDS, count) * CHROMA_RATE).astype(np.int64)
        lasts, tempi = rng.integers(len(self._chroma), size=count), 2 ** rng.uniform(-0.3, 0.3, count)
        pieces = np.repeat(np.arange(count), lengths)[: round(SECONDS * CHROMA_RATE)]
        steps = np.arange(len(pieces)) - (np.cumsum(lengths) - lengths)[pieces]
        frames = (lasts[pieces] - np.rint(steps * tempi[pieces]).astype(np.int64)) % len(self._chroma)
        classes = (np.arange(12) + self._keys[lasts[pieces], None] - rng.integers(12)) % 12
        moved: Bytes = self._chroma[frames[:, None], classes]
        return moved


class PeakSource:
    """The stored peaks of real recordings, end to end, in slices of 3 s."""

    def __init__(self, real: Sequence[Ints]) -> None:
        lengths = [(int(own[-1]) >> TICK_SHIFT) + 1 for own in real]
        origins = np.cumsum([0, *lengths])
        self._peaks = np.concatenate(
            [own + (at << TICK_SHIFT) for own, at in zip(real, origins, strict=False)]
        )
        self._starts = np.searchsorted(self._peaks, np.arange(0, origins[-1], _SLICE_TICKS) << TICK_SHIFT)

    def filler_peaks(self, rng: Generator) -> Ints:
        """Each section draws its slices from 18 s of music, at random and backwards, in another key.

        Spectra, chords and density are those of music, and half the sections repeat themselves as music
        does. No run of peaks that a hash spans is that of a recording.
        """
        stretch = 2 ** rng.uniform(-0.25, 0.25)
        sections = math.ceil(SECONDS * TICK_RATE / stretch / _SLICE_TICKS / _SECTION_SLICES)
        drawn = rng.integers(len(self._starts), size=(sections, 1)) + rng.integers(
            _NEAR_SLICES, size=(sections, _SECTION_SLICES)
        )
        repeating, half = rng.random(sections) < 0.5, _SECTION_SLICES // 2
        drawn[repeating, half:] = drawn[repeating, :half]
        slices = drawn.ravel() % max(1, len(self._starts) - 1)
        firsts, counts = self._starts[slices], np.diff(self._starts, append=len(self._peaks))[slices]
        places = np.repeat(np.arange(len(slices)), counts)
        ticks, bins, ranks = Peaks.unpack(
            self._peaks[np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(len(places))]
        )
        ticks = ((places + 1) * _SLICE_TICKS - 1 - ticks % _SLICE_TICKS) * stretch
        bins = bins * (2 ** (rng.integers(-2, 3, sections) / 12))[places // _SECTION_SLICES]
        return (
            Peaks(ticks, bins, ranks)
            .select((ticks < SECONDS * TICK_RATE) & (bins >= _BINS[0]) & (bins < _BINS[1]))
            .pack()
        )


@dataclass(frozen=True)
class Filler:
    """Recording ``number`` is the same whoever makes it."""

    seed: int
    indexes: tuple[IndexName, ...]
    chroma: ChromaSource | None
    peaks: PeakSource | None

    @classmethod
    def like(cls, db: Path, indexes: tuple[IndexName, ...], seed: int) -> "Filler":
        """From the recordings of a collection that has no filler yet."""
        stored = (
            StoredRecording(s.table, row) for s in latest_snapshot(db).shards for row in range(len(s.table))
        )
        real = [own.table.features_of(own.row) for own in sorted(stored, key=lambda own: own.key)]
        peaks = [own.peaks for own in real if len(own.peaks)] if "identify" in indexes else []
        chroma = [own.chroma for own in real if own.chroma.any()] if set(indexes) - {"identify"} else []
        return cls(
            seed, indexes, ChromaSource(chroma) if chroma else None, PeakSource(peaks) if peaks else None
        )

    def features(self, number: int) -> Features:
        rng, made = np.random.default_rng([self.seed, number]), Features(SECONDS, self.indexes)
        if self.chroma:
            beats = np.arange(0, SECONDS, 0.5, dtype=np.float32)
            made = replace(made, chroma=self.chroma.filler_chroma(rng), beats=beats)
        return replace(made, peaks=self.peaks.filler_peaks(rng)) if self.peaks else made

    def stage(self, db: Path, numbers: range, keys: range) -> ShardEntry:
        return stage_shard(db, dict(zip(keys, map(self.features, numbers), strict=True)))

    def add_to(self, db: Path, numbers: range, progress: Callable[[int, int], None]) -> None:
        """As a cluster does: workers build shards, and the writer commits them and merges the small ones."""
        sizes = itertools.chain([_SHARD_RECORDINGS // 4] * 4, itertools.repeat(_SHARD_RECORDINGS))
        edges = itertools.takewhile(lambda edge: edge < len(numbers), itertools.accumulate(sizes, initial=0))
        chunks = [numbers[first:end] for first, end in itertools.pairwise([*edges, len(numbers)])]
        with open_writer(db, create=True) as writer, loky.ProcessPoolExecutor(env=_WORKER_ENV) as pool:
            keys = [writer.new_keys(len(chunk)) for chunk in chunks]
            progress(0, len(numbers))
            for staged, chunk, own in zip(
                pool.map(partial(self.stage, db), chunks, keys), chunks, keys, strict=True
            ):
                writer.adopt(staged, [*map(self._entry, chunk, own)], [])
                writer.commit()
                progress(chunk.stop - numbers.start, len(numbers))

    def _entry(self, number: int, key: int) -> Entry:
        """With text as varied as a library's, so that the catalogue is as large."""
        digest = hashlib.sha256(str(number).encode()).hexdigest()
        title, artist, album = f"Title {digest[12:22]}", f"Artist {number // 60}", f"Album {number // 12}"
        recording = Recording(
            id=digest[:12],
            path=f"{FOLDER}/{artist}/{album}/{title}.flac",
            duration=SECONDS,
            title=title,
            artist=artist,
            album=album,
            indexes=self.indexes,
        )
        return Entry(key, recording, FileState(int(digest[22:28], 16), int(digest[28:43], 16), digest))
