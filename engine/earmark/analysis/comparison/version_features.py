"""All that a comparison needs of one version, from a single reading of it."""

from dataclasses import dataclass

from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.analysis.analysis_features import AnalysisExtractor, AnalysisFeatures
from earmark.analysis.harmony.context import Evidence, chord_fits, decode_chords
from earmark.analysis.harmony.keys import estimate_key
from earmark.analysis.rhythm.tempo import beats_and_downbeats
from earmark.analysis.structure.novelty import novelty_curve, structure_frames
from earmark.arrays import Doubles
from earmark.features.semitones import SemitoneBands
from earmark.features.spectrum import SAMPLE_RATE
from earmark.findings import NoveltyFeature
from earmark.io.kinds import AudioStream, Content, read_input
from earmark.io.source import Source

NOVELTY_KERNEL_SECONDS = 3.5  # to either side (Müller, Prätzlich and Driedger 2012, section 3)


@dataclass(frozen=True, eq=False)
class VersionFeatures:
    """A version on its own clock. It takes about 28 MB for an hour, because the spectra are not kept."""

    name: str
    alignment: AlignmentFeatures
    chord_fits: Doubles  # (frames, 25) at PITCH_RATE
    key: int | None
    novelty: Doubles  # at STRUCTURE_RATE
    tracked_beats: Doubles | None  # seconds; None unless it is audio
    tracked_downbeats: Doubles

    @classmethod
    def of(cls, source: Source, feature: NoveltyFeature) -> "VersionFeatures":
        return cls.from_content(source, read_input(source), feature)

    @classmethod
    def from_content(cls, source: Source, content: Content, feature: NoveltyFeature) -> "VersionFeatures":
        """``feature`` is that of the novelty of audio. MIDI and chroma have only harmony."""
        alignment, analysis = _both_features(source, content)
        is_audio = analysis.kind == "audio"
        evidence = Evidence.of(analysis)
        novelty_frames = structure_frames(analysis, feature if is_audio else "harmony")
        beats, downbeats = beats_and_downbeats(analysis)
        return cls(
            name=source.name,
            alignment=alignment,
            chord_fits=chord_fits(evidence),
            key=estimate_key(evidence, decode_chords(evidence)).key,
            novelty=novelty_curve(novelty_frames, NOVELTY_KERNEL_SECONDS),
            tracked_beats=beats if is_audio else None,
            tracked_downbeats=downbeats,
        )


def _both_features(source: Source, content: Content) -> tuple[AlignmentFeatures, AnalysisFeatures]:
    """Audio is not held in memory, so both are fed from one pass over it."""
    if not isinstance(content, AudioStream):
        return AlignmentFeatures.from_content(source, content), AnalysisFeatures.from_content(
            source, content, with_notes=True
        )
    semitones, analysis = SemitoneBands(), AnalysisExtractor(source, with_notes=True)
    for block in content.blocks(SAMPLE_RATE):
        semitones.push(block)
        analysis.push(block)
    return AlignmentFeatures.from_bands(semitones), analysis.finish()
