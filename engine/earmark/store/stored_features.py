"""The features that a collection stores. Each is described here once: how it is made, and how it is kept.

To store a further feature, describe it, list it in ``STORED_FEATURES``, and name it in the description of
an index (``search/indexes.py``). A changed feature is a further one with a higher version. Keep the older
description for as long as collections hold it, since only the audio can give the newer.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from earmark.arrays import Array, Bytes, Floats, Ints
from earmark.features.chroma import (
    CHROMA_RATE,
    CHROMA_VERSION,
    stored_from_frames,
    stored_from_score,
)
from earmark.features.lead_sheet import (
    LEAD_SHEET_VERSION,
    LEAD_SHEET_WIDTH,
    lead_sheet_from_bass,
    lead_sheet_from_score,
)
from earmark.features.peaks import PEAKS_VERSION, PeakPicker
from earmark.features.plain_beats import BEATS_VERSION, PlainBeats
from earmark.features.stored_melody import (
    MELODY_VERSION,
    PITCH_RATE,
    pitches_from_score,
    stored_from_pitches,
)
from earmark.features.tonal import TonalExtractor
from earmark.io.chroma_file import ChromaFile
from earmark.io.midi import Score
from earmark.io.source import Source

ArrayT = TypeVar("ArrayT", bound=Array)

_MAX_SCORE_BEATS = 100_000  # bounds the memory that a MIDI file with an absurd tempo can take


class AudioExtractor(Protocol):
    """Takes mono audio at ``features.spectrum.SAMPLE_RATE`` block by block, and then gives a feature.

    One that makes several features gives a named tuple, whose fields have the features' names.
    """

    def push(self, samples: Floats, /) -> None: ...

    def finish(self) -> Array | tuple[Array, ...]: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredFeature(Generic[ArrayT]):
    """One version of one feature. A recording's value is an array whose first axis runs through time.

    ``empty`` has the type and the further axes of such an array. ``is_packed`` marks sorted integers with a
    tick in their high bits, as peaks are, which are stored compressed. Each ``from_`` function makes the
    feature of one kind of input, for the part that the source asks for. It is None if that kind has none.
    Features that have the same ``from_audio`` share one extractor.
    """

    name: str
    version: int
    empty: ArrayT
    is_packed: bool = False
    from_audio: Callable[[], AudioExtractor] | None = None
    from_score: Callable[[Score, Source], ArrayT] | None = None
    from_chroma_file: Callable[[ChromaFile, Source], ArrayT] | None = None

    @property
    def label(self) -> str:
        """What shards call it, such as "chroma-v1"."""
        return f"{self.name}-v{self.version}"

    def comes_from(self, kind: str) -> bool:
        """Whether inputs of this kind have the feature."""
        makers = {"audio": self.from_audio, "midi": self.from_score, "chroma": self.from_chroma_file}
        return makers[kind] is not None


class _PackedPeakExtractor:
    def __init__(self) -> None:
        self._picker = PeakPicker.for_storage()
        self._blocks: list[Ints] = []

    def push(self, samples: Floats) -> None:
        self._blocks.append(self._picker.push(samples).pack())

    def finish(self) -> Ints:
        return np.sort(np.concatenate([*self._blocks, self._picker.finish().pack()]))


def frame_span(frame_count: int, rate: float, source: Source) -> tuple[int, int]:
    """The first frame that the source asks for, and the one after its last."""
    seconds, first = source.part_of(frame_count / rate), round(source.start * rate)
    return first, first + round(seconds * rate)


def _chroma_excerpt(frames: Bytes, source: Source) -> Bytes:
    return frames[slice(*frame_span(len(frames), CHROMA_RATE, source))]


def melody_excerpt(melody: Bytes, source: Source) -> Bytes:
    """The frames of a stored melody that the source asks for."""
    return melody[slice(*frame_span(len(melody), PITCH_RATE, source))]


def melody_of_score(score: Score, source: Source) -> Bytes:
    return melody_excerpt(stored_from_pitches(pitches_from_score(score)), source)


def _chroma_of_score(score: Score, source: Source) -> Bytes:
    return _chroma_excerpt(stored_from_score(score), source)


def _chroma_of_file(file: ChromaFile, source: Source) -> Bytes:
    chroma, _ = stored_from_frames(file.chroma, file.times)
    return _chroma_excerpt(chroma, source)


def _lead_sheet_of_score(score: Score, source: Source) -> Bytes:
    return _chroma_excerpt(lead_sheet_from_score(score), source)


def _lead_sheet_of_file(file: ChromaFile, source: Source) -> Bytes:
    if file.bass is None:
        return LEAD_SHEET.empty
    return _chroma_excerpt(lead_sheet_from_bass(file.bass, file.times), source)


def _beats_of_score(score: Score, source: Source) -> Floats:
    """One beat for each quarter note."""
    quarters = np.arange(min(score.tempo_quarters[-1], _MAX_SCORE_BEATS))
    seconds = np.interp(quarters, score.tempo_quarters, score.tempo_seconds)
    return (seconds - source.start).astype(np.float32)


# Spectral peaks, each packed into one integer by ``Peaks.pack``.
PEAKS = StoredFeature[Ints](
    name="peaks",
    version=PEAKS_VERSION,
    empty=np.zeros(0, np.int64),
    is_packed=True,
    from_audio=_PackedPeakExtractor,
)
# Frames of twelve pitch classes at ``CHROMA_RATE``, each of length 255 or silent.
CHROMA = StoredFeature[Bytes](
    name="chroma",
    version=CHROMA_VERSION,
    empty=np.zeros((0, 12), np.uint8),
    from_audio=TonalExtractor,
    from_score=_chroma_of_score,
    from_chroma_file=_chroma_of_file,
)
# The bass, the chord tones and the melody in each frame of the chroma; see ``features/lead_sheet.py``.
LEAD_SHEET = StoredFeature[Bytes](
    name="lead_sheet",
    version=LEAD_SHEET_VERSION,
    empty=np.zeros((0, LEAD_SHEET_WIDTH), np.uint8),
    from_audio=TonalExtractor,
    from_score=_lead_sheet_of_score,
    from_chroma_file=_lead_sheet_of_file,
)
# The time of each beat, in seconds.
BEATS = StoredFeature[Floats](
    name="beats",
    version=BEATS_VERSION,
    empty=np.zeros(0, np.float32),
    from_audio=PlainBeats,
    from_score=_beats_of_score,
)
# The pitch of the melody in each frame at ``PITCH_RATE``, and 0 in a rest; see ``features/stored_melody.py``.
MELODY = StoredFeature[Bytes](
    name="melody",
    version=MELODY_VERSION,
    empty=np.zeros(0, np.uint8),
    from_audio=TonalExtractor,
    from_score=melody_of_score,
)

STORED_FEATURES: dict[str, StoredFeature[Any]] = {
    feature.label: feature for feature in (PEAKS, CHROMA, LEAD_SHEET, BEATS, MELODY)
}
