"""Searching for a tune: the index proposes recordings, and each is then searched from end to end."""

from collections.abc import Iterator, Sequence

import numpy as np

from earmark.results import Backend
from earmark.search.match.query import ScoredPassages
from earmark.search.melody.candidates import proposed_recordings
from earmark.search.melody.contour import Contour, ContourSet
from earmark.search.melody.occurrences import occurrence_thresholds, pick_occurrences
from earmark.search.melody.rigid import sweep
from earmark.search.melody.score import scores
from earmark.search.melody.tune import Tune
from earmark.search.melody.warping import warp
from earmark.search.scope import Scope, StoredRecording
from earmark.store.stored_features import MELODY

_SPARE_FINALISTS = 15  # recordings beyond those that are asked for; set by hand
_RECORDINGS_AT_ONCE = 256  # bounds the memory of an exhaustive search


def match_melody(scope: Scope, tune: Tune, top: int, backend: Backend) -> list[ScoredPassages]:
    """The ``top`` recordings whose stored melodies best hold the tune, the best first."""
    if not scope.count:
        return []
    top = min(top, scope.count)
    if backend == "exhaustive":
        recordings = scope.recordings()
    else:
        recordings = proposed_recordings(scope, tune, top + _SPARE_FINALISTS, backend)
    found: list[ScoredPassages] = []
    for first in range(0, len(recordings), _RECORDINGS_AT_ONCE):
        found += _searched(recordings[first : first + _RECORDINGS_AT_ONCE], tune, top)
    return sorted(found, key=lambda passages: passages.merit, reverse=True)[:top]


def _searched(recordings: Sequence[StoredRecording], tune: Tune, top: int) -> Iterator[ScoredPassages]:
    """The ``top`` best of these recordings, as far as they have a melody."""
    contours = [Contour.of(table.get(MELODY, row)) for table, row in recordings]
    joined = ContourSet.of([contour.codes for contour in contours])
    swept = sweep(tune, joined)
    ends = warp(tune, joined, swept)
    path_scores, best_scores = scores(tune, ends.costs), np.zeros(len(recordings))
    np.maximum.at(best_scores, swept.contours, path_scores)
    best = np.lexsort((np.array([stored.key for stored in recordings]), -best_scores))[:top]
    kept = np.isin(swept.contours, best) & (path_scores >= occurrence_thresholds(best_scores)[swept.contours])
    swept, ends, path_scores = swept.select(kept), ends.select(kept), path_scores[kept]
    starts = warp(tune, joined, swept, backwards=True)
    for number in np.unique(swept.contours).tolist():
        stored, paths = recordings[number], swept.contours == number
        occurrences = pick_occurrences(
            tune,
            contours[number],
            stored.duration,
            path_scores[paths],
            starts.select(paths),
            ends.select(paths),
        )
        yield ScoredPassages(stored, occurrences)
