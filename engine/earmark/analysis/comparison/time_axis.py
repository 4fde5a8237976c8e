"""The common time axis: the bars and beats of a score, or those tracked in one of the versions.

Its times are seconds of that reference.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.analysis.alignment.alignment_features import ONSET_STRENGTH, AlignmentFeatures
from earmark.analysis.alignment.bars import Beat, score_beats
from earmark.analysis.alignment.meter_file import MeterCorrections
from earmark.analysis.comparison.version_features import VersionFeatures
from earmark.arrays import Doubles
from earmark.errors import InputError
from earmark.features.semitones import SEMITONE_RATE
from earmark.findings.bars import bars_and_beats
from earmark.frames import local_peaks

# These are set by hand.
_MIN_BEATS = 4
_GRID_SECONDS = 1.0  # between the beats of a reference in which none can be tracked
_MIN_SILENT_BEATS = 2.5  # a longer interval between tracked beats is a silence, not a slow beat
_PACE_RADIUS_BEATS = 3  # of the median that it is held against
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
            places = bars_and_beats(times.tolist(), reference.tracked_downbeats.tolist())
            beats = [Beat(time, *place) for time, place in zip(times.tolist(), places, strict=True)]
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
        times, periods = self.times, self._periods
        long_before, long_after = times[0] - _FAR_BEATS * periods[0], times[-1] + _FAR_BEATS * periods[-1]
        positions = np.cumsum([-_FAR_BEATS, _FAR_BEATS, *(np.diff(times) / periods[:-1]), _FAR_BEATS])
        return np.asarray(np.interp(seconds, [long_before, *times, long_after], positions))

    @cached_property
    def _periods(self) -> Doubles:
        """The seconds that each beat lasts. A tracked one before a silence is as long as those around it."""
        periods = np.diff(self.times)
        if not self.reference.score:
            around = sliding_window_view(
                np.pad(periods, _PACE_RADIUS_BEATS, "reflect"), 2 * _PACE_RADIUS_BEATS + 1
            )
            usual = np.median(around, axis=1)
            periods = np.where(periods > _MIN_SILENT_BEATS * usual, usual, periods)
        return np.append(periods, periods[-1])

    @cached_property
    def beat_lengths(self) -> Doubles:
        """In the unit of ``position``. They change with the meter, which is no change of tempo."""
        if not self.reference.score:
            return np.ones(len(self.beats))
        lengths = np.diff(self.position(self.times))
        return np.append(lengths, lengths[-1])

    def units(self, *, by_bar: bool) -> Units:
        firsts = np.arange(len(self.beats))
        if by_bar:
            firsts = np.flatnonzero(np.diff([beat.bar or 0 for beat in self.beats], prepend=-1))
        lasts = np.append(firsts[1:], len(self.beats)) - 1
        ends = np.minimum(self.times + self._periods, [*self.times[1:], self.reference.duration])
        return Units([self.beats[first] for first in firsts], self.times[firsts], ends[lasts])


def _onset_times(features: AlignmentFeatures) -> Doubles:
    strength = features.frames[:, ONSET_STRENGTH]
    return local_peaks(strength - strength.mean(), _ONSET_RADIUS_FRAMES) / SEMITONE_RATE
