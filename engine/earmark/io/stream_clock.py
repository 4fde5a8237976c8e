"""From the seconds of a stream to the instants at which they were on the air."""

import math
import time
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from earmark.arrays import Floats

_DROPOUT_SECONDS = 5.0  # a live stream that falls this far behind the clock has lost audio
_WAITED_SECONDS = 0.01  # a block that took this long to come had not been waiting in a buffer


class UnbrokenPart(NamedTuple):
    """A span of a stream's seconds that was on the air without a break."""

    start: float
    end: float
    origin: float  # added to a second of this part, it gives the instant


class StreamClock:
    """Each anchor says that the stream goes on, from one of its seconds, at some instant."""

    def __init__(self, started: float | None = None) -> None:
        self._seconds: list[float] = []
        self._origins: list[float] = []
        if started is not None:
            self.anchor(0.0, started)

    def anchor(self, second: float, instant: float) -> None:
        self._seconds.append(second)
        self._origins.append(instant - second)

    def instant(self, second: float) -> float:
        return second + self._origins[max(0, bisect_right(self._seconds, second) - 1)]

    def parts(self, start: float, end: float) -> list[UnbrokenPart]:
        """A span of the stream, cut at the anchors."""
        anchored = zip(self._seconds, [*self._seconds[1:], math.inf], self._origins, strict=False)
        return [
            UnbrokenPart(max(start, first), min(end, last), origin)
            for first, last, origin in anchored
            if first < end and start < last
        ]

    def following(self, blocks: Iterable[Floats], rate: int) -> Iterator[Floats]:
        """Pass on the blocks of a live stream, and set this clock by their arrival."""
        seconds, asked_at = 0.0, time.time()
        for block in blocks:
            now, length = time.time(), len(block) / rate
            # If blocks are waiting, it is the monitor that lags, and nothing was lost.
            has_waited = now - asked_at > _WAITED_SECONDS
            if not self._seconds or (has_waited and now - length - self.instant(seconds) > _DROPOUT_SECONDS):
                self.anchor(seconds, now - length)
            seconds += length
            yield block
            asked_at = time.time()
