"""Short-time power spectra of a stream."""

import numpy as np

from earmark.arrays import Floats

SAMPLE_RATE = 8000  # Hz; every feature is computed from this one stream

_FRAMES_PER_FFT_CALL = 64  # keeps the intermediate arrays in the processor's cache


class Spectrogram:
    """Hann-windowed frames, with frame ``i`` centred on sample ``i * hop``.

    The frames do not depend on how the stream is cut into blocks. A full-scale sine has power 1/16.
    """

    def __init__(self, window: int, hop: int) -> None:
        self._hop = hop
        self._taper = np.hanning(window + 1)[:-1].astype(np.float32)
        self._pending = np.zeros(window // 2, np.float32)

    def push(self, samples: Floats) -> Floats:
        """The frames that these samples complete, as (frames, window / 2 + 1)."""
        window = len(self._taper)
        self._pending = np.concatenate([self._pending, samples], dtype=np.float32)
        count = max(0, (len(self._pending) - window) // self._hop + 1)
        power = np.empty((count, window // 2 + 1), np.float32)
        if count:
            frames = np.ndarray((count, window), np.float32, self._pending, strides=(4 * self._hop, 4))
            for first in range(0, count, _FRAMES_PER_FFT_CALL):
                rows = slice(first, first + _FRAMES_PER_FFT_CALL)
                # Without `norm`, numpy transforms in double precision, six times slower.
                parts = np.fft.rfft(frames[rows] * self._taper, norm="forward").view(np.float32)
                np.square(parts, out=parts)
                np.add(parts[:, 0::2], parts[:, 1::2], out=power[rows])
            self._pending = self._pending[count * self._hop :]
        return power

    def finish(self) -> Floats:
        """The last frames, whose windows reach past the end."""
        return self.push(np.zeros(len(self._taper) // 2 - 1, np.float32))


def power_spectrogram(samples: Floats, window: int, hop: int) -> Floats:
    """All frames of a whole signal."""
    return Spectrogram(window, hop).push(np.concatenate([samples, np.zeros(window // 2 - 1, np.float32)]))
