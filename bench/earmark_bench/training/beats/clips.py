"""What the network learns from: the bands of a stretch of sound, with its beats."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bools, Doubles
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
