"""Short-time power spectra of a stream."""

from functools import cache

import numpy as np

from earmark.arrays import Floats
from earmark.runtime.jit import kernel

SAMPLE_RATE = 8000  # Hz; every feature is computed from this one stream

_SAMPLES_PER_FFT_CALL = 1 << 15  # set by hand, to keep the intermediate arrays in the processor's cache


class Spectrogram:
    """A power spectrogram that is computed as the samples arrive. It does not depend on how they are cut up.

    Frames are Hann windows of ``window`` samples, and frame ``i`` is centred on sample ``i * hop``. The
    stream is padded with zeros at both ends. A sine at full scale has a power of 1/16.
    """

    def __init__(self, window: int, hop: int) -> None:
        self._window = window
        self._hop = hop
        self._taper = _hann(window)
        self._pending = np.zeros(window // 2, np.float32)  # the samples from the start of the next frame

    def push(self, samples: Floats) -> Floats:
        """The frames that these samples complete, as (frames, window / 2 + 1)."""
        self._pending = np.concatenate([self._pending, samples], dtype=np.float32)
        count = max(0, (len(self._pending) - self._window) // self._hop + 1)
        power = np.empty((count, self._window // 2 + 1), np.float32)
        frames_per_call = max(1, _SAMPLES_PER_FFT_CALL // self._window)
        for first in range(0, count, frames_per_call):
            batch = power[first : first + frames_per_call]
            frames = _tapered_frames(self._pending[first * self._hop :], self._taper, self._hop, len(batch))
            # Without `norm`, numpy transforms in double precision, which is six times slower.
            _square_magnitudes(np.fft.rfft(frames, norm="forward").view(np.float32), batch)
        self._pending = self._pending[count * self._hop :]
        return power

    def finish(self) -> Floats:
        """The last frames, whose windows reach past the end."""
        return self.push(_end_padding(self._window))


def power_spectrogram(samples: Floats, window: int, hop: int) -> Floats:
    """All frames of a whole signal, as ``Spectrogram`` gives them."""
    return Spectrogram(window, hop).push(np.concatenate([samples, _end_padding(window)]))


@cache
def _hann(window: int) -> Floats:
    return np.hanning(window + 1)[:-1].astype(np.float32)


def _end_padding(window: int) -> Floats:
    """Just enough zeros to complete a frame that is centred on the last sample."""
    return np.zeros(window // 2 - 1, np.float32)


@kernel
def _tapered_frames(samples: Floats, taper: Floats, hop: int, count: int) -> Floats:
    frames = np.empty((count, len(taper)), np.float32)
    for number in range(count):
        frame, source = frames[number], samples[number * hop :]
        for i in range(len(taper)):
            frame[i] = source[i] * taper[i]
    return frames


@kernel
def _square_magnitudes(spectra: Floats, power: Floats) -> None:
    """Fill ``power``. Each row of ``spectra`` holds real and imaginary parts in turn."""
    for number in range(len(power)):
        row, parts = power[number], spectra[number]
        for k in range(len(row)):
            row[k] = parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1]
