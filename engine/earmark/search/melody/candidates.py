"""The recordings that the index proposes for a tune. The numbers in this file were set by hand."""

from collections.abc import Callable

import numpy as np

from earmark.arrays import Doubles
from earmark.features.stored_melody import PITCH_RATE
from earmark.results import Backend
from earmark.search.melody.contour import ContourSet
from earmark.search.melody.index import LONG_SHINGLES, SHORT_SHINGLES, MelodyShingleSpec, indexed_contours
from earmark.search.melody.placements import TEMPO_RATIOS, Placements
from earmark.search.melody.rigid import rigid_fits
from earmark.search.melody.tune import Tune
from earmark.search.melody.warping import warp
from earmark.search.scope import Scope, StoredRecording
from earmark.search.shingles.index import neighbours

_MAX_PROBES = 10  # of one length at one tempo
_MIN_LONG_PROBES = 8  # at a tempo where the query gives fewer, the short shingles are asked too
_INDEX_EFFORT = 0.2  # vectors of so few dimensions keep to their lists better than those of chroma

# The work of a search has a fixed part, and a part for each recording that is asked for.
_BASE_NEIGHBOURS = 100  # of each shingle of the query
_BASE_WARPED = 1500  # placements
_WARPED_PER_RECORDING = 4
_WORK_POWER = 0.2  # the work grows with this power of a large collection's size


def proposed_recordings(scope: Scope, tune: Tune, count: int, backend: Backend) -> list[StoredRecording]:
    """At most ``count``, the most promising first."""
    work = scope.budget_factor(_WORK_POWER)
    hits = _hits(scope, tune, round(work * (_BASE_NEIGHBOURS + count)), backend)
    if not len(hits.contours):
        return []
    fits = _shard_by_shard(scope, hits, lambda contours, some: rigid_fits(tune, contours, some)[0])
    hits = hits.select(np.argsort(-fits)).distinct()
    hits = hits.select(slice(round(work * (_BASE_WARPED + _WARPED_PER_RECORDING * count))))
    costs = _shard_by_shard(scope, hits, lambda contours, some: warp(tune, contours, some).costs)
    numbers = dict.fromkeys(hits.contours[np.argsort(costs, kind="stable")].tolist())
    return [scope.recording(number) for number in list(numbers)[:count]]


def _hits(scope: Scope, tune: Tune, neighbour_count: int, backend: Backend) -> Placements:
    """One for each neighbour of each shingle of the query. Contours are numbered as in the scope."""
    parts = []
    for spec in SHORT_SHINGLES, LONG_SHINGLES:
        probes, frames_to_centre, ratios = [], [], list[float]()
        for ratio in TEMPO_RATIOS.tolist():
            length = round(len(tune.pitches) * ratio)
            if not _is_asked(spec, length):
                continue
            scaled = tune.pitches[((np.arange(length) + 0.5) * len(tune.pitches) / length).astype(np.int64)]
            spare = length - spec.frames
            hop = (max(0, spare) // _MAX_PROBES + 1) | 1  # odd, so that it meets each phase of the stored hop
            probes.append(vectors := spec.vectors(scaled, hop))
            frames_to_centre.append(spare / 2 - hop * np.arange(len(vectors)))
            ratios += [ratio] * len(vectors)
        if probes:
            found = neighbours(scope, spec, np.concatenate(probes), neighbour_count, backend, _INDEX_EFFORT)
            centres = found.centres * PITCH_RATE + np.concatenate(frames_to_centre)[found.probes]
            parts.append(Placements(found.recordings, centres, np.array(ratios)[found.probes]))
    return Placements.join(parts)


def _is_asked(spec: MelodyShingleSpec, query_frames: int) -> bool:
    long_probes = query_frames - LONG_SHINGLES.frames + 1
    return long_probes > 0 if spec is LONG_SHINGLES else long_probes < _MIN_LONG_PROBES


def _shard_by_shard(
    scope: Scope, hits: Placements, measure: Callable[[ContourSet, Placements], Doubles]
) -> Doubles:
    """A value for each hit, from the contours in its shard's index."""
    values = np.empty(len(hits.contours))
    part_of_hit = np.searchsorted(scope.first_numbers, hits.contours, side="right") - 1
    for part in np.unique(part_of_hit).tolist():
        some = hits.select(inside := part_of_hit == part)
        some = some._replace(contours=some.contours - scope.first_numbers[part])
        values[inside] = measure(indexed_contours(scope.parts[part].shard), some)
    return values
