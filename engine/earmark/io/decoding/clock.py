"""Finding the gaps in decoded sound from its timestamps."""

from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

from earmark.io.decoding.events import GapCause, SoundGap

if TYPE_CHECKING:
    from av import AudioFrame

# A frame with its timestamp in seconds, if it has one; or None for a packet that could not be decoded.
Stamped: TypeAlias = "tuple[AudioFrame, float | None] | None"

_JITTER_SECONDS = 0.1  # the timestamps of an intact file stray this far from its count of samples
_JITTER_AFTER_DAMAGE_SECONDS = 0.01  # less than a frame, so that one lost frame is made up for
_CONFIRM_SECONDS = 1.0  # this much sound must follow a jump, since damage also makes single wrong timestamps
_MPEG_WRAP_SECONDS = 2**33 / 90_000  # MPEG's timestamps have 33 bits and count at 90 kHz


class Clock:
    """Follows the timestamps of an input through its parts. No sound is ever dropped to fit them.

    A frame's offset is its timestamp minus the one that the sound so far leads us to expect. A large offset
    is a jump. The frames after a jump are held back until their timestamps confirm it or return.
    """

    def __init__(self) -> None:
        self.expected: float | None = None  # the timestamp that the next frame should have
        self._has_sound = False
        self._strict_seconds = 0.0  # for this much more sound after damage, even a small offset is a gap
        self._held: list[AudioFrame] = []  # the frames since a jump that is not confirmed yet
        self._held_seconds = 0.0
        self._jump = 0.0  # seconds

    def start_at(self, timestamp: float | None) -> None:
        self.expected = timestamp

    def note_damage(self) -> None:
        self._strict_seconds = _CONFIRM_SECONDS

    def with_gaps(self, frames: Iterable[Stamped], wraps: bool) -> "Iterator[AudioFrame | SoundGap]":
        """The frames with the gaps between them. ``wraps`` says that the timestamps are MPEG's."""
        self._held, self._jump = [], 0.0
        for stamped in frames:
            if stamped is None:
                if not self._held:
                    yield SoundGap(0.0)
                self.note_damage()
                continue
            frame, timestamp = stamped
            if self.expected is None:
                self.expected = timestamp or 0.0
            offset = self._jump if timestamp is None else timestamp - self.expected
            if wraps:
                offset = (offset + _MPEG_WRAP_SECONDS / 2) % _MPEG_WRAP_SECONDS - _MPEG_WRAP_SECONDS / 2
            if self._held:
                offset = yield from self._judge_jump(offset)
            seconds = frame.samples / frame.sample_rate
            self.expected += seconds
            if self._held:
                self._held.append(frame)
                self._held_seconds += seconds
            elif abs(offset) > _JITTER_SECONDS:
                self._held, self._jump, self._held_seconds = [frame], offset, seconds
            elif self._strict_seconds > 0 or not self._has_sound:
                is_gap = self._strict_seconds > 0 and offset > _JITTER_AFTER_DAMAGE_SECONDS
                yield from self._release([frame], jump=offset if is_gap else 0.0)
                self._strict_seconds -= seconds
                self._jump = 0.0
            else:
                self._jump = 0.0
                yield frame
        if self._held:
            yield from self._release(self._held, self._jump)

    def _judge_jump(self, offset: float) -> "Generator[AudioFrame | SoundGap, None, float]":
        """Confirm, dismiss or revise the jump by the next frame's offset, and return what is left of that."""
        agrees = abs(offset - self._jump) <= _JITTER_SECONDS
        jumps_further = not agrees and 0 < self._jump < offset
        if jumps_further or (agrees and self._held_seconds >= _CONFIRM_SECONDS):
            yield from self._release(self._held, self._jump)
            self._held = []
            return offset - self._jump
        if not agrees and abs(offset) <= _JITTER_SECONDS:  # the timestamps are back where they were
            yield from self._release(self._held, jump=0.0)
            self._held = []
        elif not agrees:
            self._jump = offset
        return offset

    def _release(self, frames: "list[AudioFrame]", jump: float) -> "Iterator[AudioFrame | SoundGap]":
        """Yield the frames after the gap that a jump leaves. A jump back is a reset, and leaves none."""
        self.expected = (self.expected or 0.0) + jump
        if jump > 0:
            is_loss = self._has_sound or self._strict_seconds > 0
            yield SoundGap(jump, GapCause.LOSS if is_loss else GapCause.LATE_START)
        self._has_sound = True
        yield from frames
