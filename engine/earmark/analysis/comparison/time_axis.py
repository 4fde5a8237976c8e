"""The common time axis: the beats of a score, or those tracked in one of the versions.

Its times are seconds of that reference.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.alignment_features import ONSET_STRENGTH, AlignmentFeatures
from earmark.analysis.alignment.bars import Beat, score_beats
from earmark.analysis.alignment.meter_file import MeterCorrections
from earmark.analysis.comparison.version_features import VersionFeatures
from earmark.arrays import Doubles
from earmark.errors import InputError
from earmark.features.semitones import SEMITONE_RATE
from earmark.frames import local_peaks

# These are set by hand.
_MIN_BEATS = 4
_GRID_SECONDS = 1.0  # between the beats of a reference in which none can be tracked
_ONSET_DECIMALS = 2  # written notes that begin in the same hundredth of a second are one onset
_ONSET_RADIUS_FRAMES = 3  # at SEMITONE_RATE, within which an onset of audio is the strongest

_FAR_BEATS = 1e5  # beyond any time that is asked for


class Units(NamedTuple):
    """The bars or the beats on which chords are voted."""

    first_beats: list[Beat]
    starts: Doubles
    ends: Doubles


@dataclass(frozen=True)
class TimeAxis:
    reference: AlignmentFeatures
    beats: list[Beat]
    onsets: Doubles

    @classmethod
    def of(cls, reference: VersionFeatures, corrections: MeterCorrections | None) -> "TimeAxis":
        features = reference.alignment
        if score := features.score:
            beats = score_beats(score, corrections)
            onsets = np.unique(score.notes.starts.round(_ONSET_DECIMALS))
        elif corrections:
            raise InputError("a meter file corrects a score, but no score is given")
        else:
            times = reference.tracked_beats
            if times is None or not len(times):
                times = np.arange(0, features.duration, _GRID_SECONDS)
            beats = [Beat(time, bar=None, beat=number) for number, time in enumerate(times.tolist(), 1)]
            onsets = _onset_times(features) if features.has_onsets else times
        if len(beats) < _MIN_BEATS:
            raise InputError(f"{reference.name}: is too short to be the reference")
        return cls(features, beats, onsets)

    @cached_property
    def times(self) -> Doubles:
        """The time of each beat."""
        return np.array([beat.time for beat in self.beats])

    def position(self, seconds: Doubles) -> Doubles:
        """Musical time: a score's quarter notes, or else beats, which keep their pace beyond both ends."""
        if score := self.reference.score:
            return np.interp(seconds, score.tempo_seconds, score.tempo_quarters)
        times = self.times
        long_before = times[0] - _FAR_BEATS * (times[1] - times[0])
        long_after = times[-1] + _FAR_BEATS * (times[-1] - times[-2])
        positions = [-_FAR_BEATS, *range(len(times)), len(times) - 1 + _FAR_BEATS]
        return np.asarray(np.interp(seconds, [long_before, *times, long_after], positions))

    @cached_property
    def beat_lengths(self) -> Doubles:
        """In the unit of ``position``. They change with the meter, which is no change of tempo."""
        lengths = np.diff(self.position(self.times))
        return np.append(lengths, lengths[-1])

    def units(self, *, by_bar: bool) -> Units:
        first_beats = self.beats
        if by_bar:
            first_beats = [next(bar) for _, bar in groupby(self.beats, lambda beat: beat.bar)]
        starts = np.array([beat.time for beat in first_beats])
        one_beat_more = 2 * self.times[-1] - self.times[-2]
        return Units(first_beats, starts, np.append(starts[1:], min(self.reference.duration, one_beat_more)))


def _onset_times(features: AlignmentFeatures) -> Doubles:
    strength = features.frames[:, ONSET_STRENGTH]
    return local_peaks(strength - strength.mean(), _ONSET_RADIUS_FRAMES) / SEMITONE_RATE
