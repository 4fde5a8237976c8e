"""What the first stage of matching hands to the second."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Ints
from earmark.search.match.rerank import DTW_TEMPO_RATIOS, SearchRegion, nearest_dtw_tempi
from earmark.search.scope import Scope
from earmark.search.variant import QueryVariant

# These were set by hand.
REGIONS_PER_RECORDING = 4  # so that a repetitive recording does not crowd out the others
_REACH_SHARE = 0.65  # a region reaches this share of the passage's expected length to either side
_REACH_MARGIN_SECONDS = 3.0  # and this much further, because a candidate's centre is rough


class PassageCandidates(NamedTuple):
    """Moments of recordings on which the query may be centred, as columns with one entry for each."""

    recordings: Ints  # the recording's number in the scope
    centres: Doubles  # seconds from the start of the recording
    tempo_ratios: Doubles  # the query runs this many times as fast
    transpositions: Ints  # the query lies this many semitones higher
    votes: Doubles

    def select(self, which: Array | slice) -> "PassageCandidates":
        return PassageCandidates._make(column[which] for column in self)

    def best_first(self) -> "PassageCandidates":
        return self.select(np.argsort(-self.votes, kind="stable"))

    @staticmethod
    def join(parts: "list[PassageCandidates]") -> "PassageCandidates":
        return PassageCandidates._make(map(np.concatenate, zip(*parts, strict=True)))


def regions_around(
    scope: Scope, candidates: PassageCandidates, query_seconds: float, count: int
) -> Iterator[SearchRegion]:
    """The regions around the first ``count`` candidates, passing over those of a recording that has many."""
    limit = max(REGIONS_PER_RECORDING, count // scope.count)
    taken, total = Counter[int](), 0
    for number, centre, tempo_ratio, tempo, transposition in zip(
        candidates.recordings.tolist(),
        candidates.centres.tolist(),
        candidates.tempo_ratios.tolist(),
        nearest_dtw_tempi(candidates.tempo_ratios).tolist(),
        candidates.transpositions.tolist(),
        strict=True,
    ):
        if taken[number] == limit:
            continue
        reach = _REACH_SHARE * query_seconds * tempo_ratio + _REACH_MARGIN_SECONDS
        variant = QueryVariant(DTW_TEMPO_RATIOS[tempo], transposition)
        yield SearchRegion(scope.recording(number), variant, centre - reach, centre + reach)
        taken[number] += 1
        total += 1
        if total == count:
            return
