"""The choices that the analyses can be given."""

from typing import Literal

SegmentMethod = Literal["form", "stanzas", "thumbnail", "chorus", "novelty"]
Recogniser = Literal["context", "binary", "averaged", "gaussian", "hmm"]
Vocabulary = Literal["triads", "sevenths"]
ChromaKind = Literal["cp", "clp", "cens", "crp"]
VoteUnit = Literal["bar", "beat"]
NoveltyFeature = Literal["harmony", "timbre", "tempo", "dynamics"]
