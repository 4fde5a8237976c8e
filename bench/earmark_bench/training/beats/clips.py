"""What the network learns from: the bands of a stretch of sound, with its beats."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bools, Doubles, Floats
from earmark.features.novelty import FineBands


class Clip(NamedTuple):
    bands: Array  # (frames, bands) of magnitudes with a mean of 1, in half precision
    beats: Doubles  # seconds; none in a sound that is no music
    is_downbeat: Bools | None  # for each beat; None if the bars are not known


def bands_of(samples: Array) -> Array:
    bands = FineBands()
    bands.push(np.asarray(samples, np.float32))
    magnitudes = bands.finish()
    return np.asarray(magnitudes / (magnitudes.mean() or 1), np.float16)


def at_places(bands: Array, places: Doubles) -> Floats:
    """The bands at these rising, fractional frames."""
    frames, fractions = places.astype(np.int64), (places % 1).astype(np.float32)[:, None]
    part, frames = bands[frames[0] : frames[-1] + 2].astype(np.float32), frames - frames[0]
    return np.asarray(part[frames] * (1 - fractions) + part[frames + 1] * fractions)
