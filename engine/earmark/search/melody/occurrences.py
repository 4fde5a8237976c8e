"""Picking the passages to report from the warped placements on one recording.

The numbers in this file were set by hand.
"""

import numpy as np

from earmark.arrays import Doubles
from earmark.features.contrast import signed_semitones
from earmark.features.stored_melody import PITCH_RATE
from earmark.results import Occurrence
from earmark.results.performances import CHANCE_SCORE
from earmark.search.melody.contour import Contour
from earmark.search.melody.tune import Tune
from earmark.search.melody.warping import PathEnds

_MIN_SHARE_OF_BEST = 0.75  # a further occurrence must beat chance, and have this share of the best score
_MAX_OVERLAP = 0.3  # the share of its length that it may have in common with a better one


def occurrence_thresholds(best_scores: Doubles) -> Doubles:
    """The score that an occurrence needs in recordings with these best scores. The best always has it."""
    return np.minimum(best_scores, np.maximum(CHANCE_SCORE, _MIN_SHARE_OF_BEST * best_scores))


def pick_occurrences(
    tune: Tune, contour: Contour, recording_seconds: float, scores: Doubles, starts: PathEnds, ends: PathEnds
) -> tuple[Occurrence, ...]:
    """The paths that overlap no better one, the best first."""
    last = len(contour.frames) - 1
    firsts = np.rint(starts.frames).astype(np.int64).clip(0, last)
    lasts = (np.rint(ends.frames).astype(np.int64) - 1).clip(firsts, last)
    picked: list[Occurrence] = []
    for path in np.lexsort((firsts, -scores)).tolist():
        start = float(contour.frames[firsts[path]] / PITCH_RATE)
        end = min(float((contour.frames[lasts[path]] + 1) / PITCH_RATE), recording_seconds)
        if any(
            min(end, other.end) - max(start, other.start) > _MAX_OVERLAP * (end - start) for other in picked
        ):
            continue
        semitones = (starts.transpositions[path] + ends.transpositions[path]) / 2
        occurrence = Occurrence(
            start=round(start, 3),
            end=round(end, 3),
            score=float(scores[path]),
            tempo_ratio=round(float(ends.frames[path] - starts.frames[path]) / len(tune.pitches), 3),
            transposition=signed_semitones(round(semitones)),
        )
        picked.append(occurrence)
    return tuple(picked)
