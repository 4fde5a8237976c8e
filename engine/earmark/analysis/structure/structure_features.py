"""What the methods of segmentation work on, each part computed when it is first needed."""

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.similarity import SelfSimilarity, similarity_of
from earmark.analysis.structure.singing import Singing, singing_in
from earmark.io.source import Source


class StructureFeatures:
    """A method and the picture of its result share one of these, so that the input is decoded once.

    It avoids ``cached_property``, which in Python 3.11 makes all threads wait for one lock.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._decoded: AnalysisFeatures | None = None
        self._similarity: SelfSimilarity | None = None
        self._singing: Singing | None = None

    def decoded(self, *, with_notes: bool = False) -> AnalysisFeatures:
        if self._decoded is None or (with_notes and self._decoded.registers is None):
            self._decoded = AnalysisFeatures.of(self._source, with_pitches=False, with_notes=with_notes)
        return self._decoded

    def similarity(self) -> SelfSimilarity:
        if self._similarity is None:
            self._similarity = similarity_of(self.decoded())
        return self._similarity

    def singing(self) -> Singing:
        if self._singing is None:
            self._singing = singing_in(self._source)
        return self._singing
