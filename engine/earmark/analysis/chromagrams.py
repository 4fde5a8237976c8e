"""Pitch and chroma features for users' own work: CP, CLP, CENS and CRP (Müller and Ewert 2011).

The arguments ``eta``, ``w``, ``d`` and ``n`` have the names that they have in that paper.
"""

import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.errors import InputError, writing
from earmark.features.notes import PITCHES, note_energies
from earmark.features.pitch import PITCH_RATE, cents_of, fold, pitch_energies
from earmark.features.spectrum import SAMPLE_RATE
from earmark.features.tuned import TunedFrames
from earmark.frames import unit_rows
from earmark.io.chroma_file import ChromaFile
from earmark.io.extent import analysed_seconds
from earmark.io.kinds import AudioStream, read_input
from earmark.io.midi import Score
from earmark.io.source import Input, Source

_CENS_THRESHOLDS = (0.05, 0.1, 0.2, 0.4)  # shares of a frame's energy, as in the Chroma Toolbox
_MAX_WINDOW_FRAMES = 100_000  # nearly three hours
_MAX_TUNING_CENTS = 1200  # an octave
_SILENCE = 1e-30  # a frame with no more than this stays zero when it is normalised


@dataclass(frozen=True, eq=False)
class Chromagram:
    """The strength of the twelve pitch classes over time.

    Attributes
    ----------
    chroma : ndarray of shape (12, N)
        A row for each pitch class, from C upwards. Each column has length 1, or is zero in silence.
    times : ndarray of shape (N,)
        The centre of each frame, in seconds.

    Examples
    --------
    >>> chromagram = earmark.pitch_features("clip.wav").cens()
    >>> chromagram.chroma.shape, chromagram.times[:3].tolist()
    ((12, 10), [0.0, 1.0, 2.0])
    """

    chroma: Floats
    times: Doubles

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a chroma file, which can be indexed, analysed and used as a query.

        Parameters
        ----------
        path : str or path
            The ``.npz`` file to write. One that exists is replaced.

        Examples
        --------
        >>> earmark.pitch_features("clip.wav").clp().save("clip.npz")
        >>> earmark.align("clip.npz", "clip.wav").status
        'aligned'
        """
        with writing(path), Path(path).open("wb") as file:
            np.savez_compressed(file, chroma=self.chroma, times=self.times)


@dataclass(frozen=True, eq=False)
class PitchFeatures:
    """The energy at each pitch over time, from which the four kinds of chromagram are computed.

    Attributes
    ----------
    energies : ndarray of shape (120, N)
        The mean square at each MIDI pitch, ten times a second. Audio is analysed from 50 to 3600 Hz.
    times : ndarray of shape (N,)
        The centre of each frame, in seconds.
    tuning_cents : float
        How far the pitches lie above those of A = 440 Hz.

    Examples
    --------
    >>> pitch = earmark.pitch_features("clip.wav")
    >>> pitch.energies.shape, pitch.times[:3].tolist()
    ((120, 100), [0.0, 0.1, 0.2])
    """

    energies: Floats
    times: Doubles
    tuning_cents: float

    def cp(self) -> Chromagram:
        """Compute Chroma-Pitch features: the energies, summed over the octaves.

        Returns
        -------
        Chromagram
            Ten frames a second.

        Examples
        --------
        >>> earmark.pitch_features("clip.wav").cp().chroma.shape
        (12, 100)
        """
        return self._chromagram(fold(self.energies.T))

    def clp(self, eta: float = 100.0) -> Chromagram:
        """Compute Chroma-Log-Pitch features: ``log(1 + eta * energy)``, summed over the octaves.

        Parameters
        ----------
        eta : float
            The strength of the compression, above 0. The higher it is, the more quiet notes count.

        Returns
        -------
        Chromagram
            Ten frames a second.

        Examples
        --------
        >>> earmark.pitch_features("clip.wav").clp(eta=1000).chroma.shape
        (12, 100)
        """
        return self._chromagram(fold(self._log_energies(eta)))

    def cens(self, w: int = 41, d: int = 10) -> Chromagram:
        """Compute Chroma Energy Normalized Statistics, which change little between performances.

        Each pitch class's share of a frame's energy is quantised to five levels, and then smoothed.

        Parameters
        ----------
        w : int
            The length of the smoothing window, in frames of 0.1 s.
        d : int
            Every ``d``-th frame is kept.

        Returns
        -------
        Chromagram
            ``10 / d`` frames a second.

        Examples
        --------
        >>> earmark.pitch_features("clip.wav").cens(w=9, d=2).chroma.shape
        (12, 50)
        """
        chroma = fold(self.energies.T)
        shares = chroma / np.maximum(chroma.sum(axis=1, keepdims=True), _SILENCE)
        return self._chromagram(np.searchsorted(_CENS_THRESHOLDS, shares, side="right"), w, d)

    def crp(self, n: int = 55, w: int = 1, d: int = 1, eta: float = 1000.0) -> Chromagram:
        """Compute Chroma DCT-Reduced log Pitch features, which change little with the timbre.

        They are CLP features without the low cosine components of each frame, which describe its timbre.

        Parameters
        ----------
        n : int
            The first cosine component that is kept, from 1 to 120.
        w : int
            The length of the smoothing window, in frames of 0.1 s.
        d : int
            Every ``d``-th frame is kept.
        eta : float
            The strength of the logarithmic compression, above 0.

        Returns
        -------
        Chromagram
            ``10 / d`` frames a second. The values may be negative.

        Examples
        --------
        >>> chroma = earmark.pitch_features("clip.wav").crp().chroma
        >>> chroma.shape, bool(chroma.min() < 0)
        ((12, 100), True)
        """
        if not 1 <= n <= PITCHES:
            raise InputError(f"n must be from 1 to {PITCHES}, not {n}")
        return self._chromagram(unit_rows(self._log_energies(eta) @ _crp_projection(n)), w, d)

    def _log_energies(self, eta: float) -> Array:
        if not 0 < eta < math.inf:
            raise InputError(f"eta must be more than 0, not {eta}")
        return np.log1p(eta * self.energies.T.astype(np.float64))

    def _chromagram(self, frames: Array, w: int = 1, d: int = 1) -> Chromagram:
        """Smooth (N, 12) frames with a Hann window, keep every ``d``-th, and normalise them."""
        if not (1 <= w <= _MAX_WINDOW_FRAMES and d >= 1):
            raise InputError(f"w must be from 1 to {_MAX_WINDOW_FRAMES} and d 1 or more, not {w} and {d}")
        window = np.hanning(w + 2)[1:-1]  # without the zeros at its ends
        delay = (w - 1) // 2
        kept = slice(delay, delay + len(frames), d)
        smoothed = np.stack([np.convolve(pitch_class, window)[kept] for pitch_class in frames.T])
        return Chromagram(unit_rows(smoothed.T, floor=_SILENCE).T, self.times[::d])


def _crp_projection(first_component: int) -> Array:
    """The DCT-II, the removal of the low components, the inverse DCT and the fold, as one (PITCHES, 12).

    Importing ``scipy.fft`` for this would slow ``earmark chroma`` by more than a fifth.
    """
    components = np.arange(first_component - 1, PITCHES)
    basis = unit_rows(np.cos(np.pi / PITCHES * np.outer(components, np.arange(PITCHES) + 0.5)))
    return fold(basis.T @ basis)


def pitch_features(
    audio: Input,
    *,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    tuning_cents: float | None = None,
    track: int | None = None,
) -> PitchFeatures:
    """Compute the energy at each pitch, ten times a second.

    Parameters
    ----------
    audio : path, bytes, file or array
        Audio or a MIDI file.
    start : float
        The second at which to begin.
    duration : float, optional
        How many seconds to analyse. By default, all the rest.
    sample_rate : int, optional
        The rate of an array of samples, in Hz.
    tuning_cents : float, optional
        How far audio is tuned above A = 440 Hz, from -1200 to 1200. By default it is estimated, from -50
        to 50.
    track : int, optional
        The sound track of a file that has several, from 1.

    Returns
    -------
    PitchFeatures
        Its methods compute chromagrams.

    Examples
    --------
    >>> pitch = earmark.pitch_features("song.flac", start=10, duration=5)
    >>> pitch.energies.shape, float(pitch.times[0]), round(pitch.tuning_cents, -1)
    ((120, 50), 10.0, 20.0)
    """
    if tuning_cents is not None and not abs(tuning_cents) <= _MAX_TUNING_CENTS:
        raise InputError(
            f"tuning_cents must be from -{_MAX_TUNING_CENTS} to {_MAX_TUNING_CENTS}, not {tuning_cents}"
        )
    return pitch_features_of(Source(audio, sample_rate, start, duration, track=track), tuning_cents)


def pitch_features_of(source: Source, tuning_cents: float | None = None) -> PitchFeatures:
    energies, tuning = _energies_and_tuning(source, None if tuning_cents is None else tuning_cents / 100)
    return PitchFeatures(energies.T, source.start + np.arange(len(energies)) / PITCH_RATE, cents_of(tuning))


def _energies_and_tuning(source: Source, given_tuning: float | None) -> tuple[Floats, float]:
    match read_input(source):
        case AudioStream() as audio:
            frames = TunedFrames(pitch_energies, given_tuning)
            for block in audio.blocks(SAMPLE_RATE):
                frames.push(block)
            return frames.finish(), float(np.median(frames.tunings))
        case Score() as score:
            return score_energies(score, source.start, analysed_seconds(source, score.duration)), 0.0
        case ChromaFile():
            raise no_pitches_error(source)


def score_energies(score: Score, start: float, seconds: float) -> Floats:
    """The pitch energies of a part of a score, as (frames, PITCHES) at ``PITCH_RATE``."""
    return note_energies(score.notes, int(seconds * PITCH_RATE) + 1, PITCH_RATE, start)


def no_pitches_error(source: Source) -> InputError:
    return source.error("a chroma file holds no pitches")
