"""The common time axis: the beats of a score, or those tracked in one of the versions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.analysis.alignment.bars import Beat, Corrections, score_beats
from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.tempo import beat_seconds
from earmark.arrays import Doubles
from earmark.errors import InputError
from earmark.features.semitones import SEMITONE_RATE
from earmark.frames import local_peaks


@dataclass(frozen=True)
class Axis:
    side: AlignmentFeatures
    material: AnalysisFeatures
    beats: list[Beat]
    onsets: Doubles

    @classmethod
    def of(cls, side: AlignmentFeatures, corrections: Corrections | None) -> "Axis":
        material = AnalysisFeatures.of(side.source)
        if side.score:
            beats, onsets = score_beats(side.score, corrections), np.unique(side.score.notes.starts.round(2))
        elif corrections:
            raise InputError("a meter file corrects a score, but no score is given")
        else:
            times = beat_seconds(material)
            times = times if len(times) else np.arange(0, side.duration, 1.0)
            beats = [Beat(time, None, number) for number, time in enumerate(times.tolist(), 1)]
            strength = side.frames[:, -1]
            onsets = local_peaks(strength - strength.mean(), 3) / SEMITONE_RATE if side.has_onsets else times
        if len(beats) < 4:
            raise side.source.error("is too short to be the reference")
        return cls(side, material, beats, onsets)

    @cached_property
    def times(self) -> Doubles:
        return np.array([beat.time for beat in self.beats])

    def position(self, seconds: Doubles) -> Doubles:
        """In a score's quarter notes, or else in beats, going on at the same pace beyond both ends."""
        if score := self.side.score:
            return np.interp(seconds, score.tempo_seconds, score.tempo_quarters)
        times, far = self.times, 1e5
        knots = [times[0] - far * (times[1] - times[0]), *times, times[-1] + far * (times[-1] - times[-2])]
        return np.asarray(np.interp(seconds, knots, [-far, *range(len(times)), len(times) - 1 + far]))

    @cached_property
    def beat_lengths(self) -> Doubles:
        """In the unit of ``position``. They change with the meter, which is no change of tempo."""
        lengths = np.diff(self.position(self.times))
        return np.append(lengths, lengths[-1])

    def units(self, by_bar: bool) -> tuple[list[Beat], Doubles]:
        """The first beat of each bar, or each beat; and where each ends."""
        units = [b for i, b in enumerate(self.beats) if not (by_bar and i and b.bar == self.beats[i - 1].bar)]
        end = min(self.side.duration, 2 * self.times[-1] - self.times[-2])
        return units, np.array([*(unit.time for unit in units[1:]), end])
