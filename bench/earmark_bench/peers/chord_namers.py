"""Chords by librosa's chroma with templates and Viterbi, and chords and keys by Essentia.

Of a chroma file they get the treble, in place of the chroma that they would compute.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from earmark import Label
from earmark.arrays import Floats
from earmark.frames import unit_rows
from earmark.io.chroma_file import ChromaFile, read_chroma_file
from earmark.io.source import Source

_ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_THIRDS = {"maj": 4, "min": 3}  # semitones above the root
_FIFTH = 7
_HOP_SAMPLES = 2048  # ours for librosa, and Essentia's default
_ESSENTIA_RATE = 44_100  # Hz, its default
_C_FROM_A = 3  # semitones; Essentia's profiles begin with A
_SHARPNESS = 20  # of the softmax that turns cosines into probabilities
_STAY_PROBABILITY = 0.99  # that a chord lasts another frame


def _chroma_file(path: str) -> ChromaFile | None:
    return read_chroma_file(Source(path)) if path.endswith(".npz") else None


def _as_hpcp(file: ChromaFile) -> Floats:
    """Each frame's highest value is 1, as in Essentia's own."""
    frames = np.roll(file.chroma, _C_FROM_A, axis=1).astype(np.float32)
    return np.ascontiguousarray(frames / frames.max(axis=1, keepdims=True).clip(np.finfo(np.float32).tiny))


def _labels(names: Sequence[str], step: float, start: float = 0.0) -> list[Label]:
    """Join frames of ``step`` seconds that have the same name."""
    changes = [0, *(i for i in range(1, len(names)) if names[i] != names[i - 1]), len(names)]
    return [
        Label(start=start + first * step, end=start + end * step, label=names[first])
        for first, end in pairwise(changes)
        if first < end
    ]


def with_librosa(path: str) -> list[Label]:
    import librosa
    from librosa.sequence import transition_loop, viterbi_discriminative

    if file := _chroma_file(path):
        chroma, step, start = unit_rows(file.chroma.astype(np.float32)).T, file.step, float(file.times[0])
    else:
        samples, rate = librosa.load(path)
        chroma = librosa.feature.chroma_cqt(y=samples, sr=rate, hop_length=_HOP_SAMPLES, norm=2)
        step, start = _HOP_SAMPLES / rate, 0.0
    names = [f"{root}:{mode}" for mode in _THIRDS for root in _ROOTS]
    on_c = [np.isin(range(12), (0, third, _FIFTH)) / 3**0.5 for third in _THIRDS.values()]
    templates = np.array([np.roll(template, root) for template in on_c for root in range(12)])
    fits = np.exp(_SHARPNESS * templates @ chroma)
    states = viterbi_discriminative(fits / fits.sum(axis=0), transition_loop(len(names), _STAY_PROBABILITY))
    return _labels([names[state] for state in states], step, start)


def with_essentia(path: str) -> list[Label]:
    from essentia import standard
    from essentia.pytools.spectral import hpcpgram

    if file := _chroma_file(path):
        profiles, step, start = _as_hpcp(file), file.step, float(file.times[0])
    else:
        profiles, step, start = (
            hpcpgram(standard.MonoLoader(filename=path)()),
            _HOP_SAMPLES / _ESSENTIA_RATE,
            0.0,
        )
    names, _ = standard.ChordsDetection(hopSize=round(step * _ESSENTIA_RATE))(profiles)
    return _labels(
        [f"{name[:-1]}:min" if name.endswith("m") else f"{name}:maj" for name in names], step, start
    )


def key_with_essentia(path: str) -> str:
    from essentia import standard

    if file := _chroma_file(path):
        # These are the settings that KeyExtractor gives it.
        estimator = standard.Key(profileType="bgate", pcpSize=12, usePolyphony=False, useThreeChords=False)
        tonic, mode, *_ = estimator(_as_hpcp(file).mean(axis=0))
    else:
        tonic, mode, _ = standard.KeyExtractor()(standard.MonoLoader(filename=path)())
    return f"{tonic} {mode}"
