"""Beats: the best path through the network's activation, at one metrical level.

The weights and costs were chosen on the tuning halves of the real sets, and on rendered piano music.
"""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.rhythm.activations import ACTIVATION_RATE, PERIODS, Activations, at_novelty_rate
from earmark.analysis.rhythm.drift import estimate_drift
from earmark.arrays import Doubles, Ints
from earmark.features.novelty import FRAMES_PER_MINUTE, NOVELTY_RATE
from earmark.frames import moving_mean
from earmark.sequence.beat_path import beat_path

_DEFAULT_MIN_BPM = 40.0
_DEFAULT_MAX_BPM = 250.0

_LOWEST_LOG_ODDS = -5.0  # of a beat, so that a rest does not break the path
_BEAT_REWARD = 1.6  # added to the strength of each beat
_USUAL_INTERVAL_FRAMES = 50
_INTERVAL_WEIGHT_POWER = 0.75  # a beat counts by this power of its interval, or more beats would always win

_ONSET_GAIN = 4.0  # brings the square root of the onset strength to the scale of the log-odds
_TOO_SLOW_PROBABILITIES = (0.3, 0.7)  # that the beat is slower than the limits allow,
_ONSET_SHARES = (0.2, 1.0)  # and the share of the onsets in the strength at each

_PERIOD_BLOCK_SECONDS = 1.0
_PERIOD_SPAN_BLOCKS = 13  # over which the network's opinion of the period is averaged
_PERIOD_WEIGHT = 0.15  # of the logarithm of that opinion, for each usual interval
_PERIOD_FLOOR = 0.002  # added to the probability of each period
_LEVEL_RATIOS = (1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4)  # between the periods of one piece's metrical levels

_STEADY_STIFFNESS = 2000.0
_RUBATO_STIFFNESS = 60.0
_RUBATO_MIN_GAIN = 0.5  # in the mean log-odds of a beat, by which the freer path must be better
_JUMP_COST = 22.0

_SAME_LEVEL_OCTAVES = 0.15  # two periods that are closer than this belong to one metrical level
_OTHER_LEVEL_COST = 2.0  # for each usual interval that is tracked at half or double the usual tempo

# Onsets alone fit several subdivisions of the beat, so a path through them is held to the drift of the tempo.
_PULSE_PERCENTILE = 25  # of a first path's periods; where fast onsets blur, it falls to a slower pulse
_DRIFT_LOG_ERRORS = (0.07, 0.17)  # an interval's cost rises between these, up to the next constant
_OTHER_PULSE_COST = 4.0


class _Search(NamedTuple):
    strength: Doubles  # for each frame
    intervals: Ints
    bonuses: Doubles  # (blocks, intervals)

    def path(self, stiffness: float) -> Ints:
        weights = (self.intervals / _USUAL_INTERVAL_FRAMES) ** _INTERVAL_WEIGHT_POWER
        return beat_path(self.strength, self.intervals, weights, self.bonuses, stiffness, _JUMP_COST)

    def held_to_level(self, period: float) -> "_Search":
        octaves = np.abs(np.log2(self.intervals / period))
        costs = _OTHER_LEVEL_COST * (np.abs(octaves - 1) < _SAME_LEVEL_OCTAVES)
        return self._with_costs(costs)

    def held_to_drift(self, beats: Ints, tempo_ratios: Doubles) -> "_Search":
        """Keep the intervals to those of one pulse, as the tempo of each frame stretches it."""
        lengths = np.diff(beats)
        periods = np.repeat(lengths * tempo_ratios[beats[1:]], lengths)
        period = np.percentile(periods, _PULSE_PERCENTILE, method="nearest")
        middles = (np.arange(len(self.bonuses)) + 0.5) * len(tempo_ratios) / len(self.bonuses)
        errors = np.abs(np.log(np.outer(tempo_ratios[middles.astype(np.int64)], self.intervals) / period))
        return self._with_costs(np.interp(errors, _DRIFT_LOG_ERRORS, (0, _OTHER_PULSE_COST)))

    def _with_costs(self, costs: Doubles) -> "_Search":
        """``costs`` are for each usual interval of time."""
        return self._replace(bonuses=self.bonuses - costs * self.intervals / _USUAL_INTERVAL_FRAMES)


