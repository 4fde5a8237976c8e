"""Music retrieval: identify recordings, find passages and versions; tempo, form, chords and alignments.

The names in ``__all__`` are the public surface. Times are seconds.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from earmark.errors import (
    ClusterError,
    CollectionError,
    EarmarkError,
    EarmarkWarning,
    InputError,
    LimitError,
    NotFoundError,
)
from earmark.findings import (
    AlignedPassage,
    Alignment,
    Chord,
    ChordVote,
    CommonBeat,
    ComparedVersion,
    Comparison,
    Curve,
    Gap,
    Harmony,
    Label,
    Matrix,
    PlayedBeat,
    ScoreBeat,
    Segment,
    Segmentation,
    Span,
    StanzaComparison,
    SungStanza,
    Tempo,
    TempoAlternative,
    TonalCentre,
)
from earmark.results import (
    Airing,
    Airplay,
    AirplayTotal,
    Airtime,
    Alternative,
    Answer,
    CollectionInfo,
    Damage,
    Detection,
    Duplicate,
    DuplicateGroup,
    IdentifyMatch,
    IdentifyOccurrence,
    Lsh,
    Occurrence,
    PassageMatch,
    Piece,
    Recording,
    Verification,
    VersionMatch,
    Work,
)

if TYPE_CHECKING:
    from earmark.analysis.alignment.align import align
    from earmark.analysis.chromagrams import Chromagram, PitchFeatures, pitch_features
    from earmark.analysis.comparison.compare import compare
    from earmark.analysis.comparison.stanzas import compare_stanzas
    from earmark.analysis.harmony.chords import chords
    from earmark.analysis.harmony.models import ChordModel, train_chords
    from earmark.analysis.rhythm.curves import Pulse, RhythmFeatures, Tempogram, rhythm_features
    from earmark.analysis.rhythm.tempo import tempo
    from earmark.analysis.structure.segment import segment
    from earmark.analysis.structure.similarity import SelfSimilarity, self_similarity
    from earmark.collection import Collection
    from earmark.writing.rebuilding import rebuild
    from earmark.writing.verification import verify

__version__ = "0.1.0"

__all__ = [
    "Airing",
    "Airplay",
    "AirplayTotal",
    "Airtime",
    "AlignedPassage",
    "Alignment",
    "Alternative",
    "Answer",
    "Chord",
    "ChordModel",
    "ChordVote",
    "Chromagram",
    "ClusterError",
    "Collection",
    "CollectionError",
    "CollectionInfo",
    "CommonBeat",
    "ComparedVersion",
    "Comparison",
    "Curve",
    "Damage",
    "Detection",
    "Duplicate",
    "DuplicateGroup",
    "EarmarkError",
    "EarmarkWarning",
    "Gap",
    "Harmony",
    "IdentifyMatch",
    "IdentifyOccurrence",
    "InputError",
    "Label",
    "LimitError",
    "Lsh",
    "Matrix",
    "NotFoundError",
    "Occurrence",
    "PassageMatch",
    "Piece",
    "PitchFeatures",
    "PlayedBeat",
    "Pulse",
    "Recording",
    "RhythmFeatures",
    "ScoreBeat",
    "Segment",
    "Segmentation",
    "SelfSimilarity",
    "Span",
    "StanzaComparison",
    "SungStanza",
    "Tempo",
    "TempoAlternative",
    "Tempogram",
    "TonalCentre",
    "Verification",
    "VersionMatch",
    "Work",
    "align",
    "chords",
    "compare",
    "compare_stanzas",
    "pitch_features",
    "rebuild",
    "rhythm_features",
    "segment",
    "self_similarity",
    "tempo",
    "train_chords",
    "verify",
]

# Loaded on first use, so that importing the result types does not import numpy, numba and DuckDB.
_LAZY = {
    "collection": ("Collection",),
    "writing.rebuilding": ("rebuild",),
    "writing.verification": ("verify",),
    "analysis.chromagrams": ("Chromagram", "PitchFeatures", "pitch_features"),
    "analysis.rhythm.tempo": ("tempo",),
    "analysis.rhythm.curves": ("Pulse", "RhythmFeatures", "Tempogram", "rhythm_features"),
    "analysis.structure.segment": ("segment",),
    "analysis.structure.similarity": ("SelfSimilarity", "self_similarity"),
    "analysis.alignment.align": ("align",),
    "analysis.harmony.chords": ("chords",),
    "analysis.harmony.models": ("ChordModel", "train_chords"),
    "analysis.comparison.compare": ("compare",),
    "analysis.comparison.stanzas": ("compare_stanzas",),
}


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        for module, names in _LAZY.items():
            if name in names:
                return getattr(import_module(f"earmark.{module}"), name)
        raise AttributeError(f"module 'earmark' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
