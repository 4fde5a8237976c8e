"""Reducing the partials of a stream to frames, one section at a time, so that memory stays bounded.

Each section gets its own tuning, since a long recording may hold several performances. The numbers in this
file were set by hand.
"""

from collections.abc import Callable

import numpy as np

from earmark.arrays import Array, Floats
from earmark.features.pitch import PITCH_RATE, Partials, PartialTracker, estimate_tuning

_SECTION_SECONDS = 20 * 60
_SECTION_FRAMES = int(_SECTION_SECONDS * PITCH_RATE)
# A section is closed only when half of another follows, so that the last one is not too short to tune.
_PENDING_SECTIONS = 1.5
# A tuning near a quarter tone may come out as +0.5 or as -0.5 semitones. A jump between two sections that is
# larger than this is taken for such a flip, and undone.
_FLIP_SEMITONES = 0.85


class TunedFrames:
    """Takes blocks of samples with ``push``, and returns all their frames from ``finish``.

    ``reduce`` makes the frames of one section. It is given the section's partials, the number of frames that
    they span at ``PITCH_RATE``, and their tuning in semitones. That is estimated unless ``tuning`` is given.
    """

    def __init__(
        self,
        reduce: Callable[[Partials, int, float], Array],
        tuning: float | None = None,
        tracker: PartialTracker | None = None,
    ) -> None:
        self.tunings: list[float] = []  # of each closed section, in semitones
        self._reduce = reduce
        self._fixed_tuning = tuning
        self._tracker = tracker or PartialTracker()
        self._pending: list[Partials] = []
        self._sections: list[Array] = []
        self._section_start = 0  # in frames

    def push(self, samples: Floats) -> None:
        self._pending.append(self._tracker.push(samples))
        while self._tracker.frames >= self._section_start + _PENDING_SECTIONS * _SECTION_FRAMES:
            self._close_section(self._section_start + _SECTION_FRAMES)

    def finish(self) -> Array:
        self._pending.append(self._tracker.finish())
        self._close_section(self._tracker.frames)
        return np.concatenate(self._sections)

    def _close_section(self, end_frame: int) -> None:
        pending = Partials.join(self._pending)
        count = int(np.searchsorted(pending.frames, end_frame))
        section = pending.select(slice(count))
        tuning = self._tuning_of(section)
        section = section._replace(frames=section.frames - self._section_start)
        self._sections.append(self._reduce(section, end_frame - self._section_start, tuning))
        self.tunings.append(tuning)
        # An index array makes a copy. A slice would keep the closed section in memory.
        self._pending = [pending.select(np.arange(count, len(pending.frames)))]
        self._section_start = end_frame

    def _tuning_of(self, section: Partials) -> float:
        if self._fixed_tuning is not None:
            return self._fixed_tuning
        tuning = estimate_tuning(section)
        if self.tunings and abs(tuning - self.tunings[-1]) > _FLIP_SEMITONES:
            tuning += round(self.tunings[-1] - tuning)
        return tuning
