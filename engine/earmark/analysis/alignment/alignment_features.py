"""One side of an alignment: chroma, and chroma and pitch onsets (after Ewert et al. 2009)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earmark.arrays import Bools, Bytes, Floats
from earmark.features.chroma import CHROMA_RATE, quantise, stored_from_frames
from earmark.features.semitones import COUNT, SEMITONE_RATE, note_magnitudes, semitone_magnitudes
from earmark.features.spectrum import SAMPLE_RATE
from earmark.frames import moving_mean, retime, unit_rows
from earmark.io.audio import read_mono
from earmark.io.chroma_file import read_chroma_file
from earmark.io.extent import analysed_seconds
from earmark.io.kinds import kind_of
from earmark.io.midi import Score, read_midi
from earmark.io.source import Source

_COMPRESSION = 3.0  # times the typical magnitude nearby
_LOUDNESS_FRAMES = 200
_RISE_FRAMES = 3
_LEVEL_FRAMES = 30
_ONSET_DECAY = 0.5
_ONSET_WEIGHT, _STRENGTH_WEIGHT = 3.3, 8.0
_TONAL = 0.18  # the spread of a second's chroma over its mean
_QUIET = 0.05  # of the typical frame's length
_FRAMES_AT_ONCE = 30_000
_COLUMNS = 25


@dataclass(frozen=True, eq=False)
class AlignmentFeatures:
    """``frames`` are at ``SEMITONE_RATE``: 12 of chroma, 12 of chroma onsets, and their overall strength."""

    source: Source
    frames: Floats
    tuning: float = 0.0
    score: Score | None = None
    has_onsets: bool = True
    tonal: Bools | None = None  # of audio, for each second

    @classmethod
    def of(cls, source: Source) -> "AlignmentFeatures":
        if (kind := kind_of(source)) == "chroma":
            stored, seconds = stored_from_frames(*read_chroma_file(source))
            return cls(source, _frames_of_chroma(stored, analysed_seconds(source, seconds)), has_onsets=False)
        if kind == "midi":
            score = read_midi(source)
            magnitudes = note_magnitudes(score.notes, analysed_seconds(source, score.duration))
            return cls(source, frames_of(magnitudes), score=score)
        magnitudes, tuning = semitone_magnitudes(read_mono(source, SAMPLE_RATE))
        return cls(source, frames_of(magnitudes), tuning, tonal=_tonal(magnitudes))

    @property
    def duration(self) -> float:
        return self.score.duration if self.score else (len(self.frames) - 1) / SEMITONE_RATE

    @property
    def sounding_seconds(self) -> float:
        return max(1, int(np.count_nonzero(self.coarse.any(axis=1)))) / CHROMA_RATE

    def music_between(self, start: float, end: float) -> float:
        """The seconds in which notes are held, as they are not in silence, noise or applause."""
        if self.tonal is None:
            frames = self.coarse[round(start * CHROMA_RATE) : round(end * CHROMA_RATE)]
            return int(np.count_nonzero(frames.any(axis=1))) / CHROMA_RATE
        return float(self.tonal[round(start) : round(end)].sum())

    @cached_property
    def coarse(self) -> Bytes:
        """As a collection stores chroma."""
        chroma = retime(self.frames[:, :12], SEMITONE_RATE / CHROMA_RATE)
        sounding = np.linalg.norm(chroma, axis=1, keepdims=True) > 0.3
        return quantise((chroma - chroma.min(axis=1, keepdims=True)) * sounding)


def _centred(chroma: Floats, floor: float) -> Floats:
    return unit_rows(chroma - chroma.mean(axis=1, keepdims=True), floor)


def _frames_of_chroma(stored: Bytes, seconds: float) -> Floats:
    """Chroma alone: the columns for onsets stay zero."""
    frames = np.zeros((int(seconds * SEMITONE_RATE) + 1, _COLUMNS), np.float32)
    known = np.arange(len(stored))
    for first in range(0, len(frames), _FRAMES_AT_ONCE):
        block = frames[first : first + _FRAMES_AT_ONCE]
        places = (first + np.arange(len(block))) * CHROMA_RATE / SEMITONE_RATE
        chroma = np.stack([np.interp(places, known, column) for column in stored.T], axis=1)
        if chroma.any():
            block[:, :12] = _centred(chroma / 255, 0.01)
    return frames


def _tonal(magnitudes: Floats) -> Bools:
    chroma = retime(magnitudes.reshape(-1, COUNT // 12, 12).sum(axis=1), SEMITONE_RATE)
    tonal: Bools = chroma.std(axis=1) > _TONAL * chroma.mean(axis=1) + 0.003 * chroma.mean()
    return tonal


def frames_of(magnitudes: Floats) -> Floats:
    loudness = moving_mean(magnitudes.mean(axis=1), _LOUDNESS_FRAMES).clip(0)
    typical = max(float(loudness.mean()), 1e-9)
    scales = (_COMPRESSION / np.sqrt(typical * (loudness + 0.05 * typical))).astype(np.float32)[:, None]
    chroma, onsets = (np.empty((len(magnitudes), 12), np.float32) for _ in range(2))
    for first in range(0, len(magnitudes), _FRAMES_AT_ONCE):
        rows = slice(max(0, first - _RISE_FRAMES), first + _FRAMES_AT_ONCE)
        levels = np.pad(
            np.log1p(magnitudes[rows] * scales[rows]), ((0 if first else _RISE_FRAMES, 0), (0, 0))
        )
        rise = np.maximum(levels[_RISE_FRAMES:] - levels[:-_RISE_FRAMES], 0)
        for folded, pitches in (chroma, levels[_RISE_FRAMES:]), (onsets, rise):
            folded[first : first + _FRAMES_AT_ONCE] = pitches.reshape(-1, COUNT // 12, 12).sum(axis=1)
    lengths = np.linalg.norm(onsets, axis=1)
    level = moving_mean(lengths**3, _LEVEL_FRAMES).clip(0) ** (1 / 3)
    onsets /= (2 * level + 0.3 * lengths.mean() + 1e-9)[:, None]
    onsets[1:] = np.maximum(onsets[1:], np.float32(_ONSET_DECAY) * onsets[:-1])
    strength = onsets.mean(axis=1, keepdims=True)
    floor = _QUIET * float(np.linalg.norm(chroma, axis=1).mean()) + 1e-9
    return np.hstack(
        [_centred(chroma, floor), (onsets - strength) * _ONSET_WEIGHT, strength * _STRENGTH_WEIGHT]
    )
