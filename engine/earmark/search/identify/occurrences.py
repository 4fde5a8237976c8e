"""Every place where a recording holds the audio of a match, such as a jingle in a programme.

The strongest peaks of the matched part are looked for along the whole recording. That needs no index, and
works whatever noise or change of speed the query has. The query's evidence then judges each place.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from earmark.arrays import Array, Doubles
from earmark.features.peaks import STEPS_PER_BIN, TICK_RATE, Peaks
from earmark.results import IdentifyOccurrence
from earmark.runtime.jit import kernel
from earmark.search.identify.blocks import BLOCK_RATE, BLOCK_TICKS, overlap
from earmark.search.identify.evidence import best_run, block_evidence
from earmark.search.identify.query_peaks import QueryPeaks
from earmark.search.identify.runs import MappedRun
from earmark.search.identify.score import score_of
from earmark.search.identify.time_pitch_map import TimePitchMap, project_peaks
from earmark.search.identify.tracked_match import TrackedMatch

_ANCHORS = 48  # peaks that are looked for
_SAME_PEAK_BINS = 0.25
_SAME_PEAK_TICKS = 2
_MIN_ANCHOR_SHARE = 0.3  # of them must be at a place
_MIN_UNSEEN_ANCHOR_SHARE = 0.5  # if the query is too long for all of the match to be judged
_MIN_EVIDENCE_SHARE = 0.4  # of the match's; a place with less repeats the notes, or only a part of the audio
_MAX_OVERLAP = 0.5  # of the match's length; two places that overlap more are one
_MAX_PLACES = 2000  # bounds the time for a recording that is one endless loop


def other_occurrences(query: QueryPeaks, match: TrackedMatch, min_nats: float) -> list[IdentifyOccurrence]:
    """The places besides the match's own, best first. ``query`` holds the end of the match, if not all."""
    in_view = range(-(-query.first_tick // BLOCK_TICKS), match.blocks.stop)
    run = max(match.runs, key=lambda run: len(overlap(run.blocks, in_view)))
    if not (blocks := overlap(run.blocks, in_view)):
        return []
    is_whole = blocks == run.blocks
    shifts = _repeats(match, run, _MIN_ANCHOR_SHARE if is_whole else _MIN_UNSEEN_ANCHOR_SHARE)
    mapping, own_nats = run.map_at((blocks.start + blocks.stop) // 2), best_run(run.log.nats(blocks))[0]
    found: list[IdentifyOccurrence] = []
    for tried, shift in enumerate(islice(shifts, _MAX_PLACES), 1):
        shifted = mapping._replace(offset=mapping.offset + shift)
        nats, best = best_run(block_evidence(query, match.stored, shifted, blocks))
        share = min(1.0, nats / max(own_nats, min_nats))
        if share >= _MIN_EVIDENCE_SHARE and share * run.evidence >= min_nats:
            held = blocks[best.start : best.stop] if is_whole else run.blocks
            found.append(_occurrence(match, run, held, shift, share * run.evidence))
        elif tried > 2 * len(found):  # most have failed, so the rest are bars that only repeat the notes
            break
    return sorted(found, key=lambda place: (-place.score, place.start))


def _repeats(match: TrackedMatch, run: MappedRun, min_share: float) -> Iterator[float]:
    """The shifts in ticks at which the recording has the run's peaks again, the clearest first."""
    played = project_peaks(match.stored, TimePitchMap(0.0), run.stored_first_tick, run.stored_end_tick)
    if not len(played.ticks):
        return
    strongest = np.argsort(played.ranks, kind="stable")[:_ANCHORS]
    anchors = played.select(strongest[np.argsort(played.bins[strongest])])
    latest = int(anchors.ticks.max()) + _SAME_PEAK_TICKS
    peaks = Peaks.unpack(match.stored.table.peaks_of(match.stored.row))
    votes = _shift_votes(peaks.ticks, peaks.bins, anchors.ticks - latest, anchors.bins, STEPS_PER_BIN)
    radius = max(BLOCK_TICKS, int((1 - _MAX_OVERLAP) * run.stored_ticks))
    votes[max(0, latest - radius) : latest + radius] = 0
    enough = np.flatnonzero(votes >= min_share * len(anchors.ticks))
    for place in enough[np.argsort(-votes[enough], kind="stable")].tolist():
        if votes[place]:
            near = np.arange(max(0, place - _SAME_PEAK_TICKS), min(len(votes), place + _SAME_PEAK_TICKS + 1))
            yield float(near @ votes[near] / votes[near].sum()) - latest
            votes[max(0, place - radius) : place + radius] = 0


@kernel
def _shift_votes(
    ticks: Doubles, bins: Doubles, anchor_ticks: Doubles, anchor_bins: Doubles, steps_per_bin: int
) -> Array:
    """For each shift, the anchors that meet a peak. Anchors are sorted by bin, and have negative ticks."""
    votes = np.zeros(int(ticks[-1] - anchor_ticks.min()) + _SAME_PEAK_TICKS + 1, np.int16)
    # For each frequency that a stored peak can have, the anchors that are near it.
    steps = np.arange(int(bins.max() * steps_per_bin) + 1) / steps_per_bin
    firsts = np.searchsorted(anchor_bins, steps - _SAME_PEAK_BINS)
    ends = np.searchsorted(anchor_bins, steps + _SAME_PEAK_BINS, "right")
    for i in range(len(ticks)):
        step = int(bins[i] * steps_per_bin)
        for k in range(firsts[step], ends[step]):
            shift = int(ticks[i] - anchor_ticks[k])
            for near in range(shift - _SAME_PEAK_TICKS, shift + _SAME_PEAK_TICKS + 1):
                votes[near] += 1
    return votes


def _occurrence(
    match: TrackedMatch, run: MappedRun, held: range, shift: float, nats: float
) -> IdentifyOccurrence:
    query_span = held.start / BLOCK_RATE, min(held.stop / BLOCK_RATE, match.query_end_tick / TICK_RATE)
    start, end = (
        (run.map_at(block).stored_tick(seconds * TICK_RATE) + shift) / TICK_RATE
        for block, seconds in zip((held.start, held.stop), query_span, strict=True)
    )
    return IdentifyOccurrence(
        start=round(max(0.0, start), 3),
        end=round(min(end, match.stored.duration), 3),
        query_start=round(match.query_offset + query_span[0], 3),
        query_end=round(match.query_offset + query_span[1], 3),
        score=round(score_of(nats), 4),
    )
