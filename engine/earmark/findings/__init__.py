"""What the analyses return, and the options that they take.

There is a module for each analysis: ``rhythm``, ``structure``, ``harmony``, ``alignment``, ``comparison`` and
``stanzas``. ``common`` holds the types that they share, and ``options`` the choices that go in.
``spelling`` names chords in a key, and ``bars`` numbers tracked beats.

Times are seconds. A field has the same name here, in JSON and in the protos. The command line imports this
package as it starts, so nothing in it may import numpy.
"""

from earmark.findings.alignment import AlignedPassage, Alignment, Gap, ScoreBeat
from earmark.findings.common import Curve, Label, Matrix, Span
from earmark.findings.comparison import (
    ChordVote,
    CommonBeat,
    ComparedVersion,
    Comparison,
    PlayedBeat,
    TonalCentre,
)
from earmark.findings.harmony import Chord, Harmony
from earmark.findings.options import (
    ChromaKind,
    NoveltyFeature,
    Recogniser,
    SegmentMethod,
    Vocabulary,
    VoteUnit,
)
from earmark.findings.rhythm import Tempo, TempoAlternative
from earmark.findings.stanzas import StanzaComparison, SungStanza
from earmark.findings.structure import Segment, Segmentation

__all__ = [
    "AlignedPassage",
    "Alignment",
    "Chord",
    "ChordVote",
    "ChromaKind",
    "CommonBeat",
    "ComparedVersion",
    "Comparison",
    "Curve",
    "Gap",
    "Harmony",
    "Label",
    "Matrix",
    "NoveltyFeature",
    "PlayedBeat",
    "Recogniser",
    "ScoreBeat",
    "Segment",
    "SegmentMethod",
    "Segmentation",
    "Span",
    "StanzaComparison",
    "SungStanza",
    "Tempo",
    "TempoAlternative",
    "TonalCentre",
    "Vocabulary",
    "VoteUnit",
]
