"""Filling gaps with silence. Every second of an input is either read, or named in a warning."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from earmark.io.decoding.events import BLOCK_SAMPLES, Block, Event, GapCause, Remark, SoundGap

MAX_GAP_SECONDS = 900.0  # a longer step of the clock is a new clock, not a dropout
# Beyond one longest gap, each second of sound allows this many of silence: a tiny file must not cost hours.
_MAX_SILENCE_PER_SECOND = 10.0
EDGE_SECONDS = 0.25  # a loss this short at either end is an encoder's padding, or half a captured frame
_SAME_PLACE_SECONDS = 1.0  # losses with less sound between them are reported as one
_LISTED_PLACES = 3  # in one warning


@dataclass
class _Loss:
    """A place where sound is missing. Times are seconds on the input's clock."""

    start: float
    end: float
    filled_seconds: float = 0.0
    of_unknown_length: bool = False

    def __str__(self) -> str:
        start, end = f"{self.start:.1f}", f"{self.end:.1f}"
        return f"at {start} s" if start == end else f"from {start} to {end} s"


class GapFiller:
    """Fills the gaps between blocks with silence, and words the warnings.

    A file's losses are summed up by ``report``. Those of a ``live`` input are told as they happen.
    """

    def __init__(self, warn: Callable[[str], None], live: bool = False) -> None:
        self._warn, self._live = warn, live
        self._sound_seconds = self._silent_seconds = 0.0
        self._open_gaps: list[SoundGap] = []  # since the latest block; they may yet be the input's end
        self._losses: list[_Loss] = []
        self._clock_jumps: list[tuple[float, float]] = []  # where a gap was too long to fill, and its seconds
        self._remarks: dict[str, bool] = {}  # each text, and whether it has been reported
        self._ending: str | None = None

    @property
    def _clock(self) -> float:
        return self._sound_seconds + self._silent_seconds

    def fill(self, events: Iterable[Event]) -> Iterator[Block]:
        """Yield the blocks of sound, with blocks of silence for the gaps between them."""
        for event in events:
            if isinstance(event, SoundGap):
                self._open_gaps.append(event)
            elif isinstance(event, Remark):
                self._remarks.setdefault(event.text, False)
                if self._live:
                    self.report()
            else:
                if self._open_gaps:
                    yield from _silence(self._close_gaps(), like=event)
                self._sound_seconds += event.seconds
                if self._live and self._has_recovered():
                    self.report()
                yield event
        self._check_ending()

    def report(self) -> None:
        """Warn of all that has not been reported yet."""
        warnings = [text for text, told in self._remarks.items() if not told]
        warnings += filter(
            None, (_describe_losses(self._losses), _describe_jumps(self._clock_jumps), self._ending)
        )
        self._remarks = dict.fromkeys(self._remarks, True)
        self._losses, self._clock_jumps, self._ending = [], [], None
        for text in warnings:
            self._warn(text)

    def _has_recovered(self) -> bool:
        """Whether there is damage to report, and enough sound has followed to be sure of its end."""
        if self._losses:
            return self._clock > self._losses[-1].end + _SAME_PLACE_SECONDS
        return bool(self._clock_jumps)

    def _close_gaps(self) -> float:
        """Record the open gaps as losses, and return the seconds of silence that stand for them."""
        gaps, self._open_gaps = self._open_gaps, []
        began = self._clock
        self._add_silence(sum(gap.seconds or 0 for gap in gaps if gap.cause is GapCause.LATE_START))
        losses = [gap.seconds for gap in gaps if gap.cause is GapCause.LOSS]
        seconds, unknown = sum(filter(None, losses)), None in losses
        negligible = not unknown and self._sound_seconds + seconds < EDGE_SECONDS
        start = self._clock
        if self._add_silence(seconds) and losses and not negligible:
            if not self._losses or start > self._losses[-1].end + _SAME_PLACE_SECONDS:
                self._losses.append(_Loss(start, start))
            loss = self._losses[-1]
            loss.end = self._clock
            loss.filled_seconds += seconds
            loss.of_unknown_length |= unknown and not seconds
        return self._clock - began

    def _add_silence(self, seconds: float) -> bool:
        """Advance the clock and return True, unless so much silence is beyond the limits."""
        allowance = MAX_GAP_SECONDS + _MAX_SILENCE_PER_SECOND * self._sound_seconds - self._silent_seconds
        if seconds > min(MAX_GAP_SECONDS, allowance):
            self._clock_jumps.append((self._clock, seconds))
            return False
        self._silent_seconds += seconds
        return True

    def _check_ending(self) -> None:
        losses = [gap.seconds for gap in self._open_gaps if gap.cause is GapCause.LOSS]
        missing = sum(filter(None, losses))
        if missing > EDGE_SECONDS or None in losses:
            whole = f" of {self._clock + missing:.1f} s" if missing > EDGE_SECONDS else ""
            self._ending = f"is cut off or damaged; read as far as it goes, {self._clock:.1f} s{whole}"


def _silence(seconds: float, like: Block) -> Iterator[Block]:
    total, channels = round(seconds * like.rate), like.samples.shape[1]
    for first in range(0, total, BLOCK_SAMPLES):
        yield Block(np.zeros((min(BLOCK_SAMPLES, total - first), channels), np.float32), like.rate)


def _describe_losses(losses: list[_Loss]) -> str | None:
    if not losses:
        return None
    text = f"is damaged or has a dropout {_listed([str(loss) for loss in losses])}"
    if filled := round(sum(loss.filled_seconds for loss in losses), 2):
        text += f"; the missing {filled:g} s count as silence"
    if any(loss.of_unknown_length for loss in losses):
        text += "; a part of unknown length is left out, so later times may be too early"
    return text


def _describe_jumps(jumps: list[tuple[float, float]]) -> str | None:
    if not jumps:
        return None
    places = _listed([f"by {seconds:.0f} s at {place:.1f} s" for place, seconds in jumps])
    return f"has a clock that jumps ahead {places}; it is read on without a pause"


def _listed(places: list[str]) -> str:
    more = len(places) - _LISTED_PLACES
    return ", ".join(places[:_LISTED_PLACES]) + (f" and in {more} more places" if more > 0 else "")
