"""The features by which versions are aligned: chroma and chroma onsets, and the coarser ``registers``.

The onsets are locally normalised and decay, after Ewert et al. 2009.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earmark.analysis.alignment.registers import REGISTER_RATE, registers_of_bands, registers_of_chroma
from earmark.arrays import Bools, Floats
from earmark.features.pitch import fold
from earmark.features.resampled_chroma import resampled_chroma
from earmark.features.semitones import SEMITONE_RATE, SemitoneBands, note_magnitudes
from earmark.features.spectrum import SAMPLE_RATE
from earmark.frames import moving_mean, retime, unit_rows
from earmark.io.chroma_file import ChromaFile
from earmark.io.extent import analysed_seconds
from earmark.io.kinds import AudioStream, Content, read_input
from earmark.io.midi import Score
from earmark.io.source import Source

# The columns of a frame.
CHROMA = slice(0, 12)  # without its mean, and of length 1 unless it is quiet
CHROMA_ONSETS = slice(12, 24)  # without their mean
ONSET_STRENGTH = 24  # that mean
BY_PITCH_CLASS = slice(CHROMA.start, CHROMA_ONSETS.stop)  # all that a transposition moves
ONSETS = slice(CHROMA_ONSETS.start, ONSET_STRENGTH + 1)

# These are set by hand. Frames are at SEMITONE_RATE.
_COMPRESSION = 3.0  # magnitudes become log(1 + this * magnitude / the level nearby)
_LOUDNESS_FRAMES = 200  # over which that level is measured
_MIN_LOUDNESS = 0.05  # of the mean loudness; keeps near-silence from being amplified
_RISE_FRAMES = 3  # an onset is the rise of a band over this many frames
_ONSET_LEVEL_FRAMES = 30  # over which onsets are normalised
_ONSET_LEVEL_POWER = 3  # of that power mean, which so follows the peaks
_LOCAL_ONSET_SHARE = 2  # onsets are divided by this times their level nearby ...
_GLOBAL_ONSET_SHARE = 0.3  # ... plus this times their mean level
_ONSET_DECAY = 0.5  # the share of an onset that is left a frame later
_ONSET_WEIGHT = 3.3  # against the chroma's 1
_STRENGTH_WEIGHT = 8.0  # against the chroma's 1
_QUIET_SHARE = 0.05  # of the mean length of the chroma; a shorter frame is not scaled up to 1
_FLAT_LENGTH = 0.01  # the same for the frames of a chroma file, which begin with length 1
_SOUNDING_LENGTH = 0.3  # a coarse frame that is shorter counts as silent
_TONAL_SPREAD = 0.18  # a second is tonal if its chroma's standard deviation exceeds this times its mean ...
_TONAL_FLOOR = 0.003  # ... plus this times the mean of the whole recording

_TINY = 1e-9  # keeps a divisor above zero
_FRAMES_AT_ONCE = 30_000  # bounds the memory of intermediate arrays


@dataclass(frozen=True, eq=False)
class AlignmentFeatures:
    """One of the two versions in an alignment."""

    frames: Floats  # (frames, 25) at SEMITONE_RATE; from a chroma file, only the 12 columns of CHROMA
    registers: Floats  # (frames, 36) at REGISTER_RATE; from a chroma file, only 12 columns
    tuning: float = 0.0  # semitones above A = 440 Hz
    score: Score | None = None  # of a MIDI file
    is_tonal: Bools | None = None  # of audio: for each second, whether notes sound in it

    @classmethod
    def of(cls, source: Source) -> "AlignmentFeatures":
        return cls.from_content(source, read_input(source))

    @classmethod
    def from_content(cls, source: Source, content: Content) -> "AlignmentFeatures":
        match content:
            case AudioStream():
                bands = SemitoneBands()
                for block in content.blocks(SAMPLE_RATE):
                    bands.push(block)
                return cls.from_bands(bands)
            case Score():
                magnitudes = note_magnitudes(content.notes, analysed_seconds(source, content.duration))
                return cls(*_frames_and_registers(magnitudes), score=content)
            case ChromaFile():
                seconds = analysed_seconds(source, content.duration)
                chroma = _centred(resampled_chroma(content, SEMITONE_RATE, 0.0, seconds), _FLAT_LENGTH)
                return cls(chroma, registers_of_chroma(chroma))

    @classmethod
    def from_bands(cls, bands: SemitoneBands) -> "AlignmentFeatures":
        """From bands into which all of the audio has been pushed."""
        magnitudes = bands.finish()
        return cls(*_frames_and_registers(magnitudes), bands.tuning, is_tonal=_tonal_seconds(magnitudes))

    @property
    def has_onsets(self) -> bool:
        return bool(self.frames.shape[1] > ONSET_STRENGTH)

    @property
    def duration(self) -> float:
        return self.score.duration if self.score else (len(self.frames) - 1) / SEMITONE_RATE

    @property
    def sounding_seconds(self) -> float:
        """The duration without silence. It is never zero."""
        return max(1, int(np.count_nonzero(self._is_sounding))) / REGISTER_RATE

    def music_seconds(self, start: float, end: float) -> float:
        """For how long notes sound between these two times. Silence, noise and applause do not count."""
        if self.is_tonal is None:
            is_sounding = self._is_sounding[round(start * REGISTER_RATE) : round(end * REGISTER_RATE)]
            return int(np.count_nonzero(is_sounding)) / REGISTER_RATE
        return float(self.is_tonal[round(start) : round(end)].sum())

    @cached_property
    def _is_sounding(self) -> Bools:
        """For each frame at ``REGISTER_RATE``."""
        chroma = retime(self.frames[:, CHROMA], SEMITONE_RATE / REGISTER_RATE)
        return np.asarray(np.linalg.norm(chroma, axis=1) > _SOUNDING_LENGTH)


def _frames_and_registers(magnitudes: Floats) -> tuple[Floats, Floats]:
    gains = _compression_gains(magnitudes)
    registers = registers_of_bands(magnitudes, gains)
    return _chroma_and_onsets(magnitudes, gains), registers


def _chroma_and_onsets(magnitudes: Floats, gains: Floats) -> Floats:
    """The 25 columns, from (frames, semitones)."""
    chroma, rises = _folded_levels_and_rises(magnitudes, gains)
    quiet_length = _QUIET_SHARE * float(np.linalg.norm(chroma, axis=1).mean()) + _TINY
    onsets = _normalised_onsets(rises)
    strength = onsets.mean(axis=1, keepdims=True)
    return np.hstack(
        [_centred(chroma, quiet_length), (onsets - strength) * _ONSET_WEIGHT, strength * _STRENGTH_WEIGHT]
    )


def _folded_levels_and_rises(magnitudes: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """The compressed magnitudes, and how much each has just risen. Both are summed to (frames, 12)."""
    chroma = np.empty((len(magnitudes), 12), np.float32)
    rises = np.empty_like(chroma)
    for first in range(0, len(magnitudes), _FRAMES_AT_ONCE):
        block = slice(first, first + _FRAMES_AT_ONCE)
        with_earlier = slice(max(0, first - _RISE_FRAMES), block.stop)
        levels = np.log1p(magnitudes[with_earlier] * gains[with_earlier])
        if first == 0:  # the input begins from silence
            levels = np.pad(levels, ((_RISE_FRAMES, 0), (0, 0)))
        now, earlier = levels[_RISE_FRAMES:], levels[:-_RISE_FRAMES]
        chroma[block] = fold(now)
        rises[block] = fold(np.maximum(now - earlier, 0))
    return chroma, rises


def _compression_gains(magnitudes: Floats) -> Floats:
    """A (frames, 1) gain that undoes the recording's level, and half of each change of dynamics in dB."""
    loudness = moving_mean(magnitudes.mean(axis=1), _LOUDNESS_FRAMES).clip(0)
    mean_loudness = max(float(loudness.mean()), _TINY)
    level = np.sqrt(mean_loudness * (loudness + _MIN_LOUDNESS * mean_loudness))
    return np.asarray(_COMPRESSION / level, np.float32)[:, None]


def _normalised_onsets(rises: Floats) -> Floats:
    """Make onsets about as strong in soft passages as in loud ones, and let them decay. Works in place."""
    lengths = np.linalg.norm(rises, axis=1)
    level = moving_mean(lengths**_ONSET_LEVEL_POWER, _ONSET_LEVEL_FRAMES).clip(0) ** (1 / _ONSET_LEVEL_POWER)
    rises /= (_LOCAL_ONSET_SHARE * level + _GLOBAL_ONSET_SHARE * lengths.mean() + _TINY)[:, None]
    rises[1:] = np.maximum(rises[1:], np.float32(_ONSET_DECAY) * rises[:-1])
    return rises


def _centred(chroma: Floats, quiet_length: float) -> Floats:
    return unit_rows(chroma - chroma.mean(axis=1, keepdims=True), quiet_length)


def _tonal_seconds(magnitudes: Floats) -> Bools:
    """Noise and applause have a flat chroma, and notes do not."""
    chroma = retime(fold(magnitudes), SEMITONE_RATE)
    is_tonal: Bools = chroma.std(axis=1) > _TONAL_SPREAD * chroma.mean(axis=1) + _TONAL_FLOOR * chroma.mean()
    return is_tonal