def track_beats(
    heard: Activations, onsets: Doubles, min_bpm: float | None = None, max_bpm: float | None = None
) -> Ints:
    """Frames of ``onsets``, the onset strength. The path runs on through whatever has no beat."""
    intervals = _intervals_between(min_bpm, max_bpm)
    too_slow = float(np.exp(heard.period[:, intervals[-1] < PERIODS * NOVELTY_RATE]).sum(axis=1).mean())
    strength = _beat_strength(heard, onsets, too_slow)
    search = _Search(strength, intervals, _period_bonuses(heard, intervals, bool(min_bpm or max_bpm)))
    steady, rubato = search.path(_STEADY_STIFFNESS), search.path(_RUBATO_STIFFNESS)
    is_rubato = strength[rubato].mean() > strength[steady].mean() + _RUBATO_MIN_GAIN
    beats, stiffness = (rubato, _RUBATO_STIFFNESS) if is_rubato else (steady, _STEADY_STIFFNESS)
    if min(len(steady), len(rubato)) < 2:
        return beats
    if too_slow > np.mean(_TOO_SLOW_PROBABILITIES):
        return search.held_to_drift(steady, estimate_drift(onsets).tempo_ratios).path(stiffness)
    # A verse in half time keeps the song's tempo.
    lengths = np.diff(beats)
    return search.held_to_level(float(np.median(np.repeat(lengths, lengths)))).path(stiffness)


def level_probability(heard: Activations, bpm: float) -> float:
    """How much of the time the network takes about this tempo for that of the beat."""
    is_near = np.abs(np.log2(PERIODS * bpm / 60)) < _SAME_LEVEL_OCTAVES
    return float(np.exp(heard.period[:, is_near]).sum(axis=1).mean()) + _PERIOD_FLOOR


def _intervals_between(min_bpm: float | None, max_bpm: float | None) -> Ints:
    """Every whole interval in the range. A missing limit lies at least an octave from the given one."""
    max_bpm = max_bpm or max(_DEFAULT_MAX_BPM, 2 * (min_bpm or 0))
    min_bpm = min_bpm or min(_DEFAULT_MIN_BPM, max_bpm / 2)
    return np.arange(int(FRAMES_PER_MINUTE / max_bpm), math.ceil(FRAMES_PER_MINUTE / min_bpm) + 1)


def _beat_strength(heard: Activations, onsets: Doubles, too_slow: float) -> Doubles:
    """Where a caller asks for a faster pulse than the beat, the onsets take the network's place."""
    log_odds = at_novelty_rate(heard.beat.clip(_LOWEST_LOG_ODDS), len(onsets))
    onset_share = np.interp(too_slow, _TOO_SLOW_PROBABILITIES, _ONSET_SHARES)
    pulse = _ONSET_GAIN * np.sqrt(onsets)
    return np.asarray((1 - onset_share) * log_odds + onset_share * pulse + _BEAT_REWARD)


def _period_bonuses(heard: Activations, intervals: Ints, at_any_level: bool) -> Doubles:
    """A caller's limits may exclude the level that the network hears, so then its relatives count as much."""
    count = math.ceil(len(heard.period) / ACTIVATION_RATE / _PERIOD_BLOCK_SECONDS)
    blocks = np.array([np.exp(block).mean(axis=0) for block in np.array_split(heard.period, count)])
    ratios = _LEVEL_RATIOS if at_any_level else (1,)
    periods = np.multiply.outer(ratios, intervals / NOVELTY_RATE)
    probabilities = np.array(
        [
            np.interp(periods, PERIODS, block, 0, 0).max(axis=0)
            for block in moving_mean(blocks, _PERIOD_SPAN_BLOCKS)
        ]
    )
    log_ratios = np.log(probabilities + _PERIOD_FLOOR)
    log_ratios -= log_ratios.max(axis=1, keepdims=True)
    return np.asarray(_PERIOD_WEIGHT * log_ratios * intervals / _USUAL_INTERVAL_FRAMES)
