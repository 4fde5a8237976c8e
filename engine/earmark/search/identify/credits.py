"""Crediting audio that several recordings explain to the one that explains it best.

Two matches are *rivals* if they overlap in the query, and their recordings have the same peaks there. Those
of a crossfade, or of a jingle over a song, do not. Rivals are compared on the same blocks, by their *fit*:
the geometric mean of the evidence, which is high if the recording's peaks are in the query, and of the
explained peaks, which are many if the query's peaks are in the recording. There are two passes.

1. From the longest recording to the shortest, a match gives way if its remaining rivals together explain all
   of it about as well. So a mixtape gives way to its singles, and an album version to its radio edit, unless
   something was heard that only the longer one has.
2. The matches that are left take their blocks in turn: first those that are a *part* of a much longer
   recording, and then the others by their fit. Each keeps what no earlier rival has taken.

The rivals of a credited match become its alternatives.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles
from earmark.search.identify.blocks import overlap, tick_span
from earmark.search.identify.nearest_peaks import shared_fraction
from earmark.search.identify.time_pitch_map import project_peaks
from earmark.search.identify.tracked_match import TrackedMatch

# Which matches are rivals.
_MIN_SHARED_BLOCKS = 8  # 2 s, or half of the shorter match; edges are not exact, so less is no overlap
_COMPARED_BLOCKS = 80  # 20 s; how much of their recordings is compared
_SAME_AUDIO_FRACTION = 0.15  # of strong peaks that the two must share; unrelated songs share a few in 100

# When rivals explain a match about as well, by their share of its fit. On pop songs, a low-rate MP3 had 0.98
# of its original's fit. An instrumental had 0.93 or less of the fit of a version with a voice at -12 dB.
_EQUAL_FIT = 0.98
_VERSION_FIT = 0.95
_PARTS_FIT = 0.85  # much shorter recordings need less, because a compilation is mastered anew
_SPAN_BLOCKS = 8  # 2 s
_LOCAL_FIT = 0.7  # and they need this in each span,
_EXCUSED_SPANS = 1.0  # but for a shortfall that is worth so many
_SAME_LENGTH_RATIO = 1.05  # of recordings that are this near in length, neither counts as the shorter

# When a recording is a part of a longer one, as a single is of a mixtape, and not another version of it.
_WHOLE_COVERAGE = 0.9  # a recording of which this share aired was played whole
_MAX_WHOLE_PART_SHARE = 0.4  # of the longer one's length, if it was played whole
_MAX_PART_SHARE = 0.7  # if the longer one was heard only while it was
_MAX_JINGLE_SECONDS = 15.0  # a part that is no longer does not interrupt the programme that holds it

_MIN_REMAINDER_BLOCKS = 16  # 4 s; less than this, beside the airing of a rival, is no airing


class Credits(NamedTuple):
    settled: list[TrackedMatch]  # final airings, which nothing that still plays can take away
    provisional: list[TrackedMatch]  # the other airings as they now stand, none of them final
    undecided: list[TrackedMatch]  # ended matches, which must be given again with the next step's


@dataclass(eq=False)
class _Claim:
    """A match that asks to be credited with its blocks."""

    match: TrackedMatch
    was_settled: bool = False
    rivals: list["_Claim"] = field(default_factory=list)
    has_given_way: bool = False
    credited: list[TrackedMatch] = field(default_factory=list)  # the stretches of it that aired


def credit(
    settled: Sequence[TrackedMatch],
    ended: Sequence[TrackedMatch],
    playing: Sequence[TrackedMatch],
    is_certain: Callable[[TrackedMatch], bool],
) -> Credits:
    """The airings among the ``ended`` and the ``playing`` matches, with their alternatives.

    Those that were ``settled`` before keep their audio, and are not returned again. What a rival leaves of
    a match is an airing only if it ``is_certain``.
    """
    claims = [_Claim(match) for match in (*ended, *playing)]
    earlier = [_Claim(match, was_settled=True, credited=[match]) for match in settled]
    for one, other in [*combinations(claims, 2), *((claim, old) for claim in claims for old in earlier)]:
        if _are_rivals(one.match, other.match):
            one.rivals.append(other)
            other.rivals.append(one)

    for claim in _longest_first(claims):
        claim.has_given_way = _gives_way(claim)
    standing = _best_first([claim for claim in claims if not claim.has_given_way])
    for claim in sorted(standing, key=_is_part, reverse=True):
        claim.credited = list(_stretches_left(claim, is_certain))

    credits, contested = Credits([], [], []), _contested(claims)
    for claim in claims:
        is_final = claim.match.final and (claim not in contested or _is_safe(claim))
        airings = [_with_alternatives(replace(match, final=is_final), claim) for match in claim.credited]
        (credits.settled if is_final else credits.provisional).extend(airings)
        if claim.match.final and not is_final:
            credits.undecided.append(claim.match)
    return credits


def _are_rivals(one: TrackedMatch, other: TrackedMatch) -> bool:
    min_blocks = min(_MIN_SHARED_BLOCKS, len(one.blocks) / 2, len(other.blocks) / 2)
    if one.stored.key == other.stored.key or len(overlap(one.blocks, other.blocks)) < min_blocks:
        return False
    pairs = ((run, other_run) for run in one.runs for other_run in other.runs)
    run, other_run = max(pairs, key=lambda pair: len(overlap(pair[0].blocks, pair[1].blocks)))
    if not (both := overlap(run.blocks, other_run.blocks)):
        return False
    # A map drifts, so it is best known at the ends of its run.
    for compared, block in (both[-_COMPARED_BLOCKS:], both.stop), (both[:_COMPARED_BLOCKS], both.start):
        peaks = project_peaks(one.stored, run.map_at(block), *tick_span(compared))
        others = project_peaks(other.stored, other_run.map_at(block), *tick_span(compared))
        if max(shared_fraction(peaks, others), shared_fraction(others, peaks)) >= _SAME_AUDIO_FRACTION:
            return True
    return False


def _longest_first(claims: list[_Claim]) -> list[_Claim]:
    """Of recordings that are about equally long, the one that fits worse comes first."""
    groups: list[list[_Claim]] = []
    for claim in sorted(claims, key=lambda claim: -claim.match.stored.duration):
        if (
            not groups
            or claim.match.stored.duration * _SAME_LENGTH_RATIO < groups[-1][0].match.stored.duration
        ):
            groups.append([])
        groups[-1].append(claim)
    return [claim for group in groups for claim in reversed(_best_first(group))]


def _best_first(claims: list[_Claim]) -> list[_Claim]:
    """Of those that fit equally well, the one with the fewest cuts is best, and then the first indexed."""
    if len(claims) < 2:
        return claims
    fits = {claim: _local_fits(claim.match, claim.match.blocks).sum() for claim in claims}

    def merit(claim: _Claim) -> tuple[float, int, int]:
        equals = (fits[other] for other in claims if _EQUAL_FIT * fits[other] <= fits[claim])
        return max(equals, default=0), -len(claim.match.uncut_blocks), -claim.match.stored.key

    return sorted(claims, key=merit, reverse=True)


def _standing_rivals(claim: _Claim) -> list[TrackedMatch]:
    return [rival.match for rival in claim.rivals if not rival.has_given_way]


def _gives_way(claim: _Claim) -> bool:
    rivals = [rival for rival in _standing_rivals(claim) if not _is_part_of(claim.match, rival)]
    return _explain_as_well(rivals, claim.match, claim.match.blocks)


def _explain_as_well(rivals: Sequence[TrackedMatch], match: TrackedMatch, blocks: range) -> bool:
    """Whether the rivals together explain these blocks about as well as the match does, or better."""
    if not rivals:
        return False
    fit = _local_fits(match, blocks)
    rival_fit = np.max([_local_fits(rival, blocks) for rival in rivals], axis=0)
    are_parts = all(rival.stored.duration <= _MAX_PART_SHARE * match.stored.duration for rival in rivals)
    shortfall = np.maximum(0, _LOCAL_FIT * fit - rival_fit).sum()
    return bool(
        rival_fit.sum() >= (_PARTS_FIT if are_parts else _VERSION_FIT) * fit.sum()
        and shortfall <= _EXCUSED_SPANS * _LOCAL_FIT * fit.mean()
    )


def _local_fits(match: TrackedMatch, blocks: range) -> Doubles:
    """The fit in each span of these blocks."""
    starts = np.arange(0, len(blocks), _SPAN_BLOCKS)
    nats = np.add.reduceat(match.evidence_in(blocks), starts)
    return np.asarray(
        np.sqrt(np.maximum(0, nats) * np.add.reduceat(match.explained_peaks_in(blocks), starts))
    )


def _is_part(claim: _Claim) -> bool:
    return any(_is_part_of(claim.match, rival) for rival in _standing_rivals(claim))


def _is_part_of(match: TrackedMatch, longer: TrackedMatch) -> bool:
    """Whether the match aired in its own right, although a longer recording holds it."""
    if match.stored.duration > _MAX_PART_SHARE * longer.stored.duration:
        return False
    if _is_whole_part_of(match, longer):
        return True
    stretches = [
        blocks for blocks in longer.uncut_blocks if len(overlap(blocks, match.blocks)) > _MIN_SHARED_BLOCKS
    ]
    return bool(stretches) and all(_explain_as_well([match], longer, blocks) for blocks in stretches)


def _is_whole_part_of(match: TrackedMatch, longer: TrackedMatch) -> bool:
    return (
        match.stored.duration <= _MAX_WHOLE_PART_SHARE * longer.stored.duration
        and match.seconds >= _WHOLE_COVERAGE * match.stored.duration
        and len(match.uncut_blocks) <= sum(bool(overlap(each, match.blocks)) for each in longer.uncut_blocks)
        and _explain_as_well([match], longer, match.blocks)
    )


def _stretches_left(claim: _Claim, is_certain: Callable[[TrackedMatch], bool]) -> Iterator[TrackedMatch]:
    """What the rivals that were credited before it leave of a match."""
    match = claim.match
    taken = [
        airing.blocks
        for rival in claim.rivals
        for airing in rival.credited
        if not (airing.stored.duration <= _MAX_JINGLE_SECONDS and _is_whole_part_of(airing, match))
    ]
    if not taken:
        yield match
        return
    first_block, end_block = match.blocks.start, match.blocks.stop
    for blocks in [*sorted(taken, key=lambda blocks: blocks.start), range(end_block, end_block)]:
        stretch = match.within(range(first_block, blocks.start))
        if stretch and len(stretch.blocks) >= _MIN_REMAINDER_BLOCKS and is_certain(stretch):
            yield stretch
        first_block = max(first_block, blocks.stop)


def _contested(claims: list[_Claim]) -> set[_Claim]:
    """Those that still play, their rivals, the rivals of these, and so on."""
    contested: set[_Claim] = set()
    to_visit = [claim for claim in claims if not claim.match.final]
    while to_visit:
        if (claim := to_visit.pop()) not in contested and not claim.was_settled:
            contested.add(claim)
            to_visit += claim.rivals
    return contested


def _is_safe(claim: _Claim) -> bool:
    """Whether an ended match is decided, however its rivals play on. A single need not wait for a mixtape."""
    if not claim.credited:
        return any(rival.was_settled for rival in claim.rivals)
    return all(rival.match.final or _is_whole_part_of(claim.match, rival.match) for rival in claim.rivals)


def _with_alternatives(airing: TrackedMatch, claim: _Claim) -> TrackedMatch:
    """With the best match of each other recording that holds its audio, and is not logged for it too."""
    parts = [
        part
        for rival in claim.rivals
        if not rival.was_settled
        and not any(overlap(other.blocks, airing.blocks) for other in rival.credited)
        and (part := rival.match.within(airing.blocks))
    ]
    best_by_key: dict[int, TrackedMatch] = {}
    for part in sorted(parts, key=lambda part: part.merit, reverse=True):
        best_by_key.setdefault(part.stored.key, part)
    return replace(airing, alternatives=tuple(best_by_key.values()))
