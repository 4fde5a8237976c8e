"""Whether music is a song, whose parts have functions.

For each kind of recording that is no song, a logistic model weighs a few traits of the whole. None of them
hears a voice, so an instrumental that is built like a song counts as one.
"""

import numpy as np

from earmark.analysis.structure.form.frames import STEP_SECONDS, FormFrames, centred
from earmark.analysis.structure.form.model import Weights, log_odds
from earmark.analysis.structure.form.network import FUNCTIONS, Odds
from earmark.analysis.structure.form.repetition import FAR_LAG_FRAMES, Repetition, usual_best
from earmark.arrays import Floats
from earmark.features.pitch import PITCH_RATE
from earmark.frames import moving_mean, unit_rows

OTHER_KINDS = ("classical", "through-composed", "instrumental", "loops", "speech")

_MIN_SONG_SECONDS = 60.0
_MIN_SONG_ODDS = -1.2  # nats; chosen so that about 95 in 100 real songs reach it

_NEAR_LAG_FRAMES = 40
_GOOD_REPEAT_SHARE = 0.75  # of the usual best similarity
_KEY_FRAMES = 40  # over which the chroma shows a key
_CHORD_FRAMES = 3
_TREND_SECONDS = 1.5  # slower changes do not count towards a steady pulse
_STEADY_LAG_SECONDS = (3.0, 30.0)
_FLOOR = 0.01  # keeps a logarithm finite


def has_length_of_song(frames: FormFrames) -> bool:
    return frames.seconds >= _MIN_SONG_SECONDS and frames.step <= STEP_SECONDS


def is_song(frames: FormFrames, repetition: Repetition, odds: Odds, model: Weights) -> bool:
    if not has_length_of_song(frames):
        return False
    traits = song_traits(frames, repetition, odds)
    against = np.logaddexp.reduce([-log_odds(traits, model, f"songs.{kind}") for kind in OTHER_KINDS])
    return bool(-against >= _MIN_SONG_ODDS)


def song_traits(frames: FormFrames, repetition: Repetition, odds: Odds) -> dict[str, float]:
    """How clear or restless the chroma is would tell more, but differs between audio, MIDI and files."""
    strength, lags, shares = repetition.strength, np.abs(repetition.lags), odds.function_shares()
    best, treble = usual_best(strength), frames.in_frames(centred(frames.treble))
    traits = {
        "likeness of repeats": np.log(best),
        "far repeats": usual_best(strength * (lags >= FAR_LAG_FRAMES)) / best,
        "near repeats": usual_best(strength * (lags < _NEAR_LAG_FRAMES)) / best,
        "number of repeats": np.log1p(np.median((strength > _GOOD_REPEAT_SHARE * best).sum(axis=1))),
        "long repeats": usual_best(repetition.paths["part"].mean) / usual_best(repetition.paths["bar"].mean),
        "repeated detail": usual_best(repetition.views["detail"]) / usual_best(repetition.views["treble"]),
        "sameness": np.median(strength) / best,
        "clear functions": shares.max(axis=1).mean(),
        "intro": np.log(shares[:, FUNCTIONS.index("intro")].mean()),
        "outro": np.log(shares[:, FUNCTIONS.index("outro")].mean()),
        "changes of key": _departure(treble, _KEY_FRAMES),
        "changes of chord": _departure(treble, _CHORD_FRAMES),
        "steady tempo": _steadiness(frames),
    }
    return {name: float(value) for name, value in traits.items()}


def _departure(chroma: Floats, width: int) -> float:
    """The logarithm of how far the moving mean usually lies from the mean of the whole."""
    cosines = unit_rows(moving_mean(chroma, width)) @ unit_rows(chroma.mean(axis=0, keepdims=True))[0]
    return float(np.log(1 + _FLOOR - np.median(cosines)))


def _steadiness(frames: FormFrames) -> float:
    """The logarithm of the chroma's highest autocorrelation. Only a steady tempo keeps one lag throughout."""
    chroma = np.hstack([frames.treble, frames.bass])
    changes = chroma - moving_mean(chroma, round(_TREND_SECONDS * PITCH_RATE))
    power = np.square(np.abs(np.fft.rfft(changes, 2 * len(changes), axis=0))).sum(axis=1)
    correlations = np.fft.irfft(power)
    shortest, longest = (round(seconds * PITCH_RATE) for seconds in _STEADY_LAG_SECONDS)
    return float(np.log(_FLOOR + correlations[shortest:longest].max(initial=0) / (correlations[0] + _FLOOR)))
