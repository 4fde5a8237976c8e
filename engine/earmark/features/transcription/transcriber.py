"""A small convolutional network that hears the melody, the bass and the chord tones in pitch spectra.

It treats all pitches alike, but for one bias. Each pitch first sees the levels at its own harmonics (as in
Bittner et al. 2017), and further layers add its neighbours in time and pitch. That gives the melody. The
units are then summed over the octaves, and layers on the twelve pitch classes give the bass and the chord.
"""

from collections.abc import Mapping
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.arrays import Floats, Ints
from earmark.features.transcription.pitch_spectra import BANDS_PER_SEMITONE, LOWEST_BAND_PITCH, WINDOW_COUNT
from earmark.runtime.jit import kernel
from earmark.runtime.networks import softmax, stored_weights

WEIGHTS_FILE = Path(__file__).with_name("transcriber.npz")

LOWEST_PITCH = 26  # D1
PITCH_COUNT = 64  # up to F6
FOLD_PADDING = (LOWEST_PITCH % 12, -(LOWEST_PITCH + PITCH_COUNT) % 12)  # to whole octaves from a C

# The multiples of a pitch's frequency at which it sees three bands. Level at 0.5 or 1.5 speaks against it.
_HARMONICS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8)
HARMONIC_BANDS = tuple(
    round(12 * BANDS_PER_SEMITONE * np.log2(harmonic)) + side
    for harmonic in _HARMONICS
    for side in (-1, 0, 1)
)
FIRST_PITCH_BAND = BANDS_PER_SEMITONE * (LOWEST_PITCH - LOWEST_BAND_PITCH)


class Layer(NamedTuple):
    """A residual layer. A unit sees the cells at every combination of these offsets."""

    name: str
    frames: tuple[int, ...] = (0,)
    semitones: tuple[int, ...] = (0,)
    sees_maximum: bool = False  # of each unit over all pitches of the frame


PITCH_LAYERS = (
    Layer("glides", (-1, 0, 1), (-1, 0, 1)),
    Layer("octaves", semitones=(-12, 0, 12), sees_maximum=True),
    Layer("notes", (-2, 0, 2)),
    Layer("steps", semitones=(-2, 0, 2)),
    Layer("phrases", (-4, 0, 4), sees_maximum=True),
)
# These run at half the frame rate, and their semitones wrap around the octave.
CLASS_LAYERS = (
    Layer("beats", (-1, 0, 1)),
    Layer("intervals", semitones=tuple(range(12))),
    Layer("half_bars", (-2, 0, 2)),
    Layer("chords", semitones=tuple(range(12))),
    Layer("bars", (-4, 0, 4)),
)
_REACH_FRAMES = sum(layer.frames[-1] for layer in PITCH_LAYERS + 2 * CLASS_LAYERS)
_CONTEXT_FRAMES = _REACH_FRAMES + _REACH_FRAMES % 2  # even, so that the same frames make a pair in any block

_BLOCK_FRAMES = 600  # bounds the memory of the units
_VALUES_AT_ONCE = 1 << 17  # of a layer's inputs, which should stay in the processor's cache


class Transcription(NamedTuple):
    """Probabilities. A frame of the bass and the chord belongs to two frames of the melody."""

    melody: Floats  # (frames, PITCH_COUNT); what a frame lacks of 1 is the probability of a rest
    bass: Floats  # (frames / 2, 12)
    chord_tones: Floats  # (frames / 2, 12), each by itself


