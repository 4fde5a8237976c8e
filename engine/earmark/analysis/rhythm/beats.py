"""The beats and bars of a recording, without those that the tracker lays through its pauses."""

from typing import NamedTuple

import numpy as np

from earmark.analysis.rhythm.activations import STRIDE, Activations, at_novelty_rate, averaged_activations
from earmark.analysis.rhythm.meter import find_downbeats
from earmark.analysis.rhythm.onsets import centroid_seconds, onset_strength
from earmark.analysis.rhythm.tracking import track_beats
from earmark.arrays import Array, Bools, Doubles, Floats, Ints
from earmark.features.novelty import NOVELTY_RATE
from earmark.frames import moving_mean

_MIN_FRAMES = 150  # a shorter recording has no beats
_MIN_BEATS = 4  # in a run
CHANCE_PROBABILITY = 0.1  # the mean that the network may give to the best path through speech

# A beat sounds if it has an onset nearby, and the network takes the sound around it for music.
_SOUNDING_STRENGTH = 0.3
_SOUNDING_RADIUS_FRAMES = 4
_MUSIC_SPAN_FRAMES = 200  # of the network
_MIN_MUSIC_LOG_ODDS = -2.0
_CARRY_OVER_SECONDS = 6.0
_SAME_LEVEL_LOG_RATIO = 0.35  # 3 dB
_MAX_PAUSE_SECONDS = 4.0  # between two beats that sound; the count goes on through a shorter break
_MAX_PAUSE_BEATS = 2  # and at a very slow tempo, through this many beats

_LEAD_FRAMES = 0.5  # by which the network is ahead of listeners, as real notes swell more slowly than samples
_MIN_BAR_CONTRAST = 0.3  # in log-odds, between downbeats and other beats; a metronome has less


class Beats(NamedTuple):
    runs: list[Doubles]  # the seconds of the beats between one pause and the next
    is_downbeat: Bools  # for each of the ``seconds``
    beats_per_bar: int | None
    probability: float  # the mean that the network gives the beats
    activations: Activations
    onset_strength: Doubles

    @property
    def seconds(self) -> Doubles:
        return np.concatenate(self.runs)


def find_beats(bands: Floats, min_bpm: float | None = None, max_bpm: float | None = None) -> Beats | None:
    """From the output of ``FineBands``. None if there is no pulse."""
    if len(bands) < _MIN_FRAMES:
        return None
    heard, strength = averaged_activations(bands), onset_strength(bands)
    path = track_beats(heard, strength, min_bpm, max_bpm)
    probabilities = np.exp(-np.logaddexp(0, -at_novelty_rate(heard.beat, len(bands))))
    runs = _runs(path, _near(strength, path) > _SOUNDING_STRENGTH, _is_music(path, heard, bands))
    if not min_bpm:  # which may ask for a pulse whose strokes are mostly no beats
        runs = [run for run in runs if probabilities[run].mean() > CHANCE_PROBABILITY]
    if not runs:
        return None
    frames = np.concatenate(runs)
    bars = [find_downbeats(heard.downbeat[run // STRIDE]) for run in runs]
    is_downbeat, beats_per_bar = np.concatenate(bars), _usual_bar_length(bars)
    at_beats = heard.downbeat[frames // STRIDE]
    if not beats_per_bar or at_beats[is_downbeat].mean() < at_beats[~is_downbeat].mean() + _MIN_BAR_CONTRAST:
        is_downbeat[:], beats_per_bar = False, None
    seconds = [centroid_seconds(run, probabilities, _LEAD_FRAMES) for run in runs]
    return Beats(seconds, is_downbeat, beats_per_bar, float(probabilities[frames].mean()), heard, strength)


def _near(curve: Array, beats: Ints) -> Array:
    """The curve's highest value around each beat."""
    nearby = beats[:, None] + np.arange(-_SOUNDING_RADIUS_FRAMES, _SOUNDING_RADIUS_FRAMES + 1)
    return np.asarray(curve[nearby.clip(0, len(curve) - 1)].max(axis=1))


def _is_music(beats: Ints, heard: Activations, bands: Floats) -> Bools:
    is_pause = moving_mean(heard.music, _MUSIC_SPAN_FRAMES)[beats // STRIDE] < _MIN_MUSIC_LOG_ODDS
    if not is_pause.any():
        return ~is_pause
    # The network hears the music on for some seconds, so a pause grows by the beats that are just as loud.
    levels = np.log(_near(bands.mean(axis=1), beats) + 1e-12)
    nearest = np.rint(np.interp(beats, beats[is_pause], np.arange(is_pause.sum()))).astype(np.int64)
    is_close = np.abs(beats - beats[is_pause][nearest]) < _CARRY_OVER_SECONDS * NOVELTY_RATE
    return np.asarray(~(is_close & (np.abs(levels - levels[is_pause][nearest]) < _SAME_LEVEL_LOG_RATIO)))


def _runs(beats: Ints, has_onset: Bools, is_music: Bools) -> list[Ints]:
    sounding = np.flatnonzero(has_onset & is_music)
    is_long = np.diff(beats[sounding]) > _MAX_PAUSE_SECONDS * NOVELTY_RATE
    is_pause = is_long & (np.diff(sounding) > _MAX_PAUSE_BEATS)
    groups = np.split(sounding, np.flatnonzero(is_pause) + 1)
    return [beats[group[0] : group[-1] + 1] for group in groups if len(group) >= _MIN_BEATS]


def _usual_bar_length(bars: list[Bools]) -> int | None:
    """The length of the whole bars that hold the most beats."""
    lengths = np.concatenate([np.diff(np.flatnonzero(is_downbeat)) for is_downbeat in bars])
    usual = int(np.bincount(lengths, lengths).argmax()) if len(lengths) else 0
    return usual if usual > 1 else None
