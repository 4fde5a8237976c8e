"""Novelty, tempograms and the predominant local pulse, for one's own work."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.tempo import check_tempo_range
from earmark.arrays import Array, Doubles
from earmark.errors import InputError, check_choice
from earmark.features import tempogram as grams
from earmark.features.novelty import NOVELTY_RATE, above_local_mean, band_flux
from earmark.findings import Span
from earmark.io.source import Input, Source

_LOWEST_BPM, _OCTAVES, _PER_OCTAVE = 30.0, 4, 60


@dataclass(frozen=True, eq=False)
class Tempogram:
    """``values`` has a row for each of ``bpm`` and a column for each of ``times``."""

    values: Array
    bpm: Doubles
    times: Doubles

    def cyclic(self) -> "Tempogram":
        """Tempi that lie octaves apart are summed into that from 60 to 120."""
        if len(self.bpm) == _PER_OCTAVE:
            return self
        return Tempogram(
            grams.cyclic_tempogram(self.values.T, _PER_OCTAVE).T, 2 * self.bpm[:_PER_OCTAVE], self.times
        )


@dataclass(frozen=True, eq=False)
class Pulse:
    """The PLP curve, from 0 to 1, and the predominant tempo, at each of ``times``."""

    values: Doubles
    bpm: Doubles
    times: Doubles

    def reliable(self, threshold: float = 0.8, seconds: float = 4.0) -> tuple[Span, ...]:
        """The spans of at least this length in which every peak reaches the threshold."""
        spans = np.round(self.times[0] + np.array(grams.reliable_regions(self.values, threshold, seconds)), 3)
        return tuple(Span(start=start, end=end) for start, end in spans.tolist())


@dataclass(frozen=True, eq=False)
class RhythmFeatures:
    """``novelty`` peaks where notes begin; it has a hundred values a second."""

    novelty: Doubles
    times: Doubles

    def tempogram(
        self, kind: Literal["fourier", "autocorrelation"] = "fourier", *, seconds: float = 6.0
    ) -> Tempogram:
        """From 30 to 480 beats a minute, over windows of this length."""
        check_choice("kind", kind, ("fourier", "autocorrelation"))
        _check_window(seconds)
        tempi = grams.tempo_axis(_LOWEST_BPM, _LOWEST_BPM * 2**_OCTAVES, _PER_OCTAVE)
        make = grams.fourier_tempogram if kind == "fourier" else grams.autocorrelation_tempogram
        return Tempogram(np.abs(make(self.novelty, tempi, seconds)).T, tempi, self.times[:: grams.HOP])

    def pulse(
        self, *, min_bpm: float = 30.0, max_bpm: float = 600.0, seconds: float = 6.0, iterations: int = 1
    ) -> Pulse:
        """Each further iteration takes the curve before it in place of the novelty."""
        check_tempo_range(min_bpm, max_bpm)
        _check_window(seconds)
        if not 1 <= iterations <= 10:
            raise InputError(f"iterations must be from 1 to 10, not {iterations}")
        curve, bpm = grams.predominant_pulse(
            self.novelty, grams.tempo_axis(min_bpm, max_bpm, 120), seconds, iterations
        )
        nearest = ((np.arange(len(curve)) + grams.HOP // 2) // grams.HOP).clip(0, len(bpm) - 1)
        return Pulse(curve, bpm[nearest], self.times)


def _check_window(seconds: float) -> None:
    if not 1 <= seconds <= 60:
        raise InputError(f"seconds must be from 1 to 60, not {seconds}")


def rhythm_features(
    audio: Input,
    *,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> RhythmFeatures:
    """The novelty curve of audio, from which tempograms and the pulse are computed.

    ``track`` chooses a file's sound track, from 1.
    """
    source = Source(audio, sample_rate, start, duration, track=track)
    bands = AnalysisFeatures.of(source, with_pitches=False).require_bands("with onsets")
    novelty = above_local_mean(band_flux(bands)).sum(axis=1)
    return RhythmFeatures(novelty, start + np.arange(len(novelty)) / NOVELTY_RATE)
