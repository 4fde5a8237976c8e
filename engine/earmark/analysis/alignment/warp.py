"""A warping path between two versions, A and B.

In this package a path is an array of shape (points, 2), whose columns are the rising times of A and of B.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bools, Doubles, Ints

# The columns of a path.
IN_A = 0
IN_B = 1

EDGE_SECONDS = 0.3  # a time so near to a part still belongs to it; set by hand
NO_PART = -1


class Warp(NamedTuple):
    """The parts of A and B that correspond, in order. There are none if the two are different pieces."""

    parts: list[Doubles]  # a path in seconds for each, drawn straight from onset to onset
    raw_parts: list[Doubles]  # the same paths, with every point that the warping found
    transposition: int  # semitones that A lies above B, from 0 to 11
    confidence: float  # from 0 to 1, that the two are the same piece

    @property
    def spans_in_a(self) -> Doubles:
        """The first and the last second of each part, as (parts, 2)."""
        return np.array([part[[0, -1], IN_A] for part in self.parts]).reshape(-1, 2)

    def to_b(self, seconds_in_a: Doubles, *, raw: bool = False) -> Doubles:
        path = np.concatenate(self.raw_parts if raw else self.parts)
        return np.interp(seconds_in_a, path[:, IN_A], path[:, IN_B])

    def part_of(self, seconds_in_a: Doubles, margin: float = EDGE_SECONDS) -> Ints:
        """The index of the part in which each time lies, or ``NO_PART``."""
        indexes = np.full(len(seconds_in_a), NO_PART)
        for index, (start, end) in enumerate(self.spans_in_a):
            indexes[(seconds_in_a >= start - margin) & (seconds_in_a <= end + margin)] = index
        return indexes

    def covers(self, seconds_in_a: Doubles, margin: float = EDGE_SECONDS) -> Bools:
        """Whether each time has a counterpart in B."""
        return np.asarray(self.part_of(seconds_in_a, margin) != NO_PART)

    def inverse(self) -> "Warp":
        """The same warp, from B to A."""
        return Warp(
            parts=[np.fliplr(part) for part in self.parts],
            raw_parts=[np.fliplr(part) for part in self.raw_parts],
            transposition=-self.transposition % 12,
            confidence=self.confidence,
        )
