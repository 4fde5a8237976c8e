"""Finding the gaps in decoded sound from its timestamps."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

from earmark.io.decoding.events import Cause, Gap

if TYPE_CHECKING:
    from av import AudioFrame

# A frame with its timestamp in seconds, if it has one; or None for a packet that could not be decoded.
Stamped: TypeAlias = "tuple[AudioFrame, float | None] | None"

_JITTER_SECONDS = 0.1  # by which the timestamps of a whole file stray from its count of samples
_JITTER_AFTER_DAMAGE_SECONDS = 0.01  # less than a frame, so that one lost frame is made up for
_CONFIRM_SECONDS = 1.0  # of sound that must follow a jump, since damage also makes single wrong timestamps
_MPEG_WRAP_SECONDS = 2**33 / 90_000


class Clock:
    """Follows the timestamps of an input through its parts. No sound is ever dropped to fit them."""

    def __init__(self) -> None:
        self.expected: float | None = None  # the timestamp that the next frame should have
        self._has_sounded = False
        self._wary_seconds = 0.0  # of sound to come, in which a small jump is believed

    def start_at(self, timestamp: float | None) -> None:
        self.expected = timestamp

    def note_damage(self) -> None:
        self._wary_seconds = _CONFIRM_SECONDS

    def place(self, frames: Iterable[Stamped], wraps: bool) -> "Iterator[AudioFrame | Gap]":
        """The frames with the gaps between them. ``wraps`` says that the clock is MPEG's, of 33 bits."""
        held: list[AudioFrame] = []  # since a jump that is not believed yet
        jump = held_seconds = 0.0
        for stamped in frames:
            if stamped is None:
                if not held:
                    yield Gap(0.0)
                self.note_damage()
                continue
            frame, timestamp = stamped
            if self.expected is None:
                self.expected = timestamp or 0.0
            offset = jump if timestamp is None else timestamp - self.expected
            if wraps:
                offset = (offset + _MPEG_WRAP_SECONDS / 2) % _MPEG_WRAP_SECONDS - _MPEG_WRAP_SECONDS / 2
            if held:
                is_steady = abs(offset - jump) <= _JITTER_SECONDS
                if held_seconds >= _CONFIRM_SECONDS if is_steady else 0 < jump < offset:
                    yield from self._believe(jump, held)
                    offset, held = offset - jump, []
                elif not is_steady and abs(offset) <= _JITTER_SECONDS:
                    yield from self._believe(0.0, held)
                    held = []
                elif not is_steady:
                    jump = offset
            seconds = frame.samples / frame.sample_rate
            self.expected += seconds
            if held:
                held.append(frame)
                held_seconds += seconds
            elif abs(offset) > _JITTER_SECONDS:
                held, jump, held_seconds = [frame], offset, seconds
            elif self._wary_seconds > 0 or not self._has_sounded:
                is_lost = self._wary_seconds > 0 and offset > _JITTER_AFTER_DAMAGE_SECONDS
                yield from self._believe(offset if is_lost else 0.0, [frame])
                self._wary_seconds -= seconds
                jump = 0.0
            else:
                jump = 0.0
                yield frame
        if held:
            yield from self._believe(jump, held)

    def _believe(self, jump: float, frames: "list[AudioFrame]") -> "Iterator[AudioFrame | Gap]":
        """A jump back is a clock that was reset, and costs no time."""
        self.expected = (self.expected or 0.0) + jump
        if jump > 0:
            yield Gap(jump, Cause.LOSS if self._has_sounded or self._wary_seconds > 0 else Cause.LATE_START)
        self._has_sounded = True
        yield from frames
