"""The features that the analyses of rhythm, structure and harmony share, from an input that is read once."""

from dataclasses import dataclass

import numpy as np

from earmark.analysis.chromagrams import PitchFeatures, no_pitches_error, score_energies
from earmark.arrays import Array, Floats
from earmark.features import note_fit
from earmark.features.novelty import FineBands
from earmark.features.octave_layers import octave_layers
from earmark.features.pitch import PITCH_RATE, Partials, cents_of, fold, pitch_classes, pitch_energies
from earmark.features.resampled_chroma import resampled_chroma, resampled_registers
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
    # (frames, 2, 12) at PITCH_RATE: the chroma of the treble and of the bass, on any scale. Frames are not
    # normalised. The bass of a chroma file that has none is zero.
    registers: Floats | None = None
    layers: Array | None = None  # the ``octave_layers`` of audio, if both pitches and notes were asked for

    @classmethod
    def of(cls, source: Source, *, with_pitches: bool = True, with_notes: bool = False) -> "AnalysisFeatures":
        """Read an input. ``pitches`` cost memory, and ``registers``, which need ``with_notes``, cost time."""
        return cls.from_content(source, read_input(source), with_pitches=with_pitches, with_notes=with_notes)

    @classmethod
    def from_content(
        cls, source: Source, content: Content, *, with_pitches: bool = True, with_notes: bool = False
    ) -> "AnalysisFeatures":
        match content:
            case AudioStream():
                extractor = AnalysisExtractor(source, with_pitches=with_pitches, with_notes=with_notes)
                for block in content.blocks(SAMPLE_RATE):
                    extractor.push(block)
                return extractor.finish()
            case Score():
                seconds = analysed_seconds(source, content.duration)
                energies = score_energies(content, source.start, seconds)
                levels = energies**_ENERGY_EXPONENT
                notes = levels[:, note_fit.LOWEST_NOTE : note_fit.LOWEST_NOTE + note_fit.NOTE_COUNT]
                registers = note_fit.treble_and_bass(notes) if with_notes else None
                return cls(source, "midi", seconds, fold(levels), pitches=energies, registers=registers)
            case ChromaFile():
                seconds = analysed_seconds(source, content.duration)
                chroma = resampled_chroma(content, PITCH_RATE, source.start, seconds)
                registers = (
                    resampled_registers(content, PITCH_RATE, source.start, seconds) if with_notes else None
                )
                return cls(source, "chroma", seconds, chroma, registers=registers)

    def pitch_features(self) -> PitchFeatures:
        if self.pitches is None:
            raise no_pitches_error(self.source)
        times = self.source.start + np.arange(len(self.pitches)) / PITCH_RATE
        return PitchFeatures(self.pitches.T, times, cents_of(self.tuning))

    def require_registers(self) -> Floats:
        if self.registers is None:
            raise ValueError("the input was read without with_notes")
        return self.registers

    def require_bands(self, purpose: str) -> Floats:
        """The ``bands``. If the input is not audio, ``purpose`` ends the sentence of the error."""
        if self.bands is None:
            raise no_sound_error(self.source, self.kind, purpose)
        return self.bands


class AnalysisExtractor:
    """Computes the ``AnalysisFeatures`` of a stream of samples at ``SAMPLE_RATE``."""

    def __init__(self, source: Source, *, with_pitches: bool = True, with_notes: bool = False) -> None:
        self._source = source
        self._with_pitches = with_pitches
        self._tuned_frames = TunedFrames(self._reduce_section)
        self._spectra = note_fit.BandSpectra() if with_notes else None
        self._registers: list[Floats] = []
        self._layers: list[Array] = []
        self._bands = FineBands()
        self._sample_count = 0

    def push(self, samples: Floats) -> None:
        if self._spectra:
            self._spectra.push(samples)
        self._tuned_frames.push(samples)
        self._bands.push(samples)
        self._sample_count += len(samples)

    def finish(self) -> AnalysisFeatures:
        if self._spectra:
            self._spectra.finish()
        chroma, pitches = np.split(self._tuned_frames.finish(), [12], axis=1)
        return AnalysisFeatures(
            source=self._source,
            kind="audio",
            duration=self._sample_count / SAMPLE_RATE,
            chroma=chroma,
            bands=self._bands.finish(),
            pitches=pitches if self._with_pitches else None,
            tuning=float(np.median(self._tuned_frames.tunings)),
            registers=np.concatenate(self._registers) if self._spectra else None,
            layers=np.concatenate(self._layers) if self._layers else None,
        )

    def _reduce_section(self, partials: Partials, frames: int, tuning: float) -> Floats:
        if self._spectra:
            fit = note_fit.fit_notes(self._spectra.take(frames, tuning))
            self._registers.append(note_fit.treble_and_bass(fit.notes))
            if self._with_pitches:
                self._layers.append(octave_layers(fit))
        chroma = pitch_classes(partials, frames, tuning, _AMPLITUDE_EXPONENT)
        return np.hstack([chroma, pitch_energies(partials, frames, tuning)]) if self._with_pitches else chroma
