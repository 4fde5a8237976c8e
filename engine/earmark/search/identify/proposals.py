"""Asking the index about one window of a query: which recordings might it play, and under which maps?"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Doubles, Ints
from earmark.features.peaks import Peaks
from earmark.search.identify import index, landmarks, votes
from earmark.search.identify.blocks import tick_span
from earmark.search.identify.landmarks import HashProbes, LandmarkDensity
from earmark.search.identify.salience import Salience
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark.search.scope import Scope, StoredRecording
from earmark.store.feature_table import FeatureTable

_PROPOSALS_EXPONENT = 0.25  # in a large collection, the number of proposals grows with this power of its size
_MAX_PROPOSALS_PER_RECORDING = 4  # so that a recording made of loops does not crowd out the others
_SHORTLIST_PER_PROPOSAL = 16  # maps that are kept for each proposal, before that limit thins them
_SPARE_LINES = 24  # in each shard, so many more lines are fitted to triples than are proposed
_MAX_ROUGH_TEMPO_RATIO = landmarks.MAX_TEMPO_RATIO * 1.05  # allows for the error of a single triple


class SearchStage(NamedTuple):
    """One way to search a window, with the effort that it may take in a small collection."""

    landmark_kind: str  # index.PAIRS or index.TRIPLES
    density: LandmarkDensity
    budget: int  # postings that are read
    proposals: int  # maps that are proposed
    screened: int = 0  # if not 0, so many maps are taken by their votes, and then ranked by their salience
    budget_exponent: float = 0.6  # in a large collection, the budget grows with this power of its size

    def scaled_to(self, scope: Scope) -> "SearchStage":
        """Chance gets more votes in a large collection, so more must be read and more proposed."""
        budget = self.budget * scope.budget_factor(self.budget_exponent) * scope.local_share
        factor = scope.budget_factor(_PROPOSALS_EXPONENT)
        return self._replace(
            budget=round(budget),
            proposals=round(self.proposals * factor),
            screened=round(self.screened * factor),
        )


_CLEAN_AUDIO = SearchStage(index.PAIRS, LandmarkDensity(ranks=24, partners=2), budget=30_000, proposals=3)
_RESCALED_AUDIO = SearchStage(
    index.TRIPLES, LandmarkDensity(ranks=40, partners=3), budget=40_000, proposals=8
)
_NOISY_AUDIO = SearchStage(
    index.PAIRS,
    LandmarkDensity(ranks=80, partners=8),
    budget=120_000,
    proposals=4,
    screened=200,
    budget_exponent=0.8,
)
STAGES = (_CLEAN_AUDIO, _RESCALED_AUDIO, _NOISY_AUDIO)  # the cheapest first
# The deep stage of a collection that is too large to sweep.
FAINT_AUDIO = SearchStage(
    index.PAIRS,
    LandmarkDensity(ranks=100, partners=24),
    budget=600_000,
    proposals=8,
    screened=3000,
    budget_exponent=0.4,
)


class Proposal(NamedTuple):
    stored: StoredRecording
    mapping: TimePitchMap
    votes: float  # or the salience, if the stage ranks by that


class _Shortlist(NamedTuple):
    """Maps onto recordings. Each array has one entry for each map."""

    votes: Doubles
    offsets: Doubles
    tempi: Doubles
    pitches: Doubles
    keys: Ints  # of the recordings
    shard_numbers: Ints
    rows: Ints  # of the recordings in their shards

    def select(self, which: Ints) -> "_Shortlist":
        columns: list[Array] = [column[which] for column in self]
        return _Shortlist(*columns)

    def best(self, count: int) -> Ints:
        """The indexes of the maps with the most votes, best first.

        Ties go by key and offset, so that the order and the sizes of the shards do not matter.
        """
        fewest_votes = np.partition(self.votes, -count)[-count] if len(self.votes) > count else 0
        enough = np.flatnonzero(self.votes >= fewest_votes)
        return enough[np.lexsort([self.offsets[enough], self.keys[enough], -self.votes[enough]])][:count]


def propose(
    scope: Scope,
    peaks: Peaks,
    window: range,
    stage: SearchStage,
    salience: Salience | None = None,
    spare: int = 0,
) -> Iterator[Proposal]:
    """The maps that get the most votes from the query's peaks in these blocks, best first.

    There are up to ``spare`` more than the stage asks for. Without ``salience``, none are screened.
    """
    stage = stage.scaled_to(scope)
    stage = stage._replace(proposals=stage.proposals + spare, screened=stage.screened if salience else 0)
    first_tick, end_tick = tick_span(window)
    peaks = peaks.between(first_tick, end_tick)
    make_probes = landmarks.pair_probes if stage.landmark_kind == index.PAIRS else landmarks.triple_probes
    probes = make_probes(peaks._replace(ticks=peaks.ticks - first_tick), stage.density)

    tables, shortlists = [], []
    for shard_number, postings in enumerate(index.look_up(scope, stage.landmark_kind, probes, stage.budget)):
        tables.append(postings.table)
        shortlists.append(_shortlist(postings, probes, stage, first_tick, shard_number))
    if not shortlists:
        return
    merged = _Shortlist(*map(np.concatenate, zip(*shortlists, strict=True)))
    if salience and stage.screened:
        merged = _screened(merged.select(merged.best(max(stage.screened, stage.proposals))), tables, salience)

    proposed_by_key = Counter[int]()
    for i in merged.best(_SHORTLIST_PER_PROPOSAL * stage.proposals).tolist():
        key = merged.keys.item(i)
        if proposed_by_key[key] == _MAX_PROPOSALS_PER_RECORDING:
            continue
        proposed_by_key[key] += 1
        yield Proposal(
            StoredRecording(tables[merged.shard_numbers.item(i)], merged.rows.item(i)),
            TimePitchMap(merged.offsets.item(i), merged.tempi.item(i), merged.pitches.item(i)),
            merged.votes.item(i),
        )
        if proposed_by_key.total() == stage.proposals:
            return


def _screened(maps: _Shortlist, tables: list[FeatureTable], salience: Salience) -> _Shortlist:
    """With each map's salience in place of its votes."""
    sums = np.empty(len(maps.votes))
    for shard_number in np.unique(maps.shard_numbers).tolist():
        here = maps.shard_numbers == shard_number
        sums[here] = salience.at_offsets(tables[shard_number], maps.rows[here], maps.offsets[here])
    return maps._replace(votes=sums).select(np.flatnonzero(sums > 0))


