"""What a decoder reports as it goes through an input."""

from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from earmark.arrays import Floats

BLOCK_SAMPLES = 1 << 16
NOT_AUDIO = "not an audio file, or in a format that cannot be decoded"


class DecodeError(Exception):
    """The bytes are not audio that we can decode."""


class Block(NamedTuple):
    """A stretch of decoded sound."""

    samples: Floats  # (samples, channels)
    rate: int  # Hz

    @property
    def seconds(self) -> float:
        return len(self.samples) / max(1, self.rate)


class GapCause(Enum):
    LOSS = auto()  # damage, a dropout, or an input that ends too soon
    LATE_START = auto()  # the picture begins before the sound


class SoundGap(NamedTuple):
    """Time for which the input holds no sound."""

    seconds: float | None  # None if the length is unknown, and 0 for damage that may have cost no time
    cause: GapCause = GapCause.LOSS


class Remark(NamedTuple):
    """A warning that is not about a gap, worded to follow the input's name."""

    text: str


Event: TypeAlias = Block | SoundGap | Remark
