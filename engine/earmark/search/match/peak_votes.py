"""The inverted index of chroma peak triples, and the first stage of matching with it."""

from collections.abc import Sequence

import numpy as np

from earmark.arrays import Bytes, Doubles, Ints
from earmark.features.chroma import CHROMA_RATE, quantise
from earmark.frames import retime
from earmark.search.match.candidates import Candidates
from earmark.search.match.index import PEAKS, second_starts
from earmark.search.match.peak_hashes import MIN_SPAN, SPAN_BITS, SPAN_STEP, Triples, hashes, triples
from earmark.search.scope import Scope, ScopePart
from earmark.store.packed import PackedSet

_RANKS, _PARTNERS = 10, 5
_RATIO_ERROR = 0.05
_MAX_SECONDS = 40.0  # of a longer query, the middle votes
_BUDGET = 600_000  # postings read from a shard, rarest hashes first
_TEMPO_STEP, _TEMPO_STEPS = 0.14, 5  # either side of the same tempo, in natural logarithms
# The peaks of a much faster query run together, so it also votes slowed down, for ratios from this one up.
_SLOWINGS, _MOST_RATIO = ((1.0, 0.0), (1.8, 1.5)), 2.4
_CELL_SECONDS = 2.0
_MOST_CANDIDATES = 3000


def from_peaks(scope: Scope, chroma: Bytes, transpositions: Sequence[int]) -> Candidates:
    skipped = max(0, round(len(chroma) - _MAX_SECONDS * CHROMA_RATE) // 2)
    chroma = chroma[skipped : len(chroma) - skipped]
    found = []
    for slowing, least in _SLOWINGS:
        slowed = chroma if slowing == 1 else quantise(retime(chroma.astype(np.float32), 1 / slowing))
        own = triples(slowed, _RANKS, _PARTNERS, stretch=1.25)
        own = own._replace(seconds=own.seconds - len(slowed) / CHROMA_RATE / 2)
        for part, origin in zip(scope.parts, scope.first_numbers, strict=False):
            for semitones in transpositions:
                votes = _vote(part, origin, own, semitones)
                ratios = slowing * votes.tempo_ratios
                votes = votes._replace(tempo_ratios=ratios, votes=votes.votes / slowing)
                found.append(votes.select((ratios >= least) & (ratios <= _MOST_RATIO)))
    candidates = Candidates(*map(np.concatenate, zip(*found, strict=True)))
    return candidates.select(np.argsort(-candidates.votes, kind="stable")[:_MOST_CANDIDATES])


def _vote(part: ScopePart, origin: int, own: Triples, semitones: int) -> Candidates:
    """Each hit votes for a tempo and for where the query's centre lies; a rare hash counts for more."""
    starts = second_starts(part.shard.table)
    which, spans, seconds, weights = _hits(part, own, semitones, int(starts[-1]).bit_length())
    rows = np.searchsorted(starts, seconds, side="right") - 1
    place = np.log(spans / own.spans[which]) / _TEMPO_STEP
    ballots = []
    for tempo in np.floor(place), np.floor(place) + 1:
        keep = (np.abs(tempo) <= _TEMPO_STEPS) & part.allowed[rows]
        centres = seconds + 0.5 - own.seconds[which] * np.exp(tempo * _TEMPO_STEP)
        inside = centres.clip(starts[rows], starts[rows + 1] - 1)
        for cell in np.floor(inside / _CELL_SECONDS), np.floor(inside / _CELL_SECONDS) + 1:
            label = cell * (2 * _TEMPO_STEPS + 1) + tempo + _TEMPO_STEPS
            ballots.append((label[keep].astype(np.int64), weights[keep]))
    labels, shares = map(np.concatenate, zip(*ballots, strict=True))
    votes = np.bincount(labels, shares, (int(starts[-1] / _CELL_SECONDS) + 3) * (2 * _TEMPO_STEPS + 1))
    grid = votes.reshape(-1, 2 * _TEMPO_STEPS + 1)
    best = grid.max(axis=1)
    padded = np.pad(best, 1)
    cells = np.flatnonzero((best > padded[:-2]) & (best >= padded[2:]))
    cells = cells[np.argsort(-best[cells], kind="stable")[:_MOST_CANDIDATES]]
    rows = (np.searchsorted(starts, cells * _CELL_SECONDS, side="right") - 1).clip(0, len(part.allowed) - 1)
    found = Candidates(
        origin + rows,
        cells * _CELL_SECONDS - starts[rows],
        np.exp((grid[cells].argmax(axis=1) - _TEMPO_STEPS) * _TEMPO_STEP),
        np.full(len(cells), semitones),
        best[cells],
    )
    return found.select(part.allowed[rows])


def _hits(part: ScopePart, own: Triples, semitones: int, bits: int) -> tuple[Ints, Doubles, Ints, Doubles]:
    """For each posting: the query's triple, the stored span and second, and a weight."""
    postings = PackedSet.from_arrays(part.shard.indexes.arrays, PEAKS)
    low, high = (hashes(own.classes - semitones, own.ratios + side * _RATIO_ERROR) for side in (-1, 1))
    lows = low << SPAN_BITS + bits
    firsts, counts = postings.find(lows, high + 1 << SPAN_BITS + bits)
    rarest = np.argsort(counts, kind="stable")
    chosen = rarest[np.cumsum(counts[rarest]) <= _BUDGET]
    values = postings.read(lows[chosen], firsts[chosen], counts[chosen])
    which = np.repeat(chosen, counts[chosen])
    # A figure that the query repeats would meet every repeat of it in a recording.
    _, kinds, repeats = np.unique(low, return_inverse=True, return_counts=True)
    weights = np.log(1 + len(postings) / 300 / (counts + 1)) / np.sqrt(repeats[kinds])
    spans = MIN_SPAN * np.exp((values >> bits & (1 << SPAN_BITS) - 1) * SPAN_STEP)
    return which, spans, values & (1 << bits) - 1, weights[which]
