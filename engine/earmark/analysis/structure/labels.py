"""Giving like segments like letters."""

import itertools
import string

import numpy as np

from earmark.arrays import Array
from earmark.findings import Segment


def clusters(similarity: Array, threshold: float) -> list[int]:
    """Average linkage, until no two groups are this alike. Groups are numbered as they first appear."""
    totals, sizes = np.array(similarity, np.float64), np.ones(len(similarity))
    groups = np.arange(len(similarity))
    np.fill_diagonal(totals, -np.inf)
    while (means := totals / np.outer(sizes, sizes)).max() >= threshold:
        kept, merged = sorted(np.unravel_index(means.argmax(), means.shape))
        totals[kept] = totals[:, kept] = totals[kept] + totals[merged]
        totals[merged] = totals[:, merged] = -np.inf
        sizes[kept] += sizes[merged]
        groups[groups == merged] = kept
    numbers: list[int] = np.unique(groups, return_inverse=True)[1].tolist()
    return numbers


def letter(number: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (letter(number // 26 - 1) if number >= 26 else "") + string.ascii_uppercase[number % 26]


def lettered(boundaries: Array, groups: list[int]) -> tuple[Segment, ...]:
    spans = itertools.pairwise(np.round(boundaries, 3).tolist())
    return tuple(Segment(start=a, end=b, label=letter(g)) for (a, b), g in zip(spans, groups, strict=True))
