"""Made-up recordings with the statistics of real ones, to measure a large collection without owning one."""

import hashlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import loky
import numpy as np
from numpy.random import Generator

from earmark import Recording
from earmark.arrays import Array, Bytes, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.features.peaks import TICK_RATE, TICK_SHIFT, Peaks
from earmark.results import IndexName
from earmark.runtime.processes import ONE_THREAD
from earmark.search.scope import StoredRecording
from earmark.store.compaction import MAX_SHARD_SECONDS
from earmark.store.entry import Entry
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState
from earmark.store.head import ShardEntry
from earmark.store.snapshot import latest_snapshot
from earmark.store.stored_features import BEATS, CHROMA, PEAKS
from earmark.writing.staging import stage_shard
from earmark.writing.writer import open_writer

SECONDS = 240.0  # of each made-up recording
FOLDER = "/filler"

_MIN_SNIPPET_SECONDS = 3.0
_MAX_SNIPPET_SECONDS = 12.0
_MAX_SNIPPET_TEMPO_OCTAVES = 0.3  # up or down
_KEY_RADIUS_FRAMES = round(20 * CHROMA_RATE)
_FIFTH_SEMITONES = 7
_CIRCLE_OF_FIFTHS = np.exp(2j * np.pi * _FIFTH_SEMITONES * np.arange(12) / 12)  # each pitch class's place
_BEAT_SECONDS = 0.5

_SLICE_TICKS = 192  # about 3 s
_SECTION_SLICES = 6
_NEIGHBOURING_SLICES = 6  # a section draws from so many in a row
_REPEATING_SHARE = 0.5  # of the sections
_MAX_STRETCH_OCTAVES = 0.25  # up or down
_MAX_SECTION_SEMITONES = 2  # up or down
_LOWEST_BIN = 7
_END_BIN = 470

_RECORDINGS_PER_ALBUM = 12
_RECORDINGS_PER_ARTIST = 60
_FIRST_SMALL_SHARDS = 4  # they add up to one full shard, so that merging is measured too
_SHARD_RECORDINGS = int(MAX_SHARD_SECONDS / SECONDS)
# A full shard takes much more memory than the first small ones, which loky would call a leak.
_WORKER_ENV = ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"}


class ChromaSource:
    """The stored chroma of real recordings, end to end, with the key of the music around each frame."""

    def __init__(self, real: Sequence[Bytes]) -> None:
        self._chroma = np.concatenate(real)  # (frames, 12)
        # The key is the direction in which the chroma points, on average, on the circle of fifths.
        sums, frames = np.cumsum(self._chroma @ _CIRCLE_OF_FIFTHS), np.arange(len(self._chroma))
        ahead = sums.take(frames + _KEY_RADIUS_FRAMES, mode="clip")
        behind = sums.take(frames - _KEY_RADIUS_FRAMES, mode="clip")
        fifths = np.rint(np.angle(ahead - behind) * 6 / np.pi).astype(np.int64)
        self._key_semitones = _FIFTH_SEMITONES * fifths

    def filler_chroma(self, rng: Generator) -> Bytes:
        """Snippets of real chroma, backwards, at other tempi, and all moved to one key.

        The chords, their lengths and their key are like those of music, but no recording has their order.
        """
        count = math.ceil(SECONDS / _MIN_SNIPPET_SECONDS)
        seconds = rng.uniform(_MIN_SNIPPET_SECONDS, _MAX_SNIPPET_SECONDS, count)
        lengths = np.rint(seconds * CHROMA_RATE).astype(np.int64)
        last_frames = rng.integers(len(self._chroma), size=count)
        tempi = 2 ** rng.uniform(-_MAX_SNIPPET_TEMPO_OCTAVES, _MAX_SNIPPET_TEMPO_OCTAVES, count)
        # From here on, each array has one entry for each frame that is made.
        snippets = np.repeat(np.arange(count), lengths)[: round(SECONDS * CHROMA_RATE)]
        steps = np.arange(len(snippets)) - (np.cumsum(lengths) - lengths)[snippets]
        frames_back = np.rint(steps * tempi[snippets]).astype(np.int64)
        frames = (last_frames[snippets] - frames_back) % len(self._chroma)
        pitch_classes = (
            np.arange(12) + self._key_semitones[last_frames[snippets], None] - rng.integers(12)
        ) % 12
        transposed: Bytes = self._chroma[frames[:, None], pitch_classes]
        return transposed


