"""Searching without the index: every offset of every recording is scored by its salience.

Music far below the noise leaves the query none of its pairs of peaks, so the index cannot propose it. A sweep
still finds it. Its cost grows with the collection, so only a small one, or a filtered part, is swept.
"""

from collections.abc import Iterator

import numpy as np

from earmark.search.identify.proposals import Proposal
from earmark.search.identify.salience import Salience
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark.search.scope import Scope, StoredRecording

MAX_SWEPT_SECONDS = 24 * 3600  # set by hand, so that a sweep takes no more than about a tenth of a second


def sweep(scope: Scope, salience: Salience, count: int) -> Iterator[Proposal]:
    """The best offsets of the ``count`` best recordings, at unchanged speed and pitch, best first."""
    found = []
    for shard, allowed in scope.parts:
        rows = np.flatnonzero(allowed)
        sums, offsets = salience.at_best_offsets(shard.table, rows)
        for i in np.argsort(-sums, kind="stable")[:count].tolist():
            stored = StoredRecording(shard.table, rows.item(i))
            found.append(Proposal(stored, TimePitchMap(offsets.item(i)), sums.item(i)))
    found.sort(key=lambda proposal: (-proposal.votes, proposal.stored.key))
    yield from (proposal for proposal in found[:count] if proposal.votes > 0)
