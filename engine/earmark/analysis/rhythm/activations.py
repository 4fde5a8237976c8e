"""The network that hears beats and downbeats: a temporal convolutional network, after Böck and Davies 2020.

Two convolutions over time and frequency find onsets and changes. Dilated convolutions over time then relate
each moment to the ten seconds on either side of it. ``make train MODEL=beats`` makes the weights.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Floats
from earmark.features.novelty import FLUX_LAG_FRAMES, NOVELTY_RATE
from earmark.frames import moving_mean
from earmark.runtime.networks import log_softmax, stored_weights

WEIGHTS_FILE = Path(__file__).with_name("beat_network.npz")

STRIDE = 2  # frames at NOVELTY_RATE from one frame of the network to the next
ACTIVATION_RATE = NOVELTY_RATE / STRIDE
POOLED_BANDS = 3  # after each convolution over frequency, the highest of so many neighbours is kept
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 1, 3, 9, 27, 81)
TAPS = 5  # of each convolution over time
# The beat periods that the network tells apart, in seconds.
PERIODS = np.geomspace(0.2, 1.6, 37)

_COMPRESSION = 10.0  # the factor C in log(1 + C x), where x is a magnitude over the local level
_LEVEL_FRAMES = 1200  # over which that level is measured
_GLOBAL_LEVEL_SHARE = 0.15  # of the whole recording's level, added to the local one so that silence stays low
_CHANGE_SPANS = (12, 40)  # frames of the network, before and after a moment, whose levels are compared
_CHANGE_GAIN = 2.0  # brings the differences to the size of the levels
_OTHER_SPEEDS = (0.88, 1.12)
_BLOCK_FRAMES = 1024  # of the convolutions over frequency, so that their inputs stay in the cache

Weights = Mapping[str, Floats]


class Activations(NamedTuple):
    """Each has a row for each frame at ``ACTIVATION_RATE``."""

    beat: Floats  # the log-odds of a beat
    downbeat: Floats  # the log-odds that a beat here is the first of its bar
    music: Floats  # the log-odds that this is music, and not speech, noise or a held tone
    period: Floats  # (frames, PERIODS) of log-probabilities


def network_input(bands: Floats) -> Floats:
    """(frames, bands, 4): the level, its rise, and its change across two longer spans."""
    level = moving_mean(bands.mean(axis=1), _LEVEL_FRAMES)
    gains = _COMPRESSION / (level + _GLOBAL_LEVEL_SHARE * level.mean() + 1e-12)
    levels = np.log(1 + bands * gains.astype(np.float32)[:, None])
    # A recording that is cut from the middle of a sound does not begin with a rise.
    padded = np.pad(levels, ((FLUX_LAG_FRAMES - 1, 1), (0, 0)), "edge")
    rises = padded[FLUX_LAG_FRAMES::STRIDE] - padded[:-FLUX_LAG_FRAMES:STRIDE]
    levels = levels[::STRIDE]
    inputs = np.empty((*levels.shape, 2 + len(_CHANGE_SPANS)), np.float32)
    inputs[..., 0], inputs[..., 1] = levels - 1, _CHANGE_GAIN * rises
    reach = max(_CHANGE_SPANS)
    sums = np.cumsum(np.pad(levels, ((reach + 1, reach), (0, 0)), "edge"), axis=0, dtype=np.float64)
    for channel, span in enumerate(_CHANGE_SPANS, 2):
        before, now, after = (sums[reach + shift :][: len(levels)] for shift in (-span, 0, span))
        inputs[..., channel] = (after - 2 * now + before) * (_CHANGE_GAIN / span)
    return inputs


def activations(bands: Floats, weights: Weights | None = None) -> Activations:
    """From the output of ``FineBands``."""
    weights = weights or stored_weights(WEIGHTS_FILE)
    inputs = np.pad(network_input(bands), ((1, 1), (0, 0), (0, 0)))
    firsts = range(0, len(inputs) - 2, _BLOCK_FRAMES)
    units = np.concatenate([_over_frequency(inputs[i : i + _BLOCK_FRAMES + 2], weights) for i in firsts])
    for number, dilation in enumerate(DILATIONS):
        padded = np.pad(units, ((TAPS // 2 * dilation, TAPS // 2 * dilation), (0, 0)))
        taps = enumerate(weights[f"time{number}.weight"])
        hidden = weights[f"time{number}.bias"] + sum(
            padded[i * dilation :][: len(units)] @ tap for i, tap in taps
        )
        units += _affine(f"mix{number}", np.maximum(hidden, 0), weights)
    outputs = _affine("output", np.maximum(units, 0), weights)
    beat, downbeat, music = outputs[:, :3].T.copy()
    return Activations(beat, downbeat, music, log_softmax(outputs[:, 3:]))


def averaged_activations(bands: Floats) -> Activations:
    """The network also hears the recording slower and faster, since its mistakes change with the tempo."""
    heard = activations(bands)
    frames, views = np.arange(len(heard.beat)), [(heard.beat, heard.downbeat)]
    for speed in _OTHER_SPEEDS:
        other = activations(at_places(bands, np.arange(0, len(bands) - 2, speed)))
        beat, downbeat = (np.interp(frames / speed, np.arange(len(curve)), curve) for curve in other[:2])
        views.append((beat.astype(np.float32), downbeat.astype(np.float32)))
    beat, downbeat = np.mean(views, axis=0)
    return heard._replace(beat=beat, downbeat=downbeat)


def at_places(bands: Array, places: Doubles) -> Floats:
    """The bands at these rising, fractional frames."""
    frames, fractions = places.astype(np.int64), (places % 1).astype(np.float32)[:, None]
    part, frames = bands[frames[0] : frames[-1] + 2].astype(np.float32), frames - frames[0]
    return np.asarray(part[frames] * (1 - fractions) + part[frames + 1] * fractions)


def at_novelty_rate(curve: Floats, frames: int) -> Doubles:
    """So many frames of one of the ``Activations``, by linear interpolation."""
    return np.interp(np.arange(frames) / STRIDE, np.arange(len(curve)), curve)


def _affine(name: str, units: Array, weights: Weights) -> Floats:
    return np.asarray(units @ weights[f"{name}.weight"] + weights[f"{name}.bias"])


def _over_frequency(inputs: Floats, weights: Weights) -> Floats:
    """``inputs`` has one more frame at either end than the result."""
    units = np.concatenate([inputs[:-2], inputs[1:-1], inputs[2:]], axis=2)
    for name in "onsets", "registers":
        padded = np.pad(units, ((0, 0), (1, 1), (0, 0)))
        neighbours = np.concatenate([padded[:, :-2], padded[:, 1:-1], padded[:, 2:]], axis=2)
        sums = _affine(name, neighbours.reshape(-1, neighbours.shape[2]), weights).reshape(
            *units.shape[:2], -1
        )
        count = units.shape[1] // POOLED_BANDS
        pooled = [sums[:, i::POOLED_BANDS][:, :count] for i in range(POOLED_BANDS)]
        units = np.maximum(np.max(pooled, axis=0), 0)
    return _affine("frame", units.reshape(len(units), -1), weights)
