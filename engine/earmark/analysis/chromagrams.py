"""Pitch and chroma features for one's own work: CP, CLP, CENS and CRP (Müller and Ewert 2011)."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.errors import InputError, writing
from earmark.features.notes import PITCHES, note_energies
from earmark.features.pitch import PITCH_RATE, fold, pitch_energies
from earmark.features.spectrum import SAMPLE_RATE
from earmark.features.tuned import TunedFrames
from earmark.frames import unit_rows
from earmark.io.audio import read_mono
from earmark.io.extent import analysed_seconds
from earmark.io.kinds import kind_of
from earmark.io.midi import read_midi
from earmark.io.source import Input, Source

_CENS_STEPS = (0.05, 0.1, 0.2, 0.4)


@dataclass(frozen=True, eq=False)
class Chromagram:
    """``chroma`` is 12 x N, from C upwards. Each frame has length 1, or is zero where there is silence."""

    chroma: Floats
    times: Doubles

    def save(self, path: str | os.PathLike[str]) -> None:
        """As a chroma file, which can be indexed and used as a query."""
        with writing(path), Path(path).open("wb") as file:
            np.savez_compressed(file, chroma=self.chroma, times=self.times)


@dataclass(frozen=True, eq=False)
class PitchFeatures:
    """``energies`` is 120 x N: the mean square at each MIDI pitch, ten times a second.

    The pitches lie ``tuning_cents`` above those of A = 440 Hz. Audio is heard from 50 to 3600 Hz.
    """

    energies: Floats
    times: Doubles
    tuning_cents: float

    def cp(self) -> Chromagram:
        """Energies summed over octaves."""
        return self._chromagram(fold(self.energies.T))

    def clp(self, eta: float = 100.0) -> Chromagram:
        """As CP, of ``log(1 + eta * energy)``."""
        return self._chromagram(fold(self._compressed(eta)))

    def cens(self, w: int = 41, d: int = 10) -> Chromagram:
        """Shares of the energy in five steps, smoothed over ``w`` frames, of which every ``d``-th is kept."""
        chroma = fold(self.energies.T)
        shares = chroma / np.maximum(chroma.sum(axis=1, keepdims=True), 1e-30)
        return self._chromagram(np.searchsorted(_CENS_STEPS, shares, side="right"), w, d)

    def crp(self, n: int = 55, w: int = 1, d: int = 1, eta: float = 1000.0) -> Chromagram:
        """As CLP, without the cosine components below the ``n``-th, which are timbre. It goes below zero."""
        if not 1 <= n <= PITCHES:
            raise InputError(f"n must be from 1 to {PITCHES}, not {n}")
        kept = unit_rows(
            np.cos(np.pi / PITCHES * np.outer(np.arange(n - 1, PITCHES), np.arange(PITCHES) + 0.5))
        )
        return self._chromagram(unit_rows(self._compressed(eta) @ fold(kept.T @ kept)), w, d)

    def _compressed(self, eta: float) -> Array:
        if not 0 < eta < math.inf:
            raise InputError(f"eta must be more than 0, not {eta}")
        return np.log1p(eta * self.energies.T.astype(np.float64))

    def _chromagram(self, frames: Array, w: int = 1, d: int = 1) -> Chromagram:
        if not (1 <= w <= 100_000 and d >= 1):
            raise InputError(f"w must be from 1 to 100000 and d 1 or more, not {w} and {d}")
        window, delay = np.hanning(w + 2)[1:-1], (w - 1) // 2
        smooth = np.stack(
            [np.convolve(column, window)[delay : delay + len(frames) : d] for column in frames.T]
        )
        return Chromagram(unit_rows(smooth.T, floor=1e-30).T, self.times[::d])


def pitch_features(
    audio: Input,
    *,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    tuning_cents: float | None = None,
    track: int | None = None,
) -> PitchFeatures:
    """Of audio or a MIDI file. The tuning is estimated, from -50 to 50 cents, unless it is given.

    ``track`` chooses a file's sound track, from 1.
    """
    if tuning_cents is not None and not abs(tuning_cents) <= 1200:
        raise InputError(f"tuning_cents must be from -1200 to 1200, not {tuning_cents}")
    return pitch_features_of(Source(audio, sample_rate, start, duration, track=track), tuning_cents)


def pitch_features_of(source: Source, tuning_cents: float | None = None) -> PitchFeatures:
    start, tuning = source.start, 0.0
    if (kind := kind_of(source)) == "chroma":
        raise source.error("a chroma file holds no pitches")
    if kind == "midi":
        score = read_midi(source)
        seconds = analysed_seconds(source, score.duration)
        energies = note_energies(score.notes, int(seconds * PITCH_RATE) + 1, PITCH_RATE, start)
    else:
        frames = TunedFrames(pitch_energies, None if tuning_cents is None else tuning_cents / 100)
        for block in read_mono(source, SAMPLE_RATE):
            frames.push(block)
        energies, tuning = frames.finish(), float(np.median(frames.tunings))
    return PitchFeatures(energies.T, start + np.arange(len(energies)) / PITCH_RATE, round(100 * tuning, 1))
