"""The measures of a song's form. Silence before and after the music is not judged."""

from collections.abc import Sequence

import mir_eval
import numpy as np

from earmark import Segment
from earmark.arrays import Array, Doubles

SILENCE = "silence"  # as a part's function

_BOUNDARY_WINDOW_SECONDS = 3.0  # within which a boundary counts as found; the usual one
_GRID_SECONDS = 0.5  # between the moments that are compared


def form_measures(reference: Sequence[Segment], estimate: Sequence[Segment]) -> dict[str, float]:
    """F-measures of the inner boundaries, of the pairs of moments that share a label, and of the choruses.

    The last is left out if the reference has no chorus. Both are in the order of time.
    """
    music = [part for part in reference if part.function != SILENCE]
    moments = np.arange(music[0].start, music[-1].end, _GRID_SECONDS)
    (labels, functions), (found_labels, found_functions) = (
        _names_at(moments, parts) for parts in (reference, estimate)
    )
    # The pairs are counted from the sizes of the groups, so the cost does not grow with their square.
    _, shared = np.unique([labels, found_labels], axis=1, return_counts=True)
    expected, found = (np.unique(names, return_counts=True)[1] for names in (labels, found_labels))
    measures = {
        "boundary_f": _boundary_f(music, estimate),
        "pairwise_f": float(2 * (shared @ shared) / (expected @ expected + found @ found)),
    }
    is_chorus, found_chorus = functions == "chorus", found_functions == "chorus"
    if is_chorus.any():
        right = np.count_nonzero(is_chorus & found_chorus)
        measures["chorus_f"] = float(2 * right / (is_chorus.sum() + found_chorus.sum()))
    return measures


def _names_at(moments: Doubles, parts: Sequence[Segment]) -> tuple[Array, Array]:
    """The label and the function at each moment. Both are empty where there is no part."""
    names = np.array([*((part.label, part.function or "") for part in parts), ("", "")])
    indexes = np.searchsorted([part.start for part in parts], moments, "right") - 1
    indexes[moments >= np.array([*(part.end for part in parts), np.inf])[indexes]] = -1
    return names[indexes, 0], names[indexes, 1]


def _boundary_f(reference: Sequence[Segment], estimate: Sequence[Segment]) -> float:
    expected, found = (
        np.unique([(part.start, part.end) for part in parts])[1:-1] for parts in (reference, estimate)
    )
    hits = mir_eval.util.match_events(expected, found, _BOUNDARY_WINDOW_SECONDS)
    return 2 * len(hits) / max(1, len(expected) + len(found))
