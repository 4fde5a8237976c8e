"""What ``match`` and ``versions`` compare: the chroma, and the layers of the lead sheet beside it.

A chroma file has the chroma alone, or that and the bass. A recording that was indexed before lead sheets were
stored has the chroma alone. Two inputs are compared by the layers that both have.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Floats
from earmark.features.chroma import CHROMA_RATE, quantise, without_silent_ends
from earmark.features.contrast import contrast
from earmark.features.lead_sheet import LEAD_SHEET_WIDTH
from earmark.frames import unit_rows

# Each layer's share of the similarity, in their order. They were chosen on real covers.
_WEIGHTS = {"chroma": 2, "bass": 1, "chord_tones": 1, "melody": 3}
_BLEND_WEIGHTS = {"chroma": 2, "bass": 1, "chord_tones": 2, "melody": 2}  # and its share of a blend
LAYER_NAMES = {1: "chroma", 2: "chroma_and_bass", len(_WEIGHTS): "lead_sheet"}  # by the number of layers


class Layers(NamedTuple):
    """The stored frames of an input, or of a part of it."""

    chroma: Bytes  # (frames, 12)
    lead_sheet: Bytes  # (frames, 36), or empty
    depth: int  # how many layers the input has; a key of ``LAYER_NAMES``

    @classmethod
    def of(cls, chroma: Bytes, lead_sheet: Bytes) -> "Layers":
        bass, others = np.split(lead_sheet, [12], axis=1)
        return cls(chroma, lead_sheet, len(_WEIGHTS) if others.any() else 2 if bass.any() else 1)

    @classmethod
    def with_bass(cls, chroma: Bytes, bass: Bytes) -> "Layers":
        return cls.of(chroma, np.pad(bass, ((0, 0), (0, LEAD_SHEET_WIDTH - 12))))

    @property
    def seconds(self) -> float:
        return len(self.chroma) / CHROMA_RATE

    def between(self, first: int, end: int) -> "Layers":
        """The frames from ``first`` to ``end``."""
        return self._replace(chroma=self.chroma[first:end], lead_sheet=self.lead_sheet[first:end])

    def without_silent_ends(self) -> tuple["Layers", float]:
        """From the first sound to the last, and the second at which that begins."""
        chroma, start = without_silent_ends(self.chroma)
        first = round(start * CHROMA_RATE)
        return self.between(first, first + len(chroma)), start

    def frames(
        self, depth: int, step: float, context: float, removal: float, finish: Callable[[Floats], Floats]
    ) -> Floats:
        """The first ``depth`` layers side by side. The product of two frames is their weighted similarity.

        Each layer goes through ``contrast``, and then through ``finish``, which gives frames of length 1 at
        most.
        """
        weights = np.array(list(_WEIGHTS.values())[:depth], np.float32)
        return np.hstack(
            [
                finish(contrast(layer, step=step, context=context, removal=removal)) * scale
                for layer, scale in zip(self._each(), np.sqrt(weights / weights.sum()), strict=False)
            ]
        )

    def blend(self) -> Bytes:
        """All layers added up to one chroma, from which shingles are made.

        So the indexes gain from a lead sheet, and recordings with and without one still share their space.
        """
        if self.depth == 1:
            return self.chroma
        total = np.zeros(self.chroma.shape, np.float32)
        for layer, weight in zip(self._each(), _BLEND_WEIGHTS.values(), strict=False):
            total += weight * contrast(layer, removal=0)
        return quantise(total - total.min(axis=1, keepdims=True))

    def key_profile(self) -> Floats:
        """The mean frame of each layer, centred and of length 1, as (depth, 12)."""
        means = np.array([layer.sum(axis=0, dtype=np.float32) for layer in self._each()])
        return unit_rows(means - means.mean(axis=1, keepdims=True))

    def _each(self) -> list[Bytes]:
        """The layers that the input has, as (frames, 12)."""
        return [self.chroma, *(self.lead_sheet[:, 12 * i : 12 * (i + 1)] for i in range(self.depth - 1))]
