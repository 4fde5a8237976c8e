"""Track the beats of a recording, and measure its tempo on them."""

import math

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.cues import BeatCues, beat_cues
from earmark.analysis.rhythm.drift import TempoDrift, estimate_drift
from earmark.analysis.rhythm.periodicity import SAME_LEVEL_LOG_RATIO
from earmark.analysis.rhythm.tracking import BeatTracker, MetricalLevel
from earmark.arrays import Doubles, Ints, rounded
from earmark.errors import InputError
from earmark.features.novelty import FRAMES_PER_MINUTE, NOVELTY_RATE
from earmark.features.tempogram import reliable_regions
from earmark.findings import Curve, Span, Tempo, TempoAlternative
from earmark.frames import local_peaks
from earmark.io.kinds import require_audio
from earmark.io.source import Input, Source

# The limits that a caller may set.
_SLOWEST_LIMIT_BPM = 20
_FASTEST_LIMIT_BPM = 600

_MIN_FRAMES = 150  # a shorter recording has no tempo
_AUDIO_PURPOSE = "to find a tempo in"  # ends the error for MIDI and chroma files

# Steadiness is an autocorrelation; see ``Periodicity``.
_PLAIN_STEADINESS = 0.55  # above it, no drift is sought
_MIN_STEADINESS_WITHOUT_DRIFT = 0.68  # taking out a drift lifts even rubato to about 0.5
_DRIFT_RANGE_PERCENTILES = (10, 90)  # the slowest and fastest tempo that must keep to the caller's limits

_ONSET_MIN_NOVELTY = 0.8
_ONSET_PEAK_RADIUS_FRAMES = 3
_CENTROID_RADIUS_FRAMES = 2  # a beat or an onset moves to the centroid of the novelty this near to it
_CENTROID_POWER = 4  # of the novelty, so that the peak dominates
_CENTROID_FLOOR = 1e-3  # added to each weight, so that a beat in silence stays where it is
_NOVELTY_LEAD_FRAMES = 1.0  # the log magnitudes rise as soon as an onset enters the window

_GLOBAL_SPAN_BEATS = 8  # the global tempo is measured over spans of this many beats
_GLOBAL_SPAN_TOLERANCE = 0.03  # spans that differ from the median by a larger share are left out

_LOCAL_RADIUS_BEATS = 12  # the local tempo is fitted to the beats this near,
_LOCAL_SIGMA_SECONDS = 1.2  # weighted by a Gaussian of this width,
_LOCAL_MIN_SIGMA_BEATS = 1.5  # or of this one at slow tempi

