"""Ranking all recordings for a query, as users of librosa and of Essentia do. Features are kept."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

_RATE, _HOP, _EVERY = 22_050, 2048, 5  # about two frames of CENS a second are kept


@cache
def _cens(path: str) -> Any:
    import librosa

    samples, _ = librosa.load(path, sr=_RATE)
    chroma = librosa.feature.chroma_cens(y=samples, sr=_RATE, hop_length=_HOP, win_len_smooth=21)
    return chroma[:, ::_EVERY] + 1e-6


def match_with_librosa(files: Sequence[str], query: str, start: float, seconds: float | None) -> list[float]:
    """Subsequence DTW on CENS, with steps of half to double tempo. Higher is better."""
    from librosa.sequence import dtw

    rate = _RATE / _HOP / _EVERY
    passage = _cens(query)[:, round(start * rate) :][:, : round(seconds * rate) if seconds else None]
    options = {"step_sizes_sigma": np.array([[1, 1], [2, 1], [1, 2]]), "weights_mul": np.array([1, 2, 1])}
    return [
        -float(dtw(C=1 - passage.T @ _cens(file), subseq=True, backtrack=False, **options)[-1].min())
        if _cens(file).shape[1] >= passage.shape[1]
        else -np.inf
        for file in files
    ]


@cache
def _hpcp(path: str) -> Any:
    from essentia import standard
    from essentia.pytools.spectral import hpcpgram

    # Qmax costs the product of the lengths, so frames are averaged to about two a second.
    frames = hpcpgram(standard.MonoLoader(filename=path, sampleRate=32_000)(), sampleRate=32_000)
    return frames[: len(frames) // 8 * 8].reshape(-1, 8, 12).mean(axis=1)


def versions_with_essentia(files: Sequence[str], query: str, *_: object) -> list[float]:
    """HPCP and Qmax (Serra et al. 2009). Higher is better."""
    from essentia import standard

    similarity = standard.ChromaCrossSimilarity(
        frameStackSize=9, frameStackStride=1, binarizePercentile=0.095, oti=True
    )
    qmax = standard.CoverSongSimilarity(
        disOnset=0.5, disExtension=0.5, alignmentType="serra09", distanceType="asymmetric"
    )
    return [-float(qmax(similarity(_hpcp(query), _hpcp(file)))[1]) for file in files]
