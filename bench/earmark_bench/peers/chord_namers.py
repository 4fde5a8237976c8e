"""Chords by librosa's chroma with templates and Viterbi, and by Essentia's ChordsDetection."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from earmark import Label

_ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_SHARPNESS, _STAY = 20, 0.99


def _labels(names: Sequence[str], step: float) -> list[Label]:
    changes = [0, *(i for i in range(1, len(names)) if names[i] != names[i - 1]), len(names)]
    return [Label(start=a * step, end=b * step, label=names[a]) for a, b in pairwise(changes) if a < b]


def with_librosa(path: str) -> list[Label]:
    import librosa
    from librosa.sequence import transition_loop, viterbi_discriminative

    samples, rate = librosa.load(path)
    chroma = librosa.feature.chroma_cqt(y=samples, sr=rate, hop_length=2048, norm=2)
    triads = [(root, third, mode) for third, mode in ((4, "maj"), (3, "min")) for root in range(12)]
    templates = (
        np.array([np.roll(np.isin(range(12), (0, third, 7)), root) for root, third, _ in triads]) / 3**0.5
    )
    fits = np.exp(_SHARPNESS * templates @ chroma)
    states = viterbi_discriminative(fits / fits.sum(axis=0), transition_loop(24, _STAY))
    return _labels([f"{_ROOTS[triads[state][0]]}:{triads[state][2]}" for state in states], 2048 / rate)


def with_essentia(path: str) -> list[Label]:
    from essentia import standard
    from essentia.pytools.spectral import hpcpgram

    names, _ = standard.ChordsDetection()(hpcpgram(standard.MonoLoader(filename=path)()))
    return _labels(
        [f"{name[:-1]}:min" if name.endswith("m") else f"{name}:maj" for name in names], 2048 / 44_100
    )