_CHANCE_CONTRAST = 1.2  # standard deviations; beats that stand out no more than this have confidence 0
_CLEAR_CONTRAST = 2.2  # and evenly spaced beats that stand out this much have confidence 1
_UNEVENNESS_PENALTY = 8  # nats of confidence for each unit of the mean log ratio of successive intervals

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
    """Find the tempo, the beats and the note onsets of audio.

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
        Its ``bpm`` is None where there is no pulse, as in silence, noise or a held tone.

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
    bands = features.require_bands(_AUDIO_PURPOSE)
    if len(bands) < _MIN_FRAMES:
        return Tempo()
    cues = beat_cues(bands, features.chroma)
    tracker, drift = _tracker_and_drift(cues, min_bpm, max_bpm)
    if not (levels := tracker.levels()):
        return Tempo()
    best = levels[0]
    beat_frames = _in_recording(best.beats, drift)
    beats = _refined_seconds(beat_frames, cues.novelty)
    steady_beats = best.beats / NOVELTY_RATE if drift else beats
    bpm = _global_bpm(steady_beats)
    local_bpm = bpm * drift.tempo_ratios[beat_frames] if drift else _local_bpm(beats)
    onset_frames = local_peaks(cues.novelty - _ONSET_MIN_NOVELTY, _ONSET_PEAK_RADIUS_FRAMES)
    offset = features.source.start
    return Tempo(
        bpm=round(bpm, 2),
        confidence=round(_confidence(best.contrast, steady_beats), 3),
        alternatives=_alternatives(bpm, levels, tracker),
        beats=rounded(offset + beats),
        curve=Curve(times=rounded(offset + beats), values=rounded(local_bpm, 2)),
        onsets=rounded(offset + _refined_seconds(onset_frames, cues.novelty)),
        reliable=tuple(
            Span(start=round(offset + start, 3), end=round(offset + end, 3))
            for start, end in reliable_regions(cues.pulse)
        ),
    )


def beat_seconds(features: AnalysisFeatures) -> Doubles:
    """Only the beats, counted from the start of the analysed part. Empty without sound or without a pulse."""
    if features.bands is None or len(features.bands) < _MIN_FRAMES:
        return np.zeros(0)
    tracker, drift = _tracker_and_drift(beat_cues(features.bands, features.chroma), None, None)
    levels = tracker.levels()
    return _in_recording(levels[0].beats, drift) / NOVELTY_RATE if levels else np.zeros(0)


def _tracker_and_drift(
    cues: BeatCues, min_bpm: float | None, max_bpm: float | None
) -> tuple[BeatTracker, TempoDrift | None]:
    """Music that is steady but for a gradual change of tempo is tracked on the steady axis of its drift."""
    tracker = BeatTracker(cues, min_bpm, max_bpm)
    if tracker.steadiness > _PLAIN_STEADINESS or not tracker.has_onsets:
        return tracker, None
    drift = estimate_drift(cues.novelty)
    slowest, fastest = np.percentile(drift.tempo_ratios, _DRIFT_RANGE_PERCENTILES).tolist()
    if min_bpm and max_bpm and min_bpm / slowest < max_bpm / fastest:
        min_bpm, max_bpm = min_bpm / slowest, max_bpm / fastest
    steady_tracker = BeatTracker(cues.resampled(drift.to_steady_axis), min_bpm, max_bpm)
    if steady_tracker.steadiness > _MIN_STEADINESS_WITHOUT_DRIFT:
        return steady_tracker, drift
    return tracker, None


def _in_recording(frames: Ints, drift: TempoDrift | None) -> Ints:
    """Take frames from the tracker's time axis back to the recording's."""
    return np.rint(drift.recording_frames[frames]).astype(np.int64) if drift else frames


def _refined_seconds(frames: Ints, novelty: Doubles) -> Doubles:
    """The time of the novelty's centroid around each frame, which is finer than a frame."""
    shifts = np.arange(-_CENTROID_RADIUS_FRAMES, _CENTROID_RADIUS_FRAMES + 1)
    around = np.pad(novelty, _CENTROID_RADIUS_FRAMES)[frames[:, None] + _CENTROID_RADIUS_FRAMES + shifts]
    weights = around**_CENTROID_POWER + _CENTROID_FLOOR
    seconds: Doubles = (frames + _NOVELTY_LEAD_FRAMES + weights @ shifts / weights.sum(axis=1)) / NOVELTY_RATE
    return seconds.clip(0, len(novelty) / NOVELTY_RATE)


def _global_bpm(beats: Doubles) -> float:
    """From the mean length of the typical spans of several beats. ``beats`` are seconds."""
    span = min(_GLOBAL_SPAN_BEATS, len(beats) // 2)
    periods = np.sort(beats[span:] - beats[:-span]) / span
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


def _confidence(contrast: float, beats: Doubles) -> float:
    clarity = np.interp(contrast, (_CHANCE_CONTRAST, _CLEAR_CONTRAST), (0, 1))
    unevenness = float(np.abs(np.diff(np.log(np.diff(beats)))).mean())
    return float(clarity * math.exp(-_UNEVENNESS_PENALTY * unevenness))


def _alternatives(
    bpm: float, levels: list[MetricalLevel], tracker: BeatTracker
) -> tuple[TempoAlternative, ...]:
    """Half and double tempo, the likelier first."""

    def odds_against_best(other_bpm: float) -> float:
        period = FRAMES_PER_MINUTE / other_bpm
        scores = [
            level.score for level in levels if abs(math.log(level.period / period)) < SAME_LEVEL_LOG_RATIO
        ]
        score = max(scores) if scores else tracker.score_at(period)
        return math.exp(min(0, score - levels[0].score))

    odds = {bpm * ratio: odds_against_best(bpm * ratio) for ratio in _ALTERNATIVE_RATIOS}
    total = 1 + sum(odds.values())
    alternatives = (
        TempoAlternative(bpm=round(other_bpm, 2), weight=round(other_odds / total, 3))
        for other_bpm, other_odds in odds.items()
    )
    return tuple(sorted(alternatives, key=lambda alternative: -alternative.weight))


def beats_and_downbeats(features: AnalysisFeatures) -> tuple[Doubles, Doubles]:
    """Seconds from the start of the analysed part. This tracker finds no downbeats."""
    return beat_seconds(features), np.zeros(0)
