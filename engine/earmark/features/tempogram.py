"""Tempograms and the predominant local pulse of a novelty curve (Grosche 2012, ch. 2 and 4)."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.arrays import Array, Doubles, Floats
from earmark.features.novelty import NOVELTY_RATE
from earmark.frames import local_peaks

HOP = 20  # frames of novelty a frame of a tempogram
TEMPOGRAM_RATE = NOVELTY_RATE / HOP

_FRAMES_AT_ONCE = 1024


def tempo_axis(lowest: float, highest: float, per_octave: int) -> Doubles:
    """Beats a minute, evenly spaced in their logarithm, from ``lowest`` to below ``highest``."""
    return lowest * 2 ** (np.arange(max(1, round(per_octave * np.log2(highest / lowest)))) / per_octave)


def _windows(curve: Array, seconds: float) -> Iterator[Floats]:
    """Blocks of rows, centred on every ``HOP``-th frame."""
    half = round(seconds * NOVELTY_RATE / 2)
    rows = sliding_window_view(np.pad(curve.astype(np.float32), half), 2 * half + 1)[::HOP]
    for first in range(0, len(rows), _FRAMES_AT_ONCE):
        yield rows[first : first + _FRAMES_AT_ONCE]


def _kernels(tempi: Doubles, seconds: float) -> Array:
    """(window, tempi): Hann-windowed sinusoids with phase 0 at the centre."""
    return _made_kernels(np.asarray(tempi, np.float64).tobytes(), round(seconds * NOVELTY_RATE / 2))


@lru_cache(4)
def _made_kernels(packed_tempi: bytes, half: int) -> Array:
    tempi = np.frombuffer(packed_tempi)
    angles = np.outer(np.arange(-half, half + 1), -2 * np.pi * tempi / 60 / NOVELTY_RATE).astype(np.float32)
    window = np.hanning(2 * half + 1).astype(np.float32)[:, None]
    return np.stack([window * np.cos(angles), window * np.sin(angles)], axis=2).view(np.complex64)[..., 0]


def fourier_tempogram(novelty: Array, tempi: Doubles, seconds: float = 6.0) -> Array:
    """(frames, tempi), complex. It shows a tempo and its multiples."""
    kernels, blocks = _kernels(tempi, seconds), []
    half = len(kernels) // 2
    # A cosine is even and a sine is odd, so each window is folded at its centre, for half the work.
    cosines, sines = kernels[half:].real.copy(), kernels[half:].imag.copy()
    cosines[0] /= 2
    for rows in _windows(novelty, seconds):
        after, before = rows[:, half:], rows[:, half::-1]
        block = np.empty((len(rows), len(tempi)), np.complex64)
        block.real, block.imag = (after + before) @ cosines, (after - before) @ sines
        blocks.append(block)
    return np.concatenate(blocks)


def autocorrelation_tempogram(novelty: Array, tempi: Doubles, seconds: float = 6.0) -> Floats:
    """(frames, tempi), unbiased. It shows a tempo and its fractions."""
    lags, blocks = 60 * NOVELTY_RATE / tempi, []
    for rows in _windows(novelty, seconds):
        width = rows.shape[1]
        size = 1 << (2 * width).bit_length()
        sums = np.fft.irfft(np.abs(np.fft.rfft(rows, size)) ** 2)[:, :width] / np.arange(width, 0, -1)
        whole = np.minimum(lags.astype(np.int64), width - 2)
        share = np.minimum(lags - whole, 1)
        blocks.append(sums[:, whole] * (1 - share) + sums[:, whole + 1] * share)
    return np.concatenate(blocks).clip(0).astype(np.float32)


def cyclic_tempogram(tempogram: Array, per_octave: int) -> Floats:
    """(frames, per_octave): the magnitudes of tempi that lie octaves apart, summed."""
    folded: Floats = np.abs(tempogram).reshape(len(tempogram), -1, per_octave).sum(axis=1)
    return folded


def predominant_pulse(
    novelty: Array, tempi: Doubles, seconds: float = 6.0, iterations: int = 1
) -> tuple[Doubles, Doubles]:
    """The PLP curve, from 0 to 1, and each tempogram frame's tempo. Iterations take the curve as input."""
    curve, kernels = np.asarray(novelty, np.float64), _kernels(tempi, seconds)
    width, conjugates = len(kernels), np.ascontiguousarray(kernels.T.conj())
    for _ in range(iterations):
        tempogram = fourier_tempogram(curve, tempi, seconds)
        best = np.abs(tempogram).argmax(axis=1)
        values = tempogram[np.arange(len(best)), best]
        total = np.zeros(len(curve) + width)
        for frame, (tempo, phase) in enumerate(zip(best, values / (np.abs(values) + 1e-20), strict=True)):
            total[frame * HOP : frame * HOP + width] += (phase * conjugates[tempo]).real
        curve = (total[width // 2 : width // 2 + len(curve)] * HOP / (width // 2)).clip(0, 1)
    return curve, tempi[best]


def reliable_regions(
    pulse: Doubles, threshold: float = 0.8, seconds: float = 4.0
) -> list[tuple[float, float]]:
    """The spans, of at least this length, in which every peak of a PLP curve reaches the threshold."""
    peaks = local_peaks(pulse, 2)
    good = np.concatenate([[0], pulse[peaks] >= threshold, [0]])
    edges = np.flatnonzero(np.diff(good)).reshape(-1, 2)
    spans = ((peaks[first] / NOVELTY_RATE, peaks[end - 1] / NOVELTY_RATE) for first, end in edges)
    return [(float(start), float(end)) for start, end in spans if end - start >= seconds]
