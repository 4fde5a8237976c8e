"""The features that the analyses of rhythm, structure and harmony share, from an input that is read once."""

from dataclasses import dataclass

import numpy as np

from earmark.analysis.chromagrams import PitchFeatures, no_pitches_error, score_energies
from earmark.arrays import Floats
from earmark.features.novelty import FineBands
from earmark.features.pitch import PITCH_RATE, Partials, cents_of, fold, pitch_classes, pitch_energies
from earmark.features.resampled_chroma import resampled_chroma
from earmark.features.spectrum import SAMPLE_RATE
from earmark.features.tuned import TunedFrames
from earmark.io.chroma_file import ChromaFile
from earmark.io.extent import analysed_seconds
from earmark.io.kinds import AudioStream, Content, InputKind, no_sound_error, read_input
from earmark.io.midi import Score
from earmark.io.source import Source

_AMPLITUDE_EXPONENT = 0.5  # compresses amplitudes before they are summed, as for the stored chroma
_ENERGY_EXPONENT = _AMPLITUDE_EXPONENT / 2


@dataclass(frozen=True)
class AnalysisFeatures:
    """The features of the part of an input that ``source`` asks for. Frame 0 lies at ``source.start``."""

    source: Source
    kind: InputKind
    duration: float  # seconds
    chroma: Floats  # (frames, 12) at PITCH_RATE; its scale depends on the kind of input
    bands: Floats | None = None  # (frames, bands) of magnitudes at NOVELTY_RATE; only audio has them
    pitches: Floats | None = None  # (frames, PITCHES) of energies at PITCH_RATE; a chroma file has none
    tuning: float = 0.0  # semitones above A = 440 Hz

    @classmethod
    def of(cls, source: Source, *, with_pitches: bool = True) -> "AnalysisFeatures":
        """Read an input. Without ``with_pitches``, audio takes less memory and has no ``pitches``."""
        return cls.from_content(source, read_input(source), with_pitches=with_pitches)

    @classmethod
    def from_content(
        cls, source: Source, content: Content, *, with_pitches: bool = True
    ) -> "AnalysisFeatures":
        match content:
            case AudioStream():
                extractor = AnalysisExtractor(source, with_pitches=with_pitches)
                for block in content.blocks(SAMPLE_RATE):
                    extractor.push(block)
                return extractor.finish()
            case Score():
                seconds = analysed_seconds(source, content.duration)
                energies = score_energies(content, source.start, seconds)
                return cls(source, "midi", seconds, fold(energies**_ENERGY_EXPONENT), pitches=energies)
            case ChromaFile():
                seconds = analysed_seconds(source, content.duration)
                chroma = resampled_chroma(content, PITCH_RATE, source.start, seconds)
                return cls(source, "chroma", seconds, chroma)

    def pitch_features(self) -> PitchFeatures:
        if self.pitches is None:
            raise no_pitches_error(self.source)
        times = self.source.start + np.arange(len(self.pitches)) / PITCH_RATE
        return PitchFeatures(self.pitches.T, times, cents_of(self.tuning))

    def require_bands(self, purpose: str) -> Floats:
        """The ``bands``. If the input is not audio, ``purpose`` ends the sentence of the error."""
        if self.bands is None:
            raise no_sound_error(self.source, self.kind, purpose)
        return self.bands


class AnalysisExtractor:
    """Computes the ``AnalysisFeatures`` of a stream of samples at ``SAMPLE_RATE``."""

    def __init__(self, source: Source, *, with_pitches: bool = True) -> None:
        self._source = source
        self._with_pitches = with_pitches
        self._tuned_frames = TunedFrames(_chroma_and_pitches if with_pitches else _chroma)
        self._bands = FineBands()
        self._sample_count = 0

    def push(self, samples: Floats) -> None:
        self._tuned_frames.push(samples)
        self._bands.push(samples)
        self._sample_count += len(samples)

    def finish(self) -> AnalysisFeatures:
        chroma, pitches = np.split(self._tuned_frames.finish(), [12], axis=1)
        return AnalysisFeatures(
            source=self._source,
            kind="audio",
            duration=self._sample_count / SAMPLE_RATE,
            chroma=chroma,
            bands=self._bands.finish(),
            pitches=pitches if self._with_pitches else None,
            tuning=float(np.median(self._tuned_frames.tunings)),
        )


def _chroma(partials: Partials, frames: int, tuning: float) -> Floats:
    return pitch_classes(partials, frames, tuning, _AMPLITUDE_EXPONENT)


def _chroma_and_pitches(partials: Partials, frames: int, tuning: float) -> Floats:
    return np.hstack([_chroma(partials, frames, tuning), pitch_energies(partials, frames, tuning)])
