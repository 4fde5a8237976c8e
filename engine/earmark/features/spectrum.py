"""Short-time power spectra of a stream."""

import numpy as np

from earmark.arrays import Floats

SAMPLE_RATE = 8000  # Hz; every feature is computed from this one stream

_FRAMES_PER_FFT_CALL = 64  # set by hand, to keep the intermediate arrays in the processor's cache


class Spectrogram:
    """A power spectrogram that is computed as the samples arrive. It does not depend on how they are cut up.

    Frames are Hann windows of ``window`` samples, and frame ``i`` is centred on sample ``i * hop``. The
    stream is padded with zeros at both ends. A sine at full scale has a power of 1/16.
    """

    def __init__(self, window: int, hop: int) -> None:
        self._window = window
        self._hop = hop
        self._taper = np.hanning(window + 1)[:-1].astype(np.float32)
        self._pending = np.zeros(window // 2, np.float32)  # the samples from the start of the next frame

    def push(self, samples: Floats) -> Floats:
        """The frames that these samples complete, as (frames, window / 2 + 1)."""
        self._pending = np.concatenate([self._pending, samples], dtype=np.float32)
        count = max(0, (len(self._pending) - self._window) // self._hop + 1)
        power = np.empty((count, self._window // 2 + 1), np.float32)
        if count:
            sample_bytes = self._pending.itemsize
            strides = (self._hop * sample_bytes, sample_bytes)
            frames = np.ndarray((count, self._window), np.float32, self._pending, strides=strides)
            for first in range(0, count, _FRAMES_PER_FFT_CALL):
                batch = slice(first, first + _FRAMES_PER_FFT_CALL)
                _power_spectra(frames[batch] * self._taper, out=power[batch])
            self._pending = self._pending[count * self._hop :]
        return power

    def finish(self) -> Floats:
        """The last frames, whose windows reach past the end."""
        return self.push(_end_padding(self._window))


def power_spectrogram(samples: Floats, window: int, hop: int) -> Floats:
    """All frames of a whole signal, as ``Spectrogram`` gives them."""
    return Spectrogram(window, hop).push(np.concatenate([samples, _end_padding(window)]))


def _end_padding(window: int) -> Floats:
    """Just enough zeros to complete a frame that is centred on the last sample."""
    return np.zeros(window // 2 - 1, np.float32)


def _power_spectra(frames: Floats, out: Floats) -> None:
    # Without `norm`, numpy transforms in double precision, which is six times slower.
    interleaved = np.fft.rfft(frames, norm="forward").view(np.float32)
    np.square(interleaved, out=interleaved)
    real, imaginary = interleaved[:, 0::2], interleaved[:, 1::2]
    np.add(real, imaginary, out=out)
