"""From an input to its features. Audio is decoded once, whatever is asked of it."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bytes, Floats
from earmark.errors import cause_of
from earmark.features.chroma import CHROMA_RATE, chroma_extractor, stored_from_frames, stored_from_score
from earmark.features.peaks import PeakPicker
from earmark.features.plain_beats import PlainBeats
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.chroma_file import ChromaFile
from earmark.io.kinds import AudioStream, kind_of, read_input, require_audio
from earmark.io.midi import Score
from earmark.io.source import Source
from earmark.io.tags import read_tags
from earmark.results import INDEX_NAMES, IndexName
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState

# Stored with each recording. It rises when inputs that were misread before are read rightly.
READER_VERSION = 2

_HARMONIC: tuple[IndexName, ...] = ("match", "versions")


def possible_indexes(kind: str, wanted: Collection[str]) -> tuple[IndexName, ...]:
    """Only audio has fingerprints."""
    return tuple(name for name in (INDEX_NAMES if kind == "audio" else _HARMONIC) if name in wanted)


def extract(source: Source, wanted: Collection[str]) -> Features:
    """The features that these indexes need, as far as this kind of input has them."""
    match read_input(source):
        case AudioStream() as audio:
            return _from_audio(audio, possible_indexes("audio", wanted))
        case Score() as score:
            return _from_score(score, source, possible_indexes("midi", wanted))
        case ChromaFile() as frames:
            chroma, duration = stored_from_frames(frames.chroma, frames.times)
            return Features(duration, possible_indexes("chroma", wanted), chroma=excerpt(chroma, source))


def _from_score(score: Score, source: Source, indexes: tuple[IndexName, ...]) -> Features:
    quarters = np.interp(
        np.arange(min(score.tempo_quarters[-1], 1e5)), score.tempo_quarters, score.tempo_seconds
    )
    beats = (quarters - source.start).astype(np.float32)
    return Features(score.duration, indexes, chroma=excerpt(stored_from_score(score), source), beats=beats)


def _from_audio(audio: AudioStream, indexes: tuple[IndexName, ...]) -> Features:
    picker = PeakPicker.for_storage() if "identify" in indexes else None
    harmony = chroma_extractor() if set(indexes) & set(_HARMONIC) else None
    pulse = PlainBeats() if "versions" in indexes else None
    packed, samples = [], 0
    for block in audio.blocks(SAMPLE_RATE):
        samples += len(block)
        if picker:
            packed.append(picker.push(block).pack())
        if harmony:
            harmony.push(block)
        if pulse:
            pulse.push(block)
    found: dict[str, Array] = {}
    if picker:
        found["peaks"] = np.sort(np.concatenate([*packed, picker.finish().pack()]))
    if harmony:
        found["chroma"] = harmony.finish()
    if pulse:
        found["beats"] = pulse.finish()
    return Features(samples / SAMPLE_RATE, indexes, **found)


class Extracted(NamedTuple):
    """All that is learnt from a file."""

    file: FileState
    kind: str
    tags: dict[str, str]
    features: Features
    warning: str | None
    silent: bool
    sound_track: int | None = None

    def in_brief(self) -> "Extracted":
        """All that the catalogue needs."""
        return self._replace(features=Features(self.features.duration, self.features.indexes))


def extract_file(path: Path, wanted: Collection[str], track: int | None = None) -> Extracted:
    causes: list[str] = []
    source = Source(path, on_warning=causes.append, track=track)
    kind = kind_of(source)
    try:
        file = FileState.of(path)
    except OSError as error:
        raise source.error(cause_of(error)) from error
    tags, features = read_tags(path) if kind == "audio" else {}, extract(source, wanted)
    silent = bool(features.indexes) and not (len(features.peaks) or features.chroma.any())
    return Extracted(file, kind, tags, features, "; ".join(causes) or None, silent, track)


def query_samples(source: Source) -> Iterator[Floats]:
    return require_audio(source, "to identify; use 'match' or 'versions'").blocks(SAMPLE_RATE)


def excerpt(chroma: Bytes, source: Source) -> Bytes:
    """The part of stored chroma that the source asks for."""
    seconds, first = source.part_of(len(chroma) / CHROMA_RATE), round(source.start * CHROMA_RATE)
    return chroma[first : first + round(seconds * CHROMA_RATE)]
