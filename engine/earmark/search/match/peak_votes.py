"""Candidates from chroma peak triples: each hit votes for a tempo, and for where the query's centre lies.

The votes of a shard are summed in a histogram over time and tempo, whose peaks are the candidates. The
numbers in this file were set by hand.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Doubles, Ints
from earmark.features.chroma import CHROMA_RATE, quantise
from earmark.frames import local_peaks, retime
from earmark.search.match.candidates import PassageCandidates
from earmark.search.match.peak_hashes import PeakTriples, peak_triples
from earmark.search.match.peak_postings import look_up, recording_starts
from earmark.search.scope import Scope, ScopePart

_MAX_QUERY_SECONDS = 40.0  # of a longer query, only the middle votes

# A query has more triples than a recording stores, and longer ones, so that it meets most that are stored.
_QUERY_RANKS = 10  # see `peak_triples`
_QUERY_PARTNERS = 5
_QUERY_SPAN_FACTOR = 1.25

_TIME_BIN_SECONDS = 2.0
_TEMPO_LOG_STEP = 0.14  # the natural logarithm of the ratio between two successive tempo bins
_MAX_TEMPO_STEPS = 5  # to either side of the query's tempo, which reaches to half and double
_TEMPO_BINS = 2 * _MAX_TEMPO_STEPS + 1
_MAX_TEMPO_RATIO = 2.4
_MAX_CANDIDATES = 3000


class _Slowdown(NamedTuple):
    factor: float  # the query is made this many times as long
    min_tempo_ratio: float  # it then proposes only candidates from this ratio up


# The peaks of a much faster query run together, so it votes a second time, slowed down.
_SLOWDOWNS = (_Slowdown(factor=1.0, min_tempo_ratio=0.0), _Slowdown(factor=1.8, min_tempo_ratio=1.5))


def peak_candidates(scope: Scope, chroma: Bytes, transpositions: Sequence[int]) -> PassageCandidates:
    """The candidates for a query's chroma in these keys, the best first."""
    trimmed = max(0, round(len(chroma) - _MAX_QUERY_SECONDS * CHROMA_RATE) // 2)
    chroma = chroma[trimmed : len(chroma) - trimmed]
    proposed = []
    for factor, min_tempo_ratio in _SLOWDOWNS:
        triples = _query_triples(chroma, factor)
        for part, first_number in zip(scope.parts, scope.first_numbers, strict=False):
            for semitones in transpositions:
                found = _shard_candidates(part, first_number, triples, semitones)
                ratios = factor * found.tempo_ratios
                found = found._replace(tempo_ratios=ratios, votes=found.votes / factor)
                proposed.append(found.select((ratios >= min_tempo_ratio) & (ratios <= _MAX_TEMPO_RATIO)))
    return PassageCandidates.join(proposed).best_first().select(slice(_MAX_CANDIDATES))


def _query_triples(chroma: Bytes, slowdown: float) -> PeakTriples:
    """The triples of the slowed query, with their seconds counted from its centre."""
    if slowdown != 1:
        chroma = quantise(retime(chroma.astype(np.float32), 1 / slowdown))
    triples = peak_triples(chroma, _QUERY_RANKS, _QUERY_PARTNERS, _QUERY_SPAN_FACTOR)
    return triples._replace(seconds=triples.seconds - len(chroma) / CHROMA_RATE / 2)


def _shard_candidates(
    part: ScopePart, first_number: int, triples: PeakTriples, transposition: int
) -> PassageCandidates:
    """The time bins that have more votes than their neighbours, each at its best tempo."""
    starts = recording_starts(part.shard.table)
    histogram = _histogram(part, starts, triples, transposition)
    votes = histogram.max(axis=1)
    time_bins = local_peaks(votes, radius=1)
    time_bins = time_bins[np.argsort(-votes[time_bins], kind="stable")[:_MAX_CANDIDATES]]
    seconds = time_bins * _TIME_BIN_SECONDS
    rows = (np.searchsorted(starts, seconds, side="right") - 1).clip(0, len(part.allowed) - 1)
    tempo_steps = histogram[time_bins].argmax(axis=1) - _MAX_TEMPO_STEPS
    candidates = PassageCandidates(
        recordings=first_number + rows,
        centres=seconds - starts[rows],
        tempo_ratios=np.exp(tempo_steps * _TEMPO_LOG_STEP),
        transpositions=np.full(len(time_bins), transposition),
        votes=votes[time_bins],
    )
    return candidates.select(part.allowed[rows])


def _histogram(part: ScopePart, starts: Ints, triples: PeakTriples, transposition: int) -> Doubles:
    """The votes as (time bins, tempo bins), along the shard's time axis.

    A hit votes for the tempo bins on both sides of its tempo, and with each for the time bins on both sides
    of the centre that this tempo implies. So hits that agree are never parted by the edge of a bin.
    """
    hits = look_up(part.shard, triples, transposition)
    rows = np.searchsorted(starts, hits.seconds, side="right") - 1
    stored_seconds = hits.seconds + 0.5  # the middle of the whole second that was stored
    query_seconds = triples.seconds[hits.query_triples]
    steps_below = np.floor(np.log(hits.spans / triples.spans[hits.query_triples]) / _TEMPO_LOG_STEP)
    cells, weights = [], []
    for tempo_steps in steps_below, steps_below + 1:
        counted = (np.abs(tempo_steps) <= _MAX_TEMPO_STEPS) & part.allowed[rows]
        centres = stored_seconds - query_seconds * np.exp(tempo_steps * _TEMPO_LOG_STEP)
        bins_below = np.floor(centres.clip(starts[rows], starts[rows + 1] - 1) / _TIME_BIN_SECONDS)
        for time_bins in bins_below, bins_below + 1:
            flat_cells = time_bins * _TEMPO_BINS + tempo_steps + _MAX_TEMPO_STEPS
            cells.append(flat_cells[counted].astype(np.int64))
            weights.append(hits.weights[counted])
    time_bin_count = int(starts[-1] / _TIME_BIN_SECONDS) + 2
    votes = np.bincount(np.concatenate(cells), np.concatenate(weights), time_bin_count * _TEMPO_BINS)
    return np.asarray(votes, np.float64).reshape(-1, _TEMPO_BINS)
