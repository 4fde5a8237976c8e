"""The default chord recogniser: templates over treble and bass, in their key, changing on beats."""

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.vocabulary import NO_CHORD, in_all_keys
from earmark.arrays import Doubles, Floats, Ints
from earmark.features.notes import PITCHES
from earmark.features.pitch import PITCH_RATE, fold
from earmark.frames import moving_mean, unit_rows
from earmark.sequence.viterbi import viterbi

_TREBLE = np.exp(-0.5 * ((np.arange(PITCHES) - 59) / 15) ** 2).astype(np.float32)
_BASS = np.exp(-0.5 * (np.maximum(np.arange(PITCHES) - 40, 0) / 6) ** 2).astype(np.float32)
_BASS_WEIGHT, _KEY_WEIGHT = 0.25, 0.05
_KEY_FRAMES = 300
_TONICS = "C Db D Eb E F F# G Ab A Bb B  C C# D Eb E F F# G G# A Bb B".split()  # noqa: SIM905
_NO_CHORD_FIT = 0.3
_CHANGE_COST, _OFF_BEAT_COST = 1.0, 2.0


def _classes(weights: dict[int, float]) -> Doubles:
    return np.bincount(list(weights), list(weights.values()), 12).astype(np.float64)


def _template(third: int) -> Doubles:
    """The triad, a little of its seventh, and the fifths above its third and fifth, which are harmonics."""
    weights = _classes({0: 1, third: 1.05, 7: 1, 2: 0.05, 10: 0.1}) + _classes({(third + 7) % 12: 0.06})
    return np.asarray((weights - weights.mean()) / np.linalg.norm(weights - weights.mean()))


_TEMPLATES = in_all_keys(_template(4), _template(3))
_BASS_TEMPLATES = in_all_keys(*(_classes({0: 1, third: 0.3, 7: 0.3}) for third in (4, 3)))
_SCALES = in_all_keys(*[_classes(dict.fromkeys((0, 2, 4, 5, 7, 9, 11), 1))] * 2)[:12]
_IN_SCALE = (_SCALES @ (_TEMPLATES > 0.3).T == 3).astype(np.float64)
# A key's notes, with those of its tonic and dominant chords counted again.
_KEY_PROFILES = in_all_keys(
    _classes({0: 2.6, 2: 1.4, 4: 2, 5: 1.3, 7: 2.4, 9: 1.2, 11: 1.2}),
    _classes({0: 2.6, 2: 1.4, 3: 2, 5: 1.3, 7: 2.4, 8: 1.2, 10: 0.7, 11: 0.7}),
)


def _relative(chroma: Floats, centred: bool) -> Floats:
    """Of length 1, less in quiet frames and, once centred, in noise."""
    lengths = np.linalg.norm(chroma, axis=1)
    floor = 0.5 * np.maximum(moving_mean(lengths, 100), 0.4 * lengths.mean())[:, None] + 1e-9
    return unit_rows((chroma - centred * chroma.mean(axis=1, keepdims=True)) / floor, 1.0)


def chord_fits(material: AnalysisFeatures) -> Doubles:
    """(frames, 25): how well each state fits each frame."""
    treble = _relative(
        material.chroma if material.pitches is None else fold(material.pitches**0.25 * _TREBLE), True
    )
    fits = treble @ _TEMPLATES.T
    presence = np.linalg.norm(treble, axis=1, keepdims=True)
    if material.pitches is not None:
        bass = _relative(fold(material.pitches**0.5 * _BASS), False)
        fits += _BASS_WEIGHT * presence * bass @ _BASS_TEMPLATES.T
    keys = np.exp(12 * moving_mean(treble, _KEY_FRAMES) @ _SCALES.T)
    fits += _KEY_WEIGHT * keys / keys.sum(axis=1, keepdims=True) @ _IN_SCALE
    return np.column_stack([fits, np.full(len(fits), _NO_CHORD_FIT)])


def decode(fits: Doubles, beats: Doubles) -> tuple[Ints, Doubles]:
    """Each frame's state, and the second at which a chord that begins in it begins."""
    starts = (np.arange(len(fits)) - 0.3).clip(0) / PITCH_RATE
    costs = np.full(len(fits), _OFF_BEAT_COST if len(beats) else 1.0)
    frames = np.ceil(beats * PITCH_RATE - 0.2).astype(np.int64).clip(0, len(fits) - 1)
    costs[frames], starts[frames], starts[0] = 1, beats, 0
    return viterbi(fits, _CHANGE_COST * (np.eye(NO_CHORD + 1) - 1), costs), np.maximum.accumulate(starts)


def key_of(chroma: Floats, states: Ints) -> int | None:
    """As the state of its tonic chord: from the notes, the time on each chord, and the first and last one."""
    if not len(chords := states[(states >= 0) & (states < NO_CHORD)]):
        return None
    notes = unit_rows(chroma[states != NO_CHORD] ** 2).mean(axis=0)
    profiles = unit_rows(_KEY_PROFILES - _KEY_PROFILES.mean(axis=1, keepdims=True))
    shares = np.bincount(chords, minlength=24) / len(chords)
    scores = profiles @ unit_rows((notes - notes.mean())[None])[0] + 0.5 * shares
    np.add.at(scores, [chords[0], chords[-1]], 0.05)
    return int(scores.argmax())


def key_name(key: int | None) -> str | None:
    return None if key is None else f"{_TONICS[key]} {'minor' if key >= 12 else 'major'}"
