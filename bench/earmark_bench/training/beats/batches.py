"""Batches of clips, each at another tempo and pitch and through other equipment than the last time.

All of it is done to the bands, which is far quicker than to the sound. A pair of numbers is the range of a
uniform draw. All were set by hand.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from earmark.analysis.rhythm.activations import ACTIVATION_RATE, PERIODS, STRIDE, at_places, network_input
from earmark.arrays import Array, Doubles, Floats
from earmark.features.novelty import NOVELTY_RATE
from earmark_bench.training.beats.clips import Clip

UNKNOWN = -1  # in place of a target

_FRAMES = 1600  # at NOVELTY_RATE
_MAX_LOG_SPEED = 0.13
_MAX_SHIFT_BANDS = 2
_EQUALISER_KNOTS = 7
_EQUALISER_DEVIATION_DB = 4.0
_TALK_SHARE = 0.3  # of the clips, over which someone speaks, as a rapper or a singer would
_TALK_DB = (-14, 0)
_NOISE_SHARE = 0.3
_NOISE_DB = (-30, -4)
_REVERB_SHARE = 0.3
_REVERB_FRAMES = (3, 25)  # in which its power falls by a factor of e
_REVERB_DB = (-10, 3)
_COMPRESSOR_SHARE = 0.4
_COMPRESSOR_FRAMES = (3, 30)
_COMPRESSOR_POWERS = (0.2, 0.8)  # of the changes in level, which it takes out
_CONTRAST_POWERS = (0.8, 1.15)
_SPLICE_SHARE = 0.1  # of the clips, which turn into another
_PAUSE_DB = (-40, 5)  # of a sound that is no music
_CLEAN_SHARE = 0.1  # of the clips, which are left as they are

_BEAT_WIDTH_FRAMES = 1.0  # the deviation of the Gaussian that marks a beat, at ACTIVATION_RATE
_DOWNBEAT_RADIUS_FRAMES = 2.5  # within which a beat's place in the bar is asked for


class Batch(NamedTuple):
    inputs: Floats
    beat: Floats  # from 0 to 1 for each frame, as are the next two
    downbeat: Floats
    music: Floats
    period: Floats  # a fractional index into PERIODS


class Batches:
    """``shares`` gives the odds of each kind of clip."""

    def __init__(self, clips: Mapping[str, list[Clip]], shares: Mapping[str, float], seed: int) -> None:
        self._clips, self._rng = clips, np.random.default_rng(seed)
        self._kinds, self._odds = list(shares), np.array(list(shares.values())) / sum(shares.values())

    def draw(self, count: int) -> Batch:
        return Batch._make(map(np.stack, zip(*(self._example() for _ in range(count)), strict=True)))

    def _example(self) -> Batch:
        rng = self._rng
        bands, targets = self._stretch()
        if rng.random() < _SPLICE_SHARE:
            other_bands, other_targets = self._stretch()
            cut = rng.integers(_FRAMES // STRIDE)
            bands[STRIDE * cut :], targets[:, cut:] = other_bands[STRIDE * cut :], other_targets[:, cut:]
        return Batch(network_input(bands if rng.random() < _CLEAN_SHARE else self._degraded(bands)), *targets)

    def _any(self, kind: str) -> Clip:
        return self._clips[kind][self._rng.integers(len(self._clips[kind]))]

    def _stretch(self) -> tuple[Floats, Floats]:
        rng = self._rng
        clip = self._any(self._kinds[rng.choice(len(self._kinds), p=self._odds)])
        speed = np.exp(rng.uniform(-_MAX_LOG_SPEED, _MAX_LOG_SPEED))
        places = rng.uniform(0, len(clip.bands) - 1 - speed * _FRAMES) + speed * np.arange(_FRAMES)
        bands = at_places(clip.bands, places)
        beats = (clip.beats * NOVELTY_RATE - places[0]) / speed / STRIDE
        gain = 1 if len(beats) else self._gain(_PAUSE_DB) ** 0.5
        return bands * np.float32(gain / (bands.mean() + 1e-6)), _targets(beats, clip.is_downbeat)

    def _power_of(self, kind: str, decibels: tuple[float, float]) -> Array:
        bands = self._any(kind).bands
        first = self._rng.integers(len(bands) - _FRAMES)
        return bands[first : first + _FRAMES].astype(np.float32) ** 2 * self._gain(decibels)

    def _gain(self, decibels: tuple[float, float]) -> float:
        return float(10 ** (self._rng.uniform(*decibels) / 10))

    def _degraded(self, bands: Floats) -> Floats:
        rng, count = self._rng, bands.shape[1]
        shifted = (np.arange(count) + rng.integers(-_MAX_SHIFT_BANDS, _MAX_SHIFT_BANDS + 1)).clip(
            0, count - 1
        )
        power = bands[:, shifted] ** 2
        if rng.random() < _TALK_SHARE:
            power += self._power_of("speech", _TALK_DB)
        if rng.random() < _REVERB_SHARE:
            power += self._gain(_REVERB_DB) * _lagging(power, rng.uniform(*_REVERB_FRAMES))
        if rng.random() < _NOISE_SHARE:
            power += self._power_of("drones", _NOISE_DB)
        knots = rng.normal(0, _EQUALISER_DEVIATION_DB, _EQUALISER_KNOTS)
        power *= 10 ** (np.interp(np.linspace(0, len(knots) - 1, count), range(len(knots)), knots) / 10)
        if rng.random() < _COMPRESSOR_SHARE:
            level = (
                _lagging(power.mean(axis=1), rng.uniform(*_COMPRESSOR_FRAMES)) + power.mean() / 100 + 1e-12
            )
            power /= level[:, None] ** rng.uniform(*_COMPRESSOR_POWERS)
        return np.asarray(power ** (rng.uniform(*_CONTRAST_POWERS) / 2), np.float32)


def _lagging(values: Floats, frames: float) -> Floats:
    """An exponential moving mean along the first axis."""
    kept = np.exp(-1 / frames)
    return np.asarray(lfilter([1 - kept], [1, -kept], values, axis=0), np.float32)


def _targets(beats: Doubles, is_downbeat: Array | None) -> Floats:
    """(4, frames): the last four fields of a ``Batch``. ``beats`` are frames at ``ACTIVATION_RATE``."""
    frames = np.arange(_FRAMES // STRIDE)
    beat, downbeat, music, period = targets = np.full((4, len(frames)), UNKNOWN, np.float32)
    music[:] = len(beats) > 0
    if not len(beats):
        beat[:] = 0
        return targets
    nearest = np.rint(np.interp(frames, beats, np.arange(len(beats)))).astype(np.int64)
    distances, is_labelled = np.abs(frames - beats[nearest]), (frames >= beats[0]) & (frames <= beats[-1])
    beat[is_labelled] = np.exp(-0.5 * (distances[is_labelled] / _BEAT_WIDTH_FRAMES) ** 2)
    if is_downbeat is not None:
        is_near = distances < _DOWNBEAT_RADIUS_FRAMES
        downbeat[is_near] = is_downbeat[nearest[is_near]]
    seconds = np.gradient(beats)[nearest[is_labelled]] / ACTIVATION_RATE
    period[is_labelled] = np.interp(seconds, PERIODS, np.arange(len(PERIODS)))
    return targets
