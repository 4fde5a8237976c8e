"""Where and how fast a query may lie on the contours of recordings, before any warping."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Ints

# From a little under half to a little over double tempo, in steps of 9%.
TEMPO_RATIOS = 2 ** (np.arange(-9, 10) / 8)

# Placements that share a cell of this size lead to the same path. These were set by hand.
_CELL_FRAMES = 10
_CELL_OCTAVES = 0.25  # of tempo


class Placements(NamedTuple):
    """Columns with one entry for each placement."""

    contours: Ints  # the contour's number
    centres: Doubles  # the frame of the contour on which the middle of the query lies
    tempo_ratios: Doubles  # the query runs this many times as fast

    def select(self, which: Array | slice) -> "Placements":
        return Placements._make(column[which] for column in self)

    def distinct(self) -> "Placements":
        """Without those that lie very near an earlier one. There must be at least one."""
        places = np.rint(self.centres / _CELL_FRAMES)
        tempi = np.rint(np.log2(self.tempo_ratios) / _CELL_OCTAVES)
        cells = np.array([self.contours, places - places.min(), tempi - tempi.min()], np.int64)
        _, firsts = np.unique(np.ravel_multi_index(tuple(cells), cells.max(axis=1) + 1), return_index=True)
        return self.select(np.sort(firsts))

    @staticmethod
    def join(parts: "Sequence[Placements]") -> "Placements":
        return Placements._make(map(np.concatenate, zip(*parts, strict=True)))
