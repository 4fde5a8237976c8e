"""From an input to its features. Audio is decoded once, whatever is asked of it."""

from collections.abc import Collection, Iterator

import numpy as np

from earmark.arrays import Array, Bytes, Floats
from earmark.features.chroma import CHROMA_RATE, ChromaExtractor, stored_from_frames
from earmark.features.peaks import PeakPicker
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.audio import read_mono
from earmark.io.chroma_file import is_chroma_file, read_chroma_file
from earmark.io.source import Source
from earmark.results import INDEX_NAMES, IndexName
from earmark.store.feature_table import Features

_HARMONIC: tuple[IndexName, ...] = ("match", "versions")


def kind_of(source: Source) -> str:
    return "chroma" if is_chroma_file(source) else "audio"


def possible_indexes(kind: str, wanted: Collection[str]) -> tuple[IndexName, ...]:
    """Only audio has fingerprints."""
    return tuple(name for name in (INDEX_NAMES if kind == "audio" else _HARMONIC) if name in wanted)


def extract(source: Source, wanted: Collection[str]) -> Features:
    """The features that these indexes need, as far as this kind of input has them."""
    kind = kind_of(source)
    indexes = possible_indexes(kind, wanted)
    if kind == "chroma":
        chroma, duration = stored_from_frames(*read_chroma_file(source))
        return Features(duration, indexes, chroma=excerpt(chroma, source))
    picker = PeakPicker.for_storage() if "identify" in indexes else None
    harmony = ChromaExtractor() if set(indexes) & set(_HARMONIC) else None
    packed, samples = [], 0
    for block in read_mono(source, SAMPLE_RATE):
        samples += len(block)
        if picker:
            packed.append(picker.push(block).pack())
        if harmony:
            harmony.push(block)
    found: dict[str, Array] = {}
    if picker:
        found["peaks"] = np.sort(np.concatenate([*packed, picker.finish().pack()]))
    if harmony:
        found["chroma"] = harmony.finish()
    return Features(samples / SAMPLE_RATE, indexes, **found)


def query_samples(source: Source) -> Iterator[Floats]:
    if (kind := kind_of(source)) != "audio":
        raise source.error(f"a {kind} file holds no sound to identify; use 'match' or 'versions'")
    return read_mono(source, SAMPLE_RATE)


def excerpt(chroma: Bytes, source: Source) -> Bytes:
    """The part of stored chroma that the source asks for."""
    seconds = len(chroma) / CHROMA_RATE
    if source.start and source.start >= seconds:
        raise source.error(f"ends at {seconds:.1f} s, before the part asked for")
    first = round(source.start * CHROMA_RATE)
    return chroma[first : first + round(min(source.duration or seconds, seconds) * CHROMA_RATE)]
