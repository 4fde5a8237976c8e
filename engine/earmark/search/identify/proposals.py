"""Searching one window of a query: hash votes propose lines, and evidence decides."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Ints
from earmark.features.peaks import Peaks
from earmark.search.identify import index, landmarks, votes
from earmark.search.identify.evidence import BLOCK_TICKS
from earmark.search.identify.landmarks import Density
from earmark.search.identify.query_peaks import Line
from earmark.search.scope import Scope, StoredRecording
from earmark.store.feature_table import FeatureTable


class Stage(NamedTuple):
    landmark_kind: str
    density: Density
    budget: int  # postings read
    proposals: int  # lines verified
    growth: float = 0.6  # the budget grows with this power of the collection's size

    def scaled_to(self, scope: Scope) -> "Stage":
        """Chance has more votes in a large collection, so more must be read and verified."""
        budget = self.budget * scope.budget_factor(self.growth) * scope.local_share
        return self._replace(
            budget=round(budget), proposals=round(self.proposals * scope.budget_factor(_PROPOSAL_GROWTH))
        )


# Cheapest first; a window that is already explained skips the rest.
STAGES = (
    Stage(index.PAIRS, Density(24, 2), 30_000, 12),  # clean audio
    Stage(index.TRIPLES, Density(40, 3), 40_000, 8),  # changed speed, tempo or pitch
    Stage(index.PAIRS, Density(80, 8), 120_000, 16, 0.8),  # noise
)

_PROPOSAL_GROWTH = 0.25  # a power of the collection's size
_LINES_PER_RECORDING = 4  # a recording made of loops must not crowd out the others


class Proposal(NamedTuple):
    stored: StoredRecording
    line: Line
    votes: float


class _Voted(NamedTuple):
    """Lines, by columns. ``rows`` and ``parts`` say where each recording is stored."""

    votes: Doubles
    keys: Ints
    offsets: Doubles
    tempi: Doubles
    pitches: Doubles
    rows: Ints
    parts: Ints

    def best(self, count: int) -> Ints:
        """Ties go by key and offset, so that the shards' order and sizes do not matter."""
        least = np.partition(self.votes, -count)[-count] if len(self.votes) > count else 0
        enough = np.flatnonzero(self.votes >= least)
        return enough[np.lexsort([self.offsets[enough], self.keys[enough], -self.votes[enough]])][:count]


def propose(scope: Scope, peaks: Peaks, blocks: range, stage: Stage) -> Iterator[Proposal]:
    """The lines with the most votes, from all shards."""
    origin, stage = blocks.start * BLOCK_TICKS, stage.scaled_to(scope)
    peaks = peaks.between(origin, blocks.stop * BLOCK_TICKS)
    peaks = peaks._replace(ticks=peaks.ticks - origin)
    make_probes = landmarks.pair_probes if stage.landmark_kind == index.PAIRS else landmarks.triple_probes
    probes = make_probes(peaks, stage.density)
    most, tables, columns = 16 * stage.proposals, list[FeatureTable](), list[_Voted]()
    for hits in index.look_up(scope, stage.landmark_kind, probes, stage.budget):
        table, own = hits.part.shard.table, _vote(hits, probes, stage)
        own = own[np.argsort(-own[:, votes.VOTES], kind="stable")[:most]]
        counts, positions, offsets, tempi, cents = own.T
        rows = table.rows_at(positions.astype(np.int64))
        offsets = offsets - table.tick_starts[rows] - tempi * origin
        parts = np.full(len(own), len(tables))
        columns.append(_Voted(counts, table.keys[rows], offsets, tempi, 2 ** (cents / 1200), rows, parts))
        tables.append(table)
    if not columns:
        return
    voted, taken = _Voted(*map(np.concatenate, zip(*columns, strict=True))), Counter[int]()
    best = voted.best(most)
    for count, key, offset, tempo, pitch, row, part in zip(
        *(own[best].tolist() for own in voted), strict=True
    ):
        if taken[key] < _LINES_PER_RECORDING:
            taken[key] += 1
            yield Proposal(StoredRecording(tables[part], row), Line(offset, tempo, pitch), count)
            if taken.total() == stage.proposals:
                return


def _vote(hits: index.Hits, probes: landmarks.Probes, stage: Stage) -> Doubles:
    ticks = probes.ticks[hits.probes]
    if stage.landmark_kind == index.PAIRS:
        return votes.vote_on_offsets(hits.positions, ticks)
    tempi, cents = landmarks.triple_changes(probes, hits.probes, hits.hashes)
    slack = landmarks.MAX_TEMPO_RATIO * 1.05
    keep = np.flatnonzero((tempi < slack) & (tempi > 1 / slack))
    return votes.vote_on_lines(
        hits.positions[keep], ticks[keep], tempi[keep], cents[keep], 4 * stage.proposals
    )
