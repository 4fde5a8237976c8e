"""The novelty curve, tempograms and the predominant local pulse, as users get them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.tempo import check_tempo_range
from earmark.arrays import Array, Doubles
from earmark.errors import InputError, check_choice
from earmark.features.novelty import NOVELTY_RATE, above_local_mean, band_flux
from earmark.features.tempogram import (
    RELIABLE_PEAK_HEIGHT,
    RELIABLE_SECONDS,
    TEMPOGRAM_HOP,
    TEMPOGRAM_MAX_BPM,
    TEMPOGRAM_MIN_BPM,
    WINDOW_SECONDS,
    autocorrelation_tempogram,
    cyclic_tempogram,
    fourier_tempogram,
    predominant_pulse,
    reliable_regions,
    tempo_axis,
)
from earmark.findings import Span
from earmark.io.source import Input, Source

_TEMPOGRAM_TEMPI_PER_OCTAVE = 60  # steps of 1.2%
_PULSE_TEMPI_PER_OCTAVE = 120  # steps of 0.6%

# What a caller may ask for.
_MIN_WINDOW_SECONDS = 1
_MAX_WINDOW_SECONDS = 60
_MAX_ITERATIONS = 10


@dataclass(frozen=True, eq=False)
class Tempogram:
    """How strongly each tempo is present at each moment (Grosche 2012, 4.1).

    Attributes
    ----------
    values : ndarray, shape (tempi, frames)
        Magnitudes, from 0 upwards.
    bpm : ndarray, shape (tempi,)
        The tempo of each row in beats a minute, rising in sixty steps an octave.
    times : ndarray, shape (frames,)
        The centre of each column in seconds. There are five a second.

    Examples
    --------
    >>> tempogram = earmark.rhythm_features("clip.wav").tempogram()
    >>> tempogram.values.shape, float(tempogram.bpm[0]), float(tempogram.times[5])
    ((240, 50), 30.0, 1.0)
    """

    values: Array
    bpm: Doubles
    times: Doubles

    def cyclic(self) -> "Tempogram":
        """Sum the tempi that lie whole octaves apart (Grosche 2012, 4.2).

        Returns
        -------
        Tempogram
            Sixty rows, for the octave from 60 to 120 beats a minute.

        Examples
        --------
        >>> cyclic = earmark.rhythm_features("clip.wav").tempogram().cyclic()
        >>> cyclic.values.shape, float(cyclic.bpm[0])
        ((60, 50), 60.0)
        """
        if len(self.bpm) == _TEMPOGRAM_TEMPI_PER_OCTAVE:
            return self
        values = cyclic_tempogram(self.values.T, _TEMPOGRAM_TEMPI_PER_OCTAVE).T
        return Tempogram(values, 2 * self.bpm[:_TEMPOGRAM_TEMPI_PER_OCTAVE], self.times)


@dataclass(frozen=True, eq=False)
class Pulse:
    """The predominant local pulse (PLP): a curve with a peak on each pulse (Grosche 2012, 2.6).

    Attributes
    ----------
    values : ndarray, shape (frames,)
        From 0 to 1. Peaks are high where neighbouring windows agree on the pulse.
    bpm : ndarray, shape (frames,)
        The predominant tempo in beats a minute.
    times : ndarray, shape (frames,)
        Seconds. There are a hundred frames a second.

    Examples
    --------
    >>> pulse = earmark.rhythm_features("labelled/cadence.wav").pulse(min_bpm=80, max_bpm=160)
    >>> float(pulse.times[800]), round(pulse.bpm[800]), round(pulse.values[800], 1).item()
    (8.0, 120, 1.0)
    """

    values: Doubles
    bpm: Doubles
    times: Doubles

    def reliable(
        self, threshold: float = RELIABLE_PEAK_HEIGHT, seconds: float = RELIABLE_SECONDS
    ) -> tuple[Span, ...]:
        """Find the spans in which the pulse is consistent.

        Parameters
        ----------
        threshold : float
            The height, from 0 to 1, that every peak in a span must reach.
        seconds : float
            The least length of a span.

        Returns
        -------
        tuple of Span
            In the order of time. Each runs from its first peak to its last.

        Examples
        --------
        >>> pulse = earmark.rhythm_features("labelled/cadence.wav").pulse(min_bpm=80, max_bpm=160)
        >>> [span.end - span.start > 10 for span in pulse.reliable()]
        [True]
        """
        spans = np.round(self.times[0] + np.array(reliable_regions(self.values, threshold, seconds)), 3)
        return tuple(Span(start=start, end=end) for start, end in spans.tolist())


@dataclass(frozen=True, eq=False)
class RhythmFeatures:
    """A novelty curve, from which tempograms and the pulse are computed (Grosche 2012, 2.3).

    Attributes
    ----------
    novelty : ndarray, shape (frames,)
        Spectral flux above its local mean. It has peaks where notes begin.
    times : ndarray, shape (frames,)
        Seconds. There are a hundred frames a second.

    Examples
    --------
    >>> features = earmark.rhythm_features("clip.wav")
    >>> features.novelty.shape, float(features.times[100])
    ((1000,), 1.0)
    """

    novelty: Doubles
    times: Doubles

    def tempogram(
        self, kind: Literal["fourier", "autocorrelation"] = "fourier", *, seconds: float = WINDOW_SECONDS
    ) -> Tempogram:
        """Compute a tempogram from 30 to 480 beats a minute.

        Parameters
        ----------
        kind : {"fourier", "autocorrelation"}
            A Fourier tempogram shows a tempo and its multiples. An autocorrelation tempogram shows a tempo
            and its fractions.
        seconds : float
            The length of the window, from 1 to 60. A longer one is finer in tempo and coarser in time.

        Returns
        -------
        Tempogram
            With 240 tempi and five frames a second.

        Examples
        --------
        >>> tempogram = earmark.rhythm_features("clip.wav").tempogram("autocorrelation", seconds=4)
        >>> tempogram.values.shape, tempogram.bpm[::60].tolist()
        ((240, 50), [30.0, 60.0, 120.0, 240.0])
        """
        check_choice("kind", kind, ("fourier", "autocorrelation"))
        _check_window(seconds)
        tempi = tempo_axis(TEMPOGRAM_MIN_BPM, TEMPOGRAM_MAX_BPM, _TEMPOGRAM_TEMPI_PER_OCTAVE)
        transform = fourier_tempogram if kind == "fourier" else autocorrelation_tempogram
        return Tempogram(
            np.abs(transform(self.novelty, tempi, seconds)).T, tempi, self.times[::TEMPOGRAM_HOP]
        )

    def pulse(
        self,
        *,
        min_bpm: float = 30.0,
        max_bpm: float = 600.0,
        seconds: float = WINDOW_SECONDS,
        iterations: int = 1,
    ) -> Pulse:
        """Compute the predominant local pulse.

        Parameters
        ----------
        min_bpm, max_bpm : float
            The tempi to choose from, within 20 to 600 beats a minute. One octave fixes the metrical level.
        seconds : float
            The length of the window, from 1 to 60.
        iterations : int
            From 1 to 10. Each further one takes the last pulse curve in place of the novelty, which evens
            out local errors (Grosche 2012, 2.8).

        Returns
        -------
        Pulse
            At the same times as the novelty.

        Examples
        --------
        >>> features = earmark.rhythm_features("labelled/cadence.wav")
        >>> round(features.pulse(min_bpm=80, max_bpm=160, iterations=2).bpm[800])
        120
        """
        check_tempo_range(min_bpm, max_bpm)
        _check_window(seconds)
        if not 1 <= iterations <= _MAX_ITERATIONS:
            raise InputError(f"iterations must be from 1 to {_MAX_ITERATIONS}, not {iterations}")
        tempi = tempo_axis(min_bpm, max_bpm, _PULSE_TEMPI_PER_OCTAVE)
        curve, bpm = predominant_pulse(self.novelty, tempi, seconds, iterations)
        nearest_window = (np.arange(len(curve)) + TEMPOGRAM_HOP // 2) // TEMPOGRAM_HOP
        return Pulse(curve, bpm[nearest_window.clip(0, len(bpm) - 1)], self.times)


def _check_window(seconds: float) -> None:
    if not _MIN_WINDOW_SECONDS <= seconds <= _MAX_WINDOW_SECONDS:
        raise InputError(
            f"seconds must be from {_MIN_WINDOW_SECONDS} to {_MAX_WINDOW_SECONDS}, not {seconds}"
        )


def rhythm_features(
    audio: Input,
    *,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> RhythmFeatures:
    """Compute the novelty curve of audio, from which its tempograms and its pulse follow.

    Parameters
    ----------
    audio : path, bytes, file or array
        The recording. MIDI and chroma files are refused.
    start : float
        Seconds to skip. Times in the result still count from the beginning of the recording.
    duration : float, optional
        Seconds to analyse; by default, all the rest.
    sample_rate : int, optional
        In Hz. Give it with an array of samples, and only then.
    track : int, optional
        The sound track of a file that has several, from 1.

    Returns
    -------
    RhythmFeatures
        The curve, with a hundred values a second.

    Examples
    --------
    >>> features = earmark.rhythm_features("song.flac", start=10, duration=5)
    >>> features.novelty.shape, float(features.times[0])
    ((500,), 10.0)
    """
    source = Source(audio, sample_rate, start, duration, track=track)
    return rhythm_features_of(AnalysisFeatures.of(source, with_pitches=False))


def rhythm_features_of(features: AnalysisFeatures) -> RhythmFeatures:
    """``rhythm_features`` for audio that is already decoded."""
    novelty = above_local_mean(band_flux(features.require_bands("with onsets"))).sum(axis=1)
    return RhythmFeatures(novelty, features.source.start + np.arange(len(novelty)) / NOVELTY_RATE)
