"""Candidates from the shingle index: each neighbour of a query's shingle votes for where the query lies.

The numbers in this file were set by hand.
"""

from collections.abc import Sequence

import numpy as np

from earmark.arrays import Bools, Bytes, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.results import Backend
from earmark.search.match.candidates import PassageCandidates
from earmark.search.match.index import LONG_SHINGLES, SHORT_SHINGLES
from earmark.search.match.rerank import DTW_TEMPO_RATIOS, nearest_dtw_tempi
from earmark.search.scope import Scope
from earmark.search.shingles.index import neighbours
from earmark.search.shingles.spec import ShingleSpec
from earmark.search.variant import INDEX_TEMPO_RATIOS, QueryVariant

_MIN_SECONDS_FOR_LONG_SHINGLES = 24.0  # of the query, once it is scaled to the recording's tempo
_QUERY_HOP_SHARES = {LONG_SHINGLES: 0.3, SHORT_SHINGLES: 0.6}  # the query's hop, as a share of a shingle
_MAX_WINDOWS = 12  # at one tempo; a query of minutes gets a longer hop
_BASE_VOTE = 0.01  # what a neighbour counts in addition to its margin

# Hits are merged into runs, which a gap ends. A run is cut into candidates of a limited span.
_GRID_RATE = 10  # steps a second, to which the hits' centres are rounded
_GAP_SHARE = 0.1  # of the query's length
_MIN_GAP_SECONDS = 1.5
_SPAN_SHARE = 0.4  # of the query's length
_MIN_SPAN_SECONDS = 4.0
_SUPPORT_WEIGHT = 0.25  # a candidate has the votes of its best hit, plus this share of those of all its hits


def shingle_candidates(
    scope: Scope,
    chroma: Bytes,
    transpositions: Sequence[int],
    neighbour_count: int,
    backend: Backend,
    tempo_ratios: Sequence[float] = INDEX_TEMPO_RATIOS,
) -> PassageCandidates:
    """The candidates for a query's chroma in these keys and tempi, the best first."""
    query_seconds = len(chroma) / CHROMA_RATE
    hits = []
    for spec in LONG_SHINGLES, SHORT_SHINGLES:
        if ratios := [ratio for ratio in tempo_ratios if _spec_for(query_seconds * ratio) is spec]:
            hits.append(_hits(scope, spec, chroma, ratios, transpositions, neighbour_count, backend))
    return merge_hits(PassageCandidates.join(hits), query_seconds)


def _spec_for(scaled_seconds: float) -> ShingleSpec:
    return LONG_SHINGLES if scaled_seconds >= _MIN_SECONDS_FOR_LONG_SHINGLES else SHORT_SHINGLES


def _hits(
    scope: Scope,
    spec: ShingleSpec,
    chroma: Bytes,
    tempo_ratios: Sequence[float],
    transpositions: Sequence[int],
    neighbour_count: int,
    backend: Backend,
) -> PassageCandidates:
    """One entry for each neighbour of each of the query's shingles, in each key and tempo."""
    query_seconds = len(chroma) / CHROMA_RATE
    probes, seconds_to_centre, weights, variants = [], [], [], list[QueryVariant]()
    for ratio in tempo_ratios:
        hop_seconds = max(spec.seconds * _QUERY_HOP_SHARES[spec], query_seconds * ratio / _MAX_WINDOWS)
        windows, centres = spec.windows(chroma, hop_seconds, ratio)
        for semitones in transpositions:
            probes.append(spec.reduce(windows, np.full(len(windows), semitones)))
            seconds_to_centre.append((query_seconds / 2 - centres) * ratio)
            # A tempo that gives more windows should not win by their number alone.
            weights += [len(windows) ** -0.5] * len(windows)
            variants += [QueryVariant(ratio, semitones)] * len(windows)
    found = neighbours(scope, spec, np.concatenate(probes), neighbour_count, backend)
    return PassageCandidates(
        recordings=found.recordings,
        centres=found.centres + np.concatenate(seconds_to_centre)[found.probes],
        tempo_ratios=np.array([variant.tempo_ratio for variant in variants])[found.probes],
        transpositions=np.array([variant.transposition for variant in variants])[found.probes],
        votes=(found.margins + _BASE_VOTE) * np.array(weights)[found.probes],
    )


def merge_hits(hits: PassageCandidates, query_seconds: float) -> PassageCandidates:
    """Make one candidate of hits that lie close together in the same recording, key and DTW tempo.

    A candidate is its strongest hit, with more votes for the others. The best candidate comes first.
    """
    if not len(hits.votes):
        return hits
    # A series holds the hits that may be merged.
    series = np.ravel_multi_index(
        (hits.recordings, hits.transpositions, nearest_dtw_tempi(hits.tempo_ratios)),
        (hits.recordings.max() + 1, 12, len(DTW_TEMPO_RATIOS)),
    )
    times = np.rint(_GRID_RATE * (hits.centres - hits.centres.min())).astype(np.int64)
    order = np.argsort(series * (times.max() + 1) + times)  # by series and then by time; lexsort is slower
    hits = hits.select(order)
    starts_group = _group_starts(series[order], times[order], query_seconds)

    firsts, group_of_hit = np.flatnonzero(starts_group), np.cumsum(starts_group) - 1
    best_votes = np.maximum.reduceat(hits.votes, firsts)
    best_hits = np.flatnonzero(hits.votes == best_votes[group_of_hit])
    best_hit_of_group = np.zeros(len(firsts), np.int64)
    best_hit_of_group[group_of_hit[best_hits]] = best_hits
    votes = best_votes + _SUPPORT_WEIGHT * np.add.reduceat(hits.votes, firsts)
    return hits.select(best_hit_of_group)._replace(votes=votes).best_first()


def _group_starts(series: Ints, times: Ints, query_seconds: float) -> Bools:
    """Which of the sorted hits begin a new candidate. ``times`` are in steps of the grid."""
    max_gap = max(_GRID_RATE * _MIN_GAP_SECONDS, _GRID_RATE * _GAP_SHARE * query_seconds)
    starts_run = (np.diff(series, prepend=-1) != 0) | (np.diff(times, prepend=0) > max_gap)
    # A held chord gives one long run of hits. It is cut up, since the query could lie anywhere along it.
    max_span = round(max(_GRID_RATE * _MIN_SPAN_SECONDS, _GRID_RATE * _SPAN_SHARE * query_seconds))
    time_in_run = times - times[starts_run][np.cumsum(starts_run) - 1]
    starts_group: Bools = starts_run | (np.diff(time_in_run // max_span, prepend=0) > 0)
    return starts_group