def transcribe(levels: Floats, tuning: float, weights: Mapping[str, Floats] | None = None) -> Transcription:
    """From ``relative_levels`` of at least one frame, for music that is tuned so many semitones high."""
    blocks = []
    for first in range(0, len(levels), _BLOCK_FRAMES):
        before = min(first, _CONTEXT_FRAMES)
        with_context = levels[first - before : first + _BLOCK_FRAMES + _CONTEXT_FRAMES]
        melody, bass, chord_tones = _transcribe_block(
            with_context, tuning, weights or stored_weights(WEIGHTS_FILE)
        )
        halved = slice(before // 2, (before + _BLOCK_FRAMES) // 2)
        blocks.append((melody[before : before + _BLOCK_FRAMES], bass[halved], chord_tones[halved]))
    return Transcription._make(map(np.concatenate, zip(*blocks, strict=True)))


def _transcribe_block(levels: Floats, tuning: float, weights: Mapping[str, Floats]) -> Transcription:
    """Hidden units are arrays of (units, frames, pitches)."""

    def affine(name: str, units: Floats) -> Floats:
        flat = weights[f"{name}.weight"] @ units.reshape(len(units), -1) + weights[f"{name}.bias"][:, None]
        return flat.reshape(-1, *units.shape[1:])

    def through(layer: Layer, units: Floats) -> Floats:
        biases = np.repeat(weights[f"{layer.name}.bias"][:, None], units.shape[1], axis=1)
        if layer.sees_maximum:
            biases += weights[f"{layer.name}.maximum"] @ _maxima(units)
        width = units.shape[2]
        inputs = np.concatenate([units, units], axis=2) if layer in CLASS_LAYERS else units
        sums = _convolved(inputs, _layer_taps(layer, len(units)), weights[f"{layer.name}.weight"], width)
        _add_rectified(sums, biases, units)
        return sums

    # One row for each window and each band of a semitone, so that a step along a row is one semitone.
    by_row = levels.reshape(len(levels), WINDOW_COUNT, -1, BANDS_PER_SEMITONE).transpose(1, 3, 0, 2)
    rows = np.ascontiguousarray(by_row).reshape(-1, *by_row.shape[2:])
    taps = _harmonic_taps(round(tuning * BANDS_PER_SEMITONE))
    units = _convolved(rows, taps, weights["harmonics.weight"], PITCH_COUNT)
    units += weights["harmonics.bias"][:, None]
    np.maximum(units, 0, out=units)
    for layer in PITCH_LAYERS:
        units = through(layer, units)
    melody = softmax(np.hstack([affine("melody", units)[0], affine("rest", _maxima(units)).T]))

    pairs = units[:, ::2].copy()
    pairs[:, : units.shape[1] // 2] += units[:, 1::2]
    folding = np.eye(12, dtype=np.float32)[(LOWEST_PITCH + np.arange(PITCH_COUNT)) % 12]
    units = np.maximum(affine("fold", pairs), 0) @ folding
    for layer in CLASS_LAYERS:
        units = through(layer, units)
    bass, chord_tones = affine("classes", units)
    return Transcription(melody[:, :PITCH_COUNT], softmax(bass), (1 + np.tanh(chord_tones / 2)) / 2)


@cache
def _harmonic_taps(shift_bands: int) -> Ints:
    taps = []
    for band, window in product(HARMONIC_BANDS, range(WINDOW_COUNT)):
        semitones, third = divmod(FIRST_PITCH_BAND + band + shift_bands, BANDS_PER_SEMITONE)
        taps.append((window * BANDS_PER_SEMITONE + third, 0, semitones))
    return np.array(taps)


@cache
def _layer_taps(layer: Layer, unit_count: int) -> Ints:
    return np.array(list(product(range(unit_count), layer.frames, layer.semitones)))


def _convolved(inputs: Floats, taps: Ints, weights: Floats, width: int) -> Floats:
    """Each tap is a row of the inputs, an offset in frames and one in pitches. Beyond the edges is zero."""
    frame_count, step = inputs.shape[1], max(1, _VALUES_AT_ONCE // (len(taps) * width))
    step = min(step, frame_count)
    sums = np.empty((len(weights), frame_count * width), np.float32)
    gathered = np.zeros((len(taps), step * width), np.float32)
    for first in range(0, frame_count, step):
        count = min(step, frame_count - first)
        _gather(inputs, taps, first, width, gathered)
        np.matmul(weights, gathered[:, : count * width], out=sums[:, first * width : (first + count) * width])
    return sums.reshape(-1, frame_count, width)


@kernel
def _gather(inputs: Floats, taps: Ints, first: int, width: int, gathered: Floats) -> None:
    """Fill each tap's row with frames from ``first`` on. Pitches beyond the edges keep their zeros."""
    for tap in range(len(taps)):
        row, delay, shift = taps[tap]
        lowest, highest = max(0, -shift), min(width, inputs.shape[2] - shift)
        source, target = inputs[row].reshape(-1), gathered[tap]
        for number in range(len(target) // width):
            frame = first + number + delay
            if frame < 0 or frame >= inputs.shape[1]:
                target[number * width : (number + 1) * width] = 0
                continue
            # Unsigned indexes need no test for being negative, which lets the loop vectorise.
            read, written = (
                np.uint64(frame * inputs.shape[2] + lowest + shift),
                np.uint64(number * width + lowest),
            )
            for pitch in range(np.uint64(max(0, highest - lowest))):
                target[written + np.uint64(pitch)] = source[read + np.uint64(pitch)]


@kernel
def _add_rectified(sums: Floats, biases: Floats, units: Floats) -> None:
    """Turn a layer's sums into its output, in place. ``biases`` is (units, frames)."""
    for unit in range(sums.shape[0]):
        for frame in range(sums.shape[1]):
            bias = biases[unit, frame]
            for pitch in range(sums.shape[2]):
                rectified = max(sums[unit, frame, pitch] + bias, np.float32(0))
                sums[unit, frame, pitch] = units[unit, frame, pitch] + rectified


@kernel
def _maxima(units: Floats) -> Floats:
    """Over the pitches. Units are not negative, so their bits are in order, and integers vectorise."""
    bits, maxima = units.view(np.int32), np.empty(units.shape[:2], np.int32)
    for unit in range(units.shape[0]):
        for frame in range(units.shape[1]):
            highest = np.int32(0)
            for pitch in range(units.shape[2]):
                highest = max(highest, bits[unit, frame, pitch])
            maxima[unit, frame] = highest
    return maxima.view(np.float32)
