"""Chords by librosa's chroma with templates and Viterbi, and by Essentia's ChordsDetection."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from earmark import Label

_ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_THIRDS = {"maj": 4, "min": 3}  # semitones above the root
_FIFTH = 7
_HOP_SAMPLES = 2048  # ours for librosa, and Essentia's default
_ESSENTIA_RATE = 44_100  # Hz, its default
_SHARPNESS = 20  # of the softmax that turns cosines into probabilities
_STAY_PROBABILITY = 0.99  # that a chord lasts another frame


def _labels(names: Sequence[str], step: float) -> list[Label]:
    """Join frames of ``step`` seconds that have the same name."""
    changes = [0, *(i for i in range(1, len(names)) if names[i] != names[i - 1]), len(names)]
    return [
        Label(start=first * step, end=end * step, label=names[first])
        for first, end in pairwise(changes)
        if first < end
    ]


def with_librosa(path: str) -> list[Label]:
    import librosa
    from librosa.sequence import transition_loop, viterbi_discriminative

    samples, rate = librosa.load(path)
    chroma = librosa.feature.chroma_cqt(y=samples, sr=rate, hop_length=_HOP_SAMPLES, norm=2)
    names = [f"{root}:{mode}" for mode in _THIRDS for root in _ROOTS]
    on_c = [np.isin(range(12), (0, third, _FIFTH)) / 3**0.5 for third in _THIRDS.values()]
    templates = np.array([np.roll(template, root) for template in on_c for root in range(12)])
    fits = np.exp(_SHARPNESS * templates @ chroma)
    states = viterbi_discriminative(fits / fits.sum(axis=0), transition_loop(len(names), _STAY_PROBABILITY))
    return _labels([names[state] for state in states], _HOP_SAMPLES / rate)


def with_essentia(path: str) -> list[Label]:
    from essentia import standard
    from essentia.pytools.spectral import hpcpgram

    names, _ = standard.ChordsDetection()(hpcpgram(standard.MonoLoader(filename=path)()))
    return _labels(
        [f"{name[:-1]}:min" if name.endswith("m") else f"{name}:maj" for name in names],
        _HOP_SAMPLES / _ESSENTIA_RATE,
    )
