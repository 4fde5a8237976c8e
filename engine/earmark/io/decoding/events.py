"""What a decoder reports as it goes through an input."""

from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from earmark.arrays import Floats

BLOCK_SAMPLES = 1 << 16
NOT_AUDIO = "not an audio file, or in a format that cannot be decoded"


class DecodeError(Exception):
    """The bytes are not audio that we can decode."""


class Block(NamedTuple):
    samples: Floats  # (samples, channels)
    rate: int  # Hz

    @property
    def seconds(self) -> float:
        return len(self.samples) / max(1, self.rate)


class Cause(Enum):
    LOSS = auto()  # damage, a dropout, or an input that ends too soon
    LATE_START = auto()  # the picture begins before the sound


class Gap(NamedTuple):
    """Time without sound. None is a loss of unknown length, and 0 is damage that may have cost nothing."""

    seconds: float | None
    cause: Cause = Cause.LOSS


class Remark(NamedTuple):
    """Something else that the user should hear, worded to follow the input's name."""

    text: str


Event: TypeAlias = Block | Gap | Remark