def _shortlist(
    postings: index.ShardPostings, probes: HashProbes, stage: SearchStage, first_tick: int, shard_number: int
) -> _Shortlist:
    """The best maps of one shard, for a window that begins at ``first_tick``."""
    maps = _vote(postings, probes, stage)
    best_first = np.argsort(-maps[:, votes.VOTES], kind="stable")
    maps = maps[best_first[: max(_SHORTLIST_PER_PROPOSAL * stage.proposals, stage.screened)]]
    table, tempi = postings.table, maps[:, votes.TEMPO]
    rows = table.rows_at(maps[:, votes.ANCHOR].astype(np.int64))
    return _Shortlist(
        votes=maps[:, votes.VOTES],
        # Votes map the window's ticks to the shard's; these offsets map the query's to the recording's.
        offsets=maps[:, votes.OFFSET] - table.tick_starts[rows] - tempi * first_tick,
        tempi=tempi,
        pitches=2 ** (maps[:, votes.CENTS] / 1200),
        keys=table.keys[rows],
        shard_numbers=np.full(len(maps), shard_number),
        rows=rows,
    )


def _vote(postings: index.ShardPostings, probes: HashProbes, stage: SearchStage) -> Doubles:
    query_ticks = probes.anchor_ticks[postings.probe_numbers]
    if stage.landmark_kind == index.PAIRS:
        return votes.vote_on_offsets(postings.positions, query_ticks)
    tempi, cents = landmarks.implied_rescaling(probes, postings.probe_numbers, postings.hashes)
    plausible = np.flatnonzero((tempi < _MAX_ROUGH_TEMPO_RATIO) & (tempi > 1 / _MAX_ROUGH_TEMPO_RATIO))
    return votes.vote_on_lines(
        postings.positions[plausible],
        query_ticks[plausible],
        tempi[plausible],
        cents[plausible],
        count=_SPARE_LINES + stage.proposals,
    )
