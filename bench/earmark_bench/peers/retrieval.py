"""Ranking all recordings for a query, as users of librosa and of Essentia do. Features are kept."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

_CENS_SAMPLE_RATE = 22_050  # Hz
_CENS_HOP_SAMPLES = 2048
_CENS_SMOOTHING_FRAMES = 21
_CENS_DOWNSAMPLING = 5  # which leaves about two frames a second
_HPCP_SAMPLE_RATE = 32_000  # Hz
_HPCP_DOWNSAMPLING = 8  # to about two frames a second, since Qmax costs the product of the lengths


@cache
def _cens(path: str) -> Any:
    import librosa

    samples, _ = librosa.load(path, sr=_CENS_SAMPLE_RATE)
    chroma = librosa.feature.chroma_cens(
        y=samples, sr=_CENS_SAMPLE_RATE, hop_length=_CENS_HOP_SAMPLES, win_len_smooth=_CENS_SMOOTHING_FRAMES
    )
    return chroma[:, ::_CENS_DOWNSAMPLING] + 1e-6  # no frame may be all zeros


def match_with_librosa(files: Sequence[str], query: str, start: float, seconds: float | None) -> list[float]:
    """Subsequence DTW on CENS, with steps of half to double tempo. Higher is better."""
    from librosa.sequence import dtw

    rate = _CENS_SAMPLE_RATE / _CENS_HOP_SAMPLES / _CENS_DOWNSAMPLING
    passage = _cens(query)[:, round(start * rate) :][:, : round(seconds * rate) if seconds else None]
    options = {"step_sizes_sigma": np.array([[1, 1], [2, 1], [1, 2]]), "weights_mul": np.array([1, 2, 1])}

    def score(cens: Any) -> float:
        if cens.shape[1] < passage.shape[1]:
            return -np.inf
        accumulated_costs = dtw(C=1 - passage.T @ cens, subseq=True, backtrack=False, **options)
        return -float(accumulated_costs[-1].min())

    return [score(_cens(file)) for file in files]


@cache
def _hpcp(path: str) -> Any:
    from essentia import standard
    from essentia.pytools.spectral import hpcpgram

    frames = hpcpgram(
        standard.MonoLoader(filename=path, sampleRate=_HPCP_SAMPLE_RATE)(), sampleRate=_HPCP_SAMPLE_RATE
    )
    whole = len(frames) - len(frames) % _HPCP_DOWNSAMPLING
    return frames[:whole].reshape(-1, _HPCP_DOWNSAMPLING, 12).mean(axis=1)


def versions_with_essentia(files: Sequence[str], query: str, *_: object) -> list[float]:
    """HPCP and Qmax (Serrà et al. 2009). Higher is better."""
    from essentia import standard

    similarity = standard.ChromaCrossSimilarity(
        frameStackSize=9, frameStackStride=1, binarizePercentile=0.095, oti=True
    )
    qmax = standard.CoverSongSimilarity(
        disOnset=0.5, disExtension=0.5, alignmentType="serra09", distanceType="asymmetric"
    )
    results = (qmax(similarity(_hpcp(query), _hpcp(file))) for file in files)
    return [-float(distance) for _score_matrix, distance in results]
