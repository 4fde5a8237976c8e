"""A stream's partials, tuned part by part and reduced to frames, in bounded memory."""

from collections.abc import Callable

import numpy as np

from earmark.arrays import Array, Floats
from earmark.features.pitch import PITCH_RATE, Partials, PartialTracker, estimate_tuning

_TUNING_FRAMES = int(20 * 60 * PITCH_RATE)


class TunedFrames:
    """``reduce`` takes partials, their number of frames and their tuning. A given ``tuning`` is kept."""

    def __init__(self, reduce: Callable[[Partials, int, float], Array], tuning: float | None = None) -> None:
        self._reduce, self._given = reduce, tuning
        self._tracker = PartialTracker()
        self._pending: list[Partials] = []
        self._done: list[Array] = []
        self._first_frame = 0
        self.tunings: list[float] = []

    def push(self, samples: Floats) -> None:
        self._pending.append(self._tracker.push(samples))
        while self._tracker.frames >= self._first_frame + 1.5 * _TUNING_FRAMES:
            self._reduce_up_to(self._first_frame + _TUNING_FRAMES)

    def finish(self) -> Array:
        self._pending.append(self._tracker.finish())
        self._reduce_up_to(self._tracker.frames)
        return np.concatenate(self._done)

    def _reduce_up_to(self, end_frame: int) -> None:
        partials = Partials.join(self._pending)
        count = int(np.searchsorted(partials.frames, end_frame))
        now = partials.select(slice(count))
        tuning = estimate_tuning(now) if self._given is None else self._given
        if self.tunings and abs(tuning - self.tunings[-1]) > 0.85:
            tuning += round(self.tunings[-1] - tuning)  # near a quarter tone, stay on the same side
        now = now._replace(frames=now.frames - self._first_frame)
        self._done.append(self._reduce(now, end_frame - self._first_frame, tuning))
        self._pending = [partials.select(np.arange(count, len(partials.frames)))]
        self._first_frame = end_frame
        self.tunings.append(tuning)
