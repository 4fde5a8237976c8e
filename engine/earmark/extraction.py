"""From an input to the features that are stored. Audio is decoded once, whatever is asked of it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from earmark.arrays import Array, Floats
from earmark.errors import cause_of
from earmark.features.peaks import Peaks
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.chroma_file import ChromaFile
from earmark.io.kinds import AudioStream, kind_of, read_input, require_audio
from earmark.io.midi import Score
from earmark.io.source import Source
from earmark.io.tags import read_tags
from earmark.search.identify.distinctness import is_too_plain
from earmark.search.indexes import INDEXES, possible_indexes
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState
from earmark.store.stored_features import PEAKS, StoredFeature

# Stored with each recording. It rises when inputs that were misread before are read rightly.
READER_VERSION = 2

_BLOCK_SAMPLES = 8 * SAMPLE_RATE  # the spectra of so many still fit in the processor's cache
_PLAIN_NOTE = "too short or too plain to be identified reliably"


class Extracted(NamedTuple):
    """All that is learnt from a file. ``warning`` says what was wrong with it, if it could still be used."""

    file: FileState
    kind: str
    tags: dict[str, str]
    features: Features
    warning: str | None
    silent: bool
    sound_track: int | None = None
    too_plain: bool = False  # it has sound, but too little for the identify index to find it by

    @property
    def note(self) -> str | None:
        """What the catalogue remarks on the recording."""
        remarks = ["silent" if self.silent else None, self.warning, _PLAIN_NOTE if self.too_plain else None]
        return "; ".join(filter(None, remarks)) or None

    def without_arrays(self) -> "Extracted":
        """All that the catalogue needs, which is cheap to send between machines."""
        return self._replace(features=Features(self.features.duration, self.features.indexes))


def extract(source: Source, wanted: Collection[str]) -> Features:
    """The features of the wanted indexes, as far as this kind of input can be in them."""
    match read_input(source):
        case AudioStream() as audio:
            indexes = possible_indexes("audio", wanted)
            duration, arrays = _from_audio(audio, _features_of(indexes))
        case Score() as score:
            indexes, duration = possible_indexes("midi", wanted), score.duration
            arrays = {
                feature.label: feature.from_score(score, source)
                for feature in _features_of(indexes)
                if feature.from_score
            }
        case ChromaFile() as file:
            indexes, duration = possible_indexes("chroma", wanted), file.duration
            arrays = {
                feature.label: feature.from_chroma_file(file, source)
                for feature in _features_of(indexes)
                if feature.from_chroma_file
            }
    empty_arrays = {feature.label: feature.empty for feature in _features_of(indexes)}
    return Features(duration, indexes, empty_arrays | arrays)


def extract_file(path: Path, wanted: Collection[str], track: int | None = None) -> Extracted:
    """Read a whole file for a collection. Warnings are gathered in the result, and not issued."""
    warnings: list[str] = []
    source = Source(path, on_warning=warnings.append, track=track)
    kind = kind_of(source)
    try:
        file = FileState.of(path)
    except OSError as error:
        raise source.error(cause_of(error)) from error
    tags = read_tags(path) if kind == "audio" else {}
    features = extract(source, wanted)
    silent = _is_silent(features)
    too_plain = (
        not silent and "identify" in features.indexes and is_too_plain(Peaks.unpack(features.get(PEAKS)))
    )
    return Extracted(file, kind, tags, features, "; ".join(warnings) or None, silent, track, too_plain)


def query_samples(source: Source) -> Iterator[Floats]:
    """The blocks of a query that is to be identified, which only audio can be."""
    return require_audio(source, "to identify; use 'match' or 'versions'").blocks(SAMPLE_RATE)


def _features_of(indexes: Sequence[str]) -> list[StoredFeature[Any]]:
    """Each once, even if several of the indexes use it."""
    return list(dict.fromkeys(feature for name in indexes for feature in INDEXES[name].features))


def _from_audio(audio: AudioStream, features: Sequence[StoredFeature[Any]]) -> tuple[float, dict[str, Array]]:
    """Its seconds, and its features by label."""
    extractors = {kind: kind() for kind in dict.fromkeys(feature.from_audio for feature in features) if kind}
    samples = 0
    for block in _gathered(audio.blocks(SAMPLE_RATE)):
        samples += len(block)
        for extractor in extractors.values():
            extractor.push(block)
    results, arrays = {kind: extractor.finish() for kind, extractor in extractors.items()}, {}
    for feature in features:
        if feature.from_audio:
            result = results[feature.from_audio]
            arrays[feature.label] = getattr(result, feature.name) if isinstance(result, tuple) else result
    return samples / SAMPLE_RATE, arrays


def _gathered(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Longer blocks, on which the extractors spend less for each sample."""
    pending: list[Floats] = []
    for block in blocks:
        pending.append(block)
        if sum(map(len, pending)) >= _BLOCK_SAMPLES:
            yield np.concatenate(pending)
            pending = []
    if pending:
        yield np.concatenate(pending)


def _is_silent(features: Features) -> bool:
    """Whether none of its indexes has anything to find it by."""
    required = [feature for name in features.indexes for feature in INDEXES[name].required]
    return bool(required) and not any(features.get(feature).any() for feature in required)
