"""The default chord recogniser. It needs no training.

Each frame is compared with chord templates, in the treble and in the bass, and the chords of the local key
are favoured. Viterbi decoding then chooses the chords; a change costs less on a beat.
"""

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.vocabulary import (
    FIFTH,
    FOURTH,
    MAJOR_SEVENTH,
    MAJOR_SIXTH,
    MAJOR_THIRD,
    MINOR_SEVENTH,
    MINOR_THIRD,
    ROOT,
    SECOND,
    STATE_LABELS,
    TRIAD_NOTES,
    on_all_roots,
    profile,
)
from earmark.arrays import Doubles, Floats, Ints
from earmark.features.notes import PITCHES
from earmark.features.pitch import PITCH_RATE, fold
from earmark.frames import moving_mean, unit_rows
from earmark.sequence.viterbi import viterbi

# All of these are set by hand. The two registers are Gaussian weights over the MIDI pitches.
_TREBLE_CENTRE = 59  # B3
_TREBLE_SPREAD = 15  # semitones
_TREBLE_EXPONENT = 0.25  # compresses the energies
_BASS_TOP = 40  # E2; all pitches up to it count fully
_BASS_SPREAD = 6  # semitones
_BASS_EXPONENT = 0.5

# The weights in a template, against 1 for the root.
_THIRD_WEIGHT = 1.05
_FIFTH_WEIGHT = 1.0
_SEVENTH_WEIGHT = 0.1  # many chords that are labelled as triads have a minor seventh
_FIFTH_HARMONIC_WEIGHT = 0.05  # the third harmonic of the chord's fifth, which lies a fifth above it
_THIRD_HARMONIC_WEIGHT = 0.06  # the same of the chord's third
_INVERSION_WEIGHT = 0.3  # of the third and the fifth, in the bass

# A frame is scaled to length 1, unless it is quiet beside the level around it.
_LEVEL_FRAMES = 100
_MIN_LEVEL = 0.4  # of the mean level of the whole input
_QUIET_SHARE = 0.5  # of the level

# A fit is the correlation of the treble with a template, from -1 to 1, plus these.
_BASS_WEIGHT = 0.25  # times the match in the bass
_KEY_WEIGHT = 0.05  # times the probability that the local key holds the triad
_KEY_FRAMES = 300  # over which the local key is measured
_KEY_SHARPNESS = 12  # the inverse temperature of the softmax over the twelve scales
_NO_CHORD_FIT = 0.3

_CHANGE_COST = 1.0  # in the unit of one frame's fit
_OFF_BEAT_FACTOR = 2.0  # on that cost, if beats were found and the frame holds none
_CHANGE_LEAD_FRAMES = 0.3  # a change between beats is put this far before the centre of its first frame
_BEAT_LAG_FRAMES = 0.2  # a beat this far after the centre of a frame still counts for that frame

_TINY = 1e-9  # keeps a divisor above zero


def _gaussian(distances: Ints, spread: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (distances / spread) ** 2), np.float32)


def _treble_template(third: int) -> Doubles:
    notes = profile({ROOT: 1, third: _THIRD_WEIGHT, FIFTH: _FIFTH_WEIGHT, MINOR_SEVENTH: _SEVENTH_WEIGHT})
    harmonics = profile({SECOND: _FIFTH_HARMONIC_WEIGHT, third + FIFTH: _THIRD_HARMONIC_WEIGHT})
    centred = notes + harmonics - (notes + harmonics).mean()
    return np.asarray(centred / np.linalg.norm(centred))


def _bass_template(third: int) -> Doubles:
    return profile({ROOT: 1, third: _INVERSION_WEIGHT, FIFTH: _INVERSION_WEIGHT})


_TREBLE_REGISTER = _gaussian(np.arange(PITCHES) - _TREBLE_CENTRE, _TREBLE_SPREAD)
_BASS_REGISTER = _gaussian(np.maximum(np.arange(PITCHES) - _BASS_TOP, 0), _BASS_SPREAD)
_TREBLE_TEMPLATES = on_all_roots(_treble_template(MAJOR_THIRD), _treble_template(MINOR_THIRD))
_BASS_TEMPLATES = on_all_roots(_bass_template(MAJOR_THIRD), _bass_template(MINOR_THIRD))

_C_MAJOR_SCALE = np.isin(range(12), (ROOT, SECOND, MAJOR_THIRD, FOURTH, FIFTH, MAJOR_SIXTH, MAJOR_SEVENTH))
_SCALES = np.array([np.roll(_C_MAJOR_SCALE, tonic) for tonic in range(12)], np.float64)
_SCALE_HOLDS_TRIAD = (TRIAD_NOTES.sum(axis=1) == _SCALES @ TRIAD_NOTES.T).astype(np.float64)  # (12, 24)


def chord_fits(features: AnalysisFeatures) -> Doubles:
    """How well each state fits each frame, as (frames, 25). A chroma file has no bass to go by."""
    pitches = features.pitches
    chroma = features.chroma if pitches is None else fold(pitches**_TREBLE_EXPONENT * _TREBLE_REGISTER)
    # Noise has a flat chroma, so that little is left of it once the mean is gone.
    treble = _normalised(chroma - chroma.mean(axis=1, keepdims=True), _quiet_lengths(chroma))
    fits = treble @ _TREBLE_TEMPLATES.T
    if pitches is not None:
        bass = fold(pitches**_BASS_EXPONENT * _BASS_REGISTER)
        tonalness = np.linalg.norm(treble, axis=1, keepdims=True)  # a bass alone makes no chord
        fits += _BASS_WEIGHT * tonalness * _normalised(bass, _quiet_lengths(bass)) @ _BASS_TEMPLATES.T
    fits += _KEY_WEIGHT * _scale_probabilities(treble) @ _SCALE_HOLDS_TRIAD
    return np.column_stack([fits, np.full(len(fits), _NO_CHORD_FIT)])


def decode_chords(fits: Doubles, beat_times: Doubles) -> tuple[Ints, Doubles]:
    """Each frame's state, and the second at which a chord begins if this is its first frame."""
    beat_frames = np.ceil(beat_times * PITCH_RATE - _BEAT_LAG_FRAMES).astype(np.int64).clip(0, len(fits) - 1)
    cost_factors = np.full(len(fits), _OFF_BEAT_FACTOR if len(beat_times) else 1.0)
    cost_factors[beat_frames] = 1
    transitions = _CHANGE_COST * (np.eye(len(STATE_LABELS)) - 1)
    starts = (np.arange(len(fits)) - _CHANGE_LEAD_FRAMES) / PITCH_RATE
    starts[beat_frames] = beat_times
    starts[0] = 0
    return viterbi(fits, transitions, cost_factors), np.maximum.accumulate(starts)


def _quiet_lengths(chroma: Floats) -> Doubles:
    """For each frame, the length below which it counts as quiet."""
    lengths = np.linalg.norm(chroma, axis=1)
    level = np.maximum(moving_mean(lengths, _LEVEL_FRAMES), _MIN_LEVEL * lengths.mean())
    return np.asarray(_QUIET_SHARE * level + _TINY)


def _normalised(chroma: Floats, quiet_lengths: Doubles) -> Floats:
    """Frames of length 1, and less where they are quiet."""
    return unit_rows(chroma / quiet_lengths[:, None], floor=1.0)


def _scale_probabilities(treble: Floats) -> Doubles:
    """The probability of each of the twelve diatonic scales around each frame, as (frames, 12)."""
    from scipy.special import softmax

    return np.asarray(softmax(_KEY_SHARPNESS * moving_mean(treble, _KEY_FRAMES) @ _SCALES.T, axis=1))