class PeakSource:
    """The stored peaks of real recordings, end to end, in slices of equal length."""

    def __init__(self, real: Sequence[Ints]) -> None:
        lengths = [(int(packed[-1]) >> TICK_SHIFT) + 1 for packed in real]
        first_ticks = np.cumsum([0, *lengths])
        self._peaks = np.concatenate(
            [packed + (tick << TICK_SHIFT) for packed, tick in zip(real, first_ticks, strict=False)]
        )
        slice_ticks = np.arange(0, first_ticks[-1], _SLICE_TICKS)
        self._slice_starts = np.searchsorted(self._peaks, slice_ticks << TICK_SHIFT)

    def filler_peaks(self, rng: Generator) -> Ints:
        """Sections of neighbouring slices in a random order, each slice backwards, each section transposed.

        The spectra, the chords and the density are like those of music, and so are the sections that repeat
        themselves. But no run of peaks that a hash spans is that of a recording.
        """
        stretch = 2 ** rng.uniform(-_MAX_STRETCH_OCTAVES, _MAX_STRETCH_OCTAVES)
        sections = math.ceil(SECONDS * TICK_RATE / stretch / _SLICE_TICKS / _SECTION_SLICES)
        (ticks, bins, ranks), positions = self._peaks_in(self._draw_slices(sections, rng))
        ticks = ((positions + 1) * _SLICE_TICKS - 1 - ticks % _SLICE_TICKS) * stretch
        semitones = rng.integers(-_MAX_SECTION_SEMITONES, _MAX_SECTION_SEMITONES + 1, sections)
        bins = bins * (2 ** (semitones / 12))[positions // _SECTION_SLICES]
        within = (ticks < SECONDS * TICK_RATE) & (bins >= _LOWEST_BIN) & (bins < _END_BIN)
        return Peaks(ticks, bins, ranks).select(within).pack()

    def _draw_slices(self, sections: int, rng: Generator) -> Ints:
        firsts = rng.integers(len(self._slice_starts), size=(sections, 1))
        slices = firsts + rng.integers(_NEIGHBOURING_SLICES, size=(sections, _SECTION_SLICES))
        repeating, half = rng.random(sections) < _REPEATING_SHARE, _SECTION_SLICES // 2
        slices[repeating, half:] = slices[repeating, :half]
        return slices.ravel() % max(1, len(self._slice_starts) - 1)

    def _peaks_in(self, slices: Ints) -> tuple[Peaks, Ints]:
        """The peaks of one slice after another, and for each peak its slice's position in ``slices``."""
        firsts = self._slice_starts[slices]
        counts = np.diff(self._slice_starts, append=len(self._peaks))[slices]
        positions = np.repeat(np.arange(len(slices)), counts)
        within_slice = np.arange(len(positions)) - (np.cumsum(counts) - counts)[positions]
        return Peaks.unpack(self._peaks[firsts[positions] + within_slice]), positions


@dataclass(frozen=True)
class Filler:
    """Makes recordings by number. Each depends only on its number and the seed, so any worker can make it."""

    seed: int
    indexes: tuple[IndexName, ...]
    chroma: ChromaSource | None
    peaks: PeakSource | None

    @classmethod
    def like(cls, db: Path, indexes: tuple[IndexName, ...], seed: int) -> "Filler":
        """Take the material from the recordings of a collection that has no filler yet."""
        tables = [shard.table for shard in latest_snapshot(db).shards]
        stored = [StoredRecording(table, row) for table in tables for row in range(len(table))]
        stored.sort(key=lambda recording: recording.key)
        real = [recording.table.features_of(recording.row) for recording in stored]
        needs_peaks, needs_chroma = "identify" in indexes, bool(set(indexes) - {"identify"})
        peaks = [features.peaks for features in real if needs_peaks and len(features.peaks)]
        chroma = [features.chroma for features in real if needs_chroma and features.chroma.any()]
        return cls(
            seed, indexes, ChromaSource(chroma) if chroma else None, PeakSource(peaks) if peaks else None
        )

    def features(self, number: int) -> Features:
        rng, arrays = np.random.default_rng([self.seed, number]), dict[str, Array]()
        if self.chroma:
            arrays[CHROMA.label] = self.chroma.filler_chroma(rng)
            arrays[BEATS.label] = np.arange(0, SECONDS, _BEAT_SECONDS, dtype=np.float32)
        if self.peaks:
            arrays[PEAKS.label] = self.peaks.filler_peaks(rng)
        return Features(SECONDS, self.indexes, arrays)

    def stage(self, db: Path, numbers: range, keys: range) -> ShardEntry:
        return stage_shard(db, dict(zip(keys, map(self.features, numbers), strict=True)))

    def add_to(self, db: Path, numbers: range, progress: Callable[[int, int], None]) -> None:
        """As a cluster does: workers build shards, and the writer commits them and merges the small ones."""
        chunks = _split_into_shards(numbers)
        with open_writer(db, create=True) as writer, loky.ProcessPoolExecutor(env=_WORKER_ENV) as pool:
            keys = [writer.new_keys(len(chunk)) for chunk in chunks]
            progress(0, len(numbers))
            shards = pool.map(partial(self.stage, db), chunks, keys)
            for shard, chunk, chunk_keys in zip(shards, chunks, keys, strict=True):
                writer.adopt(shard, [*map(self._entry, chunk, chunk_keys)], [])
                writer.commit()
                progress(chunk.stop - numbers.start, len(numbers))

    def _entry(self, number: int, key: int) -> Entry:
        """Its text is cut from a hash, to be as varied as a library's, so that the catalogue is as large."""
        digest = hashlib.sha256(str(number).encode()).hexdigest()
        title = f"Title {digest[12:22]}"
        artist = f"Artist {number // _RECORDINGS_PER_ARTIST}"
        album = f"Album {number // _RECORDINGS_PER_ALBUM}"
        recording = Recording(
            id=digest[:12],
            path=f"{FOLDER}/{artist}/{album}/{title}.flac",
            duration=SECONDS,
            title=title,
            artist=artist,
            album=album,
            indexes=self.indexes,
        )
        size, mtime_ns = int(digest[22:28], 16), int(digest[28:43], 16)
        return Entry(key, recording, FileState(size, mtime_ns, digest))


def _split_into_shards(numbers: range) -> list[range]:
    small = [_SHARD_RECORDINGS // _FIRST_SMALL_SHARDS] * _FIRST_SMALL_SHARDS
    sizes = itertools.chain(small, itertools.repeat(_SHARD_RECORDINGS))
    firsts = itertools.takewhile(lambda first: first < len(numbers), itertools.accumulate(sizes, initial=0))
    return [numbers[first:end] for first, end in itertools.pairwise([*firsts, len(numbers)])]
