"""Tempograms and the predominant local pulse (PLP) of a novelty curve (Grosche 2012, ch. 2 and 4).

Novelty curves are at ``NOVELTY_RATE``, and tempi are in beats a minute.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.arrays import Array, Doubles, Floats
from earmark.features.novelty import FRAMES_PER_MINUTE, NOVELTY_RATE
from earmark.frames import local_peaks

TEMPOGRAM_HOP = 20  # novelty frames from one window to the next
TEMPOGRAM_RATE = NOVELTY_RATE / TEMPOGRAM_HOP  # frames a second

# Four octaves of tempo, in windows of six seconds (Grosche 2012, 4.1.1).
TEMPOGRAM_MIN_BPM = 30.0
TEMPOGRAM_MAX_BPM = 480.0
WINDOW_SECONDS = 6.0

# A pulse is reliable where its peaks stay this high for this long. Both were set by hand.
RELIABLE_PEAK_HEIGHT = 0.8
RELIABLE_SECONDS = 4.0
_PULSE_PEAK_RADIUS_FRAMES = 2

_WINDOWS_PER_BLOCK = 1024  # bounds the memory that a long recording needs
_CACHED_KERNEL_SETS = 4  # beat tracking uses three


def tempo_axis(min_bpm: float, max_bpm: float, per_octave: int) -> Doubles:
    """Tempi that are evenly spaced in their logarithm, from ``min_bpm`` to just below ``max_bpm``."""
    count = max(1, round(per_octave * np.log2(max_bpm / min_bpm)))
    return min_bpm * 2 ** (np.arange(count) / per_octave)


def fourier_tempogram(novelty: Array, tempi: Doubles, seconds: float = WINDOW_SECONDS) -> Array:
    """(frames, tempi), complex, over windows of this length. It shows a tempo and its multiples."""
    kernels = _kernels(tempi, seconds)
    centre = len(kernels) // 2
    # A cosine is even and a sine is odd, so each window is folded at its centre, for half the work.
    cosines, sines = kernels[centre:].real.copy(), kernels[centre:].imag.copy()
    cosines[0] /= 2  # folding counts the centre twice
    blocks = []
    for windows in _window_blocks(novelty, seconds):
        after, before = windows[:, centre:], windows[:, centre::-1]
        block = np.empty((len(windows), len(tempi)), np.complex64)
        block.real = (after + before) @ cosines
        block.imag = (after - before) @ sines
        blocks.append(block)
    return np.concatenate(blocks)


def autocorrelation_tempogram(novelty: Array, tempi: Doubles, seconds: float = WINDOW_SECONDS) -> Floats:
    """(frames, tempi), unbiased, over windows of this length. It shows a tempo and its fractions."""
    lags = FRAMES_PER_MINUTE / tempi
    blocks = []
    for windows in _window_blocks(novelty, seconds):
        width = windows.shape[1]
        fft_size = 1 << (2 * width).bit_length()  # more than twice the width, so that nothing wraps around
        sums = np.fft.irfft(np.abs(np.fft.rfft(windows, fft_size)) ** 2)[:, :width]
        means = sums / np.arange(width, 0, -1)
        whole_lags = np.minimum(lags.astype(np.int64), width - 2)
        fractions = np.minimum(lags - whole_lags, 1)
        blocks.append(means[:, whole_lags] * (1 - fractions) + means[:, whole_lags + 1] * fractions)
    return np.concatenate(blocks).clip(0).astype(np.float32)


def cyclic_tempogram(tempogram: Array, per_octave: int) -> Floats:
    """(frames, per_octave): the summed magnitudes of the tempi that lie whole octaves apart."""
    return np.asarray(np.abs(tempogram).reshape(len(tempogram), -1, per_octave).sum(axis=1))


def predominant_pulse(
    novelty: Array, tempi: Doubles, seconds: float = WINDOW_SECONDS, iterations: int = 1
) -> tuple[Doubles, Doubles]:
    """The PLP curve, from 0 to 1 at ``NOVELTY_RATE``, and the predominant tempo at ``TEMPOGRAM_RATE``.

    The sinusoid that best fits each window is overlap-added to the others. Each further iteration takes the
    last curve in place of the novelty (Grosche 2012, 2.8).
    """
    curve = np.asarray(novelty, np.float64)
    sinusoids = np.ascontiguousarray(_kernels(tempi, seconds).T.conj())  # (tempi, window)
    width = sinusoids.shape[1]
    radius = width // 2
    for _ in range(iterations):
        tempogram = fourier_tempogram(curve, tempi, seconds)
        strongest = np.abs(tempogram).argmax(axis=1)
        coefficients = tempogram[np.arange(len(strongest)), strongest]
        phases = coefficients / (np.abs(coefficients) + 1e-20)
        total = np.zeros(len(curve) + width)
        for frame, (tempo_bin, phase) in enumerate(zip(strongest, phases, strict=True)):
            first = frame * TEMPOGRAM_HOP
            total[first : first + width] += (phase * sinusoids[tempo_bin]).real
        # The overlapping Hann windows sum to radius / hop.
        curve = (total[radius : radius + len(curve)] * TEMPOGRAM_HOP / radius).clip(0, 1)
    return curve, tempi[strongest]


def reliable_regions(
    pulse: Doubles, threshold: float = RELIABLE_PEAK_HEIGHT, seconds: float = RELIABLE_SECONDS
) -> list[tuple[float, float]]:
    """Start and end, in seconds, of each long enough run of PLP peaks that all reach the threshold."""
    peaks = local_peaks(pulse, _PULSE_PEAK_RADIUS_FRAMES)
    is_high = pulse[peaks] >= threshold
    runs = np.flatnonzero(np.diff(is_high, prepend=False, append=False)).reshape(-1, 2)
    spans = ((peaks[first] / NOVELTY_RATE, peaks[stop - 1] / NOVELTY_RATE) for first, stop in runs)
    return [(float(start), float(end)) for start, end in spans if end - start >= seconds]


def _window_radius(seconds: float) -> int:
    return round(seconds * NOVELTY_RATE / 2)


def _window_blocks(curve: Array, seconds: float) -> Iterator[Floats]:
    """Blocks of (windows, window frames), with a window centred on every ``TEMPOGRAM_HOP``-th frame."""
    radius = _window_radius(seconds)
    windows = sliding_window_view(np.pad(curve.astype(np.float32), radius), 2 * radius + 1)[::TEMPOGRAM_HOP]
    for first in range(0, len(windows), _WINDOWS_PER_BLOCK):
        yield windows[first : first + _WINDOWS_PER_BLOCK]


def _kernels(tempi: Doubles, seconds: float) -> Array:
    """(window frames, tempi): complex Hann-windowed sinusoids with phase 0 at the centre."""
    # An array cannot be the key of a cache, but its bytes can.
    return _cached_kernels(np.asarray(tempi, np.float64).tobytes(), _window_radius(seconds))


@lru_cache(_CACHED_KERNEL_SETS)
def _cached_kernels(tempi_bytes: bytes, radius: int) -> Array:
    radians_per_frame = -2 * np.pi * np.frombuffer(tempi_bytes) / 60 / NOVELTY_RATE
    angles = np.outer(np.arange(-radius, radius + 1), radians_per_frame).astype(np.float32)
    window = np.hanning(2 * radius + 1).astype(np.float32)[:, None]
    kernels = np.empty(angles.shape, np.complex64)
    kernels.real = window * np.cos(angles)
    kernels.imag = window * np.sin(angles)
    return kernels
