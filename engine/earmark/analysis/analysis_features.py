"""An input, decoded once into what the analyses work on."""

from dataclasses import dataclass

import numpy as np

from earmark.analysis.chromagrams import PitchFeatures
from earmark.arrays import Floats
from earmark.features.chroma import CHROMA_RATE, stored_from_frames
from earmark.features.notes import note_energies
from earmark.features.novelty import FineBands
from earmark.features.pitch import PITCH_RATE, Partials, fold, pitch_classes, pitch_energies
from earmark.features.spectrum import SAMPLE_RATE
from earmark.features.tuned import TunedFrames
from earmark.io.audio import read_mono
from earmark.io.chroma_file import read_chroma_file
from earmark.io.extent import analysed_seconds
from earmark.io.kinds import kind_of, require_audio
from earmark.io.midi import read_midi
from earmark.io.source import Source


@dataclass(frozen=True)
class AnalysisFeatures:
    """``chroma`` is at ``PITCH_RATE``, not normalised. Only audio has ``bands``.

    A chroma file has no ``pitches``.
    """

    source: Source
    duration: float
    chroma: Floats
    bands: Floats | None = None
    pitches: Floats | None = None
    tuning: float = 0.0

    @classmethod
    def of(cls, source: Source, *, with_pitches: bool = True) -> "AnalysisFeatures":
        kind = kind_of(source)
        if kind == "midi":
            score = read_midi(source)
            seconds = analysed_seconds(source, score.duration)
            energies = note_energies(score.notes, int(seconds * PITCH_RATE) + 1, PITCH_RATE, source.start)
            return cls(source, seconds, fold(energies**0.25), pitches=energies)
        if kind == "chroma":
            stored, whole = stored_from_frames(*read_chroma_file(source))
            seconds = analysed_seconds(source, whole)
            frames = np.rint(
                (source.start + np.arange(int(seconds * PITCH_RATE) + 1) / PITCH_RATE) * CHROMA_RATE
            )
            return cls(
                source, seconds, stored[frames.astype(np.int64).clip(0, len(stored) - 1)] / np.float32(255)
            )
        harmony, bands, samples = (
            TunedFrames(_classes_and_pitches if with_pitches else _classes),
            FineBands(),
            0,
        )
        for block in read_mono(source, SAMPLE_RATE):
            harmony.push(block)
            bands.push(block)
            samples += len(block)
        chroma, pitches = np.split(harmony.finish(), [12], axis=1)
        seconds, tuning = samples / SAMPLE_RATE, float(np.median(harmony.tunings))
        return cls(source, seconds, chroma, bands.finish(), pitches if with_pitches else None, tuning)

    def pitch_features(self) -> PitchFeatures:
        if self.pitches is None:
            raise self.source.error("a chroma file holds no pitches")
        times = self.source.start + np.arange(len(self.pitches)) / PITCH_RATE
        return PitchFeatures(self.pitches.T, times, round(100 * self.tuning, 1))

    def require_bands(self, purpose: str) -> Floats:
        if self.bands is None:
            require_audio(self.source, purpose)
        assert self.bands is not None
        return self.bands


def _classes(partials: Partials, frames: int, tuning: float) -> Floats:
    return pitch_classes(partials, frames, tuning, 0.5)


def _classes_and_pitches(partials: Partials, frames: int, tuning: float) -> Floats:
    return np.hstack([_classes(partials, frames, tuning), pitch_energies(partials, frames, tuning)])
