"""Track the beats of a recording, and measure its tempo on them."""

import math

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.beats import CHANCE_PROBABILITY, Beats, find_beats
from earmark.analysis.rhythm.onsets import onset_seconds, reliable_seconds
from earmark.analysis.rhythm.tracking import level_probability
from earmark.arrays import Doubles, rounded
from earmark.errors import InputError
from earmark.findings import Curve, Span, Tempo, TempoAlternative
from earmark.io.kinds import require_audio
from earmark.io.source import Input, Source

# The limits that a caller may set.
_SLOWEST_LIMIT_BPM = 20
_FASTEST_LIMIT_BPM = 600

_AUDIO_PURPOSE = "to find a tempo in"  # ends the error for MIDI and chroma files

_GLOBAL_SPAN_BEATS = 8  # the global tempo is measured over spans of this many beats
_GLOBAL_SPAN_TOLERANCE = 0.03  # spans that differ from the median by a larger share are left out

_LOCAL_RADIUS_BEATS = 12  # the local tempo is fitted to the beats this near,
_LOCAL_SIGMA_SECONDS = 1.2  # weighted by a Gaussian of this width,
_LOCAL_MIN_SIGMA_BEATS = 1.5  # or of this one at slow tempi

_CLEAR_PROBABILITY = 0.85  # beats to which the network gives this much have confidence 1

_ALTERNATIVE_RATIOS = (0.5, 2.0)


def tempo(
    audio: Input,
    *,
    min_bpm: float | None = None,
    max_bpm: float | None = None,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Tempo:
    """Find the tempo, the beats, the downbeats and the note onsets of audio.

    Parameters
    ----------
    audio : path, bytes, file or array
        The recording. MIDI and chroma files are refused.
    min_bpm, max_bpm : float, optional
        Limits in beats a minute, from 20 to 600, which choose the metrical level. Without them, tempi from
        40 to 250 are considered.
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
    Tempo
        Its ``bpm`` is None where there is no pulse, as in silence, noise, speech or a held tone.

    Examples
    --------
    >>> found = earmark.tempo("labelled/cadence.wav")
    >>> round(found.bpm), [round(seconds, 1) for seconds in found.beats[1:4]]
    (120, [0.5, 1.0, 1.5])
    >>> round(earmark.tempo("labelled/cadence.wav", max_bpm=80).bpm)
    60
    """
    check_tempo_range(min_bpm, max_bpm)
    source = Source(audio, sample_rate, start, duration, track=track)
    return tempo_of(tempo_features(source), min_bpm, max_bpm)


def check_tempo_range(min_bpm: float | None, max_bpm: float | None) -> None:
    given = [bpm for bpm in (min_bpm, max_bpm) if bpm is not None]
    are_possible = all(_SLOWEST_LIMIT_BPM <= bpm <= _FASTEST_LIMIT_BPM for bpm in given)
    if not are_possible or (min_bpm or 0) >= (max_bpm or math.inf):
        allowed = f"{_SLOWEST_LIMIT_BPM} to {_FASTEST_LIMIT_BPM}"
        raise InputError(f"min_bpm and max_bpm must rise, within {allowed}, not {min_bpm} and {max_bpm}")


def tempo_features(source: Source) -> AnalysisFeatures:
    """Decode audio for ``tempo_of``. Any other kind of input is refused unread."""
    require_audio(source, _AUDIO_PURPOSE)
    return AnalysisFeatures.of(source, with_pitches=False)


def tempo_of(features: AnalysisFeatures, min_bpm: float | None = None, max_bpm: float | None = None) -> Tempo:
    """``tempo`` for audio that is already decoded, with limits that ``check_tempo_range`` has passed."""
    if (beats := find_beats(features.require_bands(_AUDIO_PURPOSE), min_bpm, max_bpm)) is None:
        return Tempo()
    offset, bpm = features.source.start, _global_bpm(beats.runs)
    times = rounded(offset + beats.seconds)
    return Tempo(
        bpm=round(bpm, 2),
        confidence=round(
            float(np.interp(beats.probability, (CHANCE_PROBABILITY, _CLEAR_PROBABILITY), (0, 1))), 3
        ),
        alternatives=_alternatives(bpm, beats, min_bpm or 0, max_bpm or math.inf),
        beats=times,
        curve=Curve(times=times, values=rounded(np.concatenate([_local_bpm(run) for run in beats.runs]), 2)),
        onsets=rounded(offset + onset_seconds(beats.onset_strength)),
        reliable=tuple(
            Span(start=round(offset + start, 3), end=round(offset + end, 3))
            for start, end in reliable_seconds(beats.onset_strength)
        ),
        downbeats=rounded(offset + beats.seconds[beats.is_downbeat]),
        beats_per_bar=beats.beats_per_bar,
    )


def beats_and_downbeats(features: AnalysisFeatures) -> tuple[Doubles, Doubles]:
    """Seconds from the start of the analysed part. Empty without sound or without a pulse."""
    if features.bands is None or (beats := find_beats(features.bands)) is None:
        return np.zeros(0), np.zeros(0)
    return beats.seconds, beats.seconds[beats.is_downbeat]


def _global_bpm(runs: list[Doubles]) -> float:
    """From the mean length of the typical spans of several beats. ``runs`` hold seconds."""
    span = min(_GLOBAL_SPAN_BEATS, max(map(len, runs)) // 2)
    periods = np.sort(np.concatenate([run[span:] - run[:-span] for run in runs])) / span
    median = periods[len(periods) // 2]
    return float(60 / periods[np.abs(periods / median - 1) < _GLOBAL_SPAN_TOLERANCE].mean())


def _local_bpm(beats: Doubles) -> Doubles:
    """From the slope, at each beat, of a parabola that is fitted to the times of the beats around it."""
    steps = np.arange(-_LOCAL_RADIUS_BEATS, _LOCAL_RADIUS_BEATS + 1)
    neighbours = np.arange(len(beats))[:, None] + steps  # (beats, steps), as are the next two
    elapsed = beats[neighbours.clip(0, len(beats) - 1)] - beats[:, None]
    exists = (neighbours >= 0) & (neighbours < len(beats))
    sigma = max(_LOCAL_MIN_SIGMA_BEATS, _LOCAL_SIGMA_SECONDS / float(np.median(np.diff(beats))))
    weights = np.exp(-0.5 * (steps / sigma) ** 2) * exists
    # Weighted least squares, by one set of normal equations for each beat.
    powers = np.vander(steps, 3, increasing=True)
    normal_matrices = np.einsum("ns,si,sj->nij", weights, powers, powers)
    coefficients = np.linalg.solve(normal_matrices, ((weights * elapsed) @ powers)[..., None])
    _offsets, periods, _curvatures = coefficients.squeeze(-1).T
    return np.asarray(60 / periods.clip(np.diff(beats).min()))


def _alternatives(bpm: float, beats: Beats, min_bpm: float, max_bpm: float) -> tuple[TempoAlternative, ...]:
    """Half and double tempo, the likelier first. Neither is likelier than the tempo that was chosen."""
    chosen = level_probability(beats.activations, bpm)
    odds = {
        other: min(1, level_probability(beats.activations, other) / chosen) * (min_bpm < other < max_bpm)
        for other in (bpm * ratio for ratio in _ALTERNATIVE_RATIOS)
    }
    total = 1 + sum(odds.values())
    alternatives = (
        TempoAlternative(bpm=round(other_bpm, 2), weight=round(other_odds / total, 3))
        for other_bpm, other_odds in odds.items()
    )
    return tuple(sorted(alternatives, key=lambda alternative: -alternative.weight))
