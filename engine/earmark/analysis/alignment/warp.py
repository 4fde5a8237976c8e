"""A warping path between two versions, A and B.

In this package a path is an array of shape (points, 2), whose columns are the rising times of A and of B.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bools, Doubles, Ints
from earmark.findings import AlignedPassage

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
    passages: tuple[AlignedPassage, ...] = ()  # the parts, cut into reliable and doubtful ones
    clarity: float = 0.0  # 0 if the two are faintly alike, and 1 if clearly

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

    def confidence_at(self, seconds_in_a: Doubles) -> Doubles:
        """That of the passage in which each time lies, or of the nearest."""
        borders = [(one.end_a + following.start_a) / 2 for one, following in pairwise(self.passages)]
        confidences = np.array([passage.confidence for passage in self.passages])
        return np.asarray(confidences[np.searchsorted(borders, seconds_in_a)])

    def reliable(self) -> "Warp":
        """The same warp, with a gap in place of each doubtful passage."""
        passages = tuple(passage for passage in self.passages if passage.reliable)
        return self._replace(
            parts=_cut_out(self.parts, passages),
            raw_parts=_cut_out(self.raw_parts, passages),
            passages=passages,
        )

    def inverse(self) -> "Warp":
        """The same warp, from B to A."""
        return self._replace(
            parts=[np.fliplr(part) for part in self.parts],
            raw_parts=[np.fliplr(part) for part in self.raw_parts],
            transposition=-self.transposition % 12,
            passages=tuple(
                replace(one, start_a=one.start_b, end_a=one.end_b, start_b=one.start_a, end_b=one.end_a)
                for one in self.passages
            ),
        )


def _cut_out(parts: list[Doubles], passages: tuple[AlignedPassage, ...]) -> list[Doubles]:
    """The path of each passage."""
    if not passages:
        return []
    in_a, in_b = np.concatenate(parts).T
    paths = []
    for passage in passages:
        inner = in_a[(in_a > passage.start_a) & (in_a < passage.end_a)]
        times = np.concatenate([[passage.start_a], inner, [passage.end_a]])
        paths.append(np.column_stack([times, np.interp(times, in_a, in_b)]))
    return paths
