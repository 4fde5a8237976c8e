"""Finding the recordings of a collection that hold the same audio, from their stored peaks alone.

A few windows of each recording are looked up in the index, so the number of queries is linear in the number
of recordings. Each likely copy that turns up is then compared with the whole of it.

If one recording holds nearly all of another, it is a *copy* when that audio is most of its own length, and
a *container* otherwise. A group is a set of copies and their containers. Containers do not join groups
together, so that two songs of one long file do not become each other's duplicates.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from earmark.features.peaks import STORED_RANKS, TICK_RATE
from earmark.search.identify import index
from earmark.search.identify.blocks import BLOCK_TICKS
from earmark.search.identify.evaluation import evaluate_map
from earmark.search.identify.landmarks import LandmarkDensity
from earmark.search.identify.proposals import SearchStage, propose
from earmark.search.identify.query import stored_airings
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_stored
from earmark.search.identify.score import needed_evidence
from earmark.search.scope import Scope, StoredRecording

# Whatever contains a recording contains any window of it, so a few windows will do at any length.
_MAX_WINDOWS = 4
_WINDOW_SECONDS = 10.0
_DENSITY = LandmarkDensity(ranks=STORED_RANKS, partners=3)
_STAGES = (
    SearchStage(index.PAIRS, _DENSITY, budget=60_000, proposals=24),
    SearchStage(index.TRIPLES, _DENSITY, budget=40_000, proposals=6),
)

_MIN_HELD_SHARE = 0.8  # of a recording's sound, that another must hold
_MIN_SPEED_RATIO = 0.75  # a slowed copy is longer than the file that holds the original
_SOUND_SLOT_TICKS = 2 * BLOCK_TICKS  # half a second; such a slot has sound if it has a peak

_Group: TypeAlias = frozenset[StoredRecording]
_Relation: TypeAlias = dict[StoredRecording, set[StoredRecording]]


class GroupMember(NamedTuple):
    """A recording that holds its group's audio from ``start`` to ``end``, in seconds."""

    stored: StoredRecording
    start: float
    end: float


def find_copy_groups(scope: Scope, progress: Callable[[int, int], None]) -> list[list[GroupMember]]:
    """The groups, each with its longest recording first. ``progress`` gets the recordings done, and all."""
    copies, containers = _find_copies_and_containers(scope, progress)
    distinct_sets = {id(members): members for members in copies.values()}.values()
    groups = {
        frozenset(members.union(*(containers[member] for member in members))) for members in distinct_sets
    }
    maximal = _without_subsets([group for group in groups if len(group) > 1])
    return [_locate_shared_audio(scope, group) for group in maximal]


def likely_copies(scope: Scope, stored: StoredRecording) -> list[StoredRecording]:
    """The other recordings that play one of its windows, and are long enough to hold it."""
    others = scope.without(stored.key)
    needed = needed_evidence(scope.seconds, _WINDOW_SECONDS, _WINDOW_SECONDS)
    min_duration = _MIN_SPEED_RATIO * stored.duration * _MIN_HELD_SHARE
    likely: set[StoredRecording] = set()
    for query in _windows_of(stored):
        blocks = range(int(query.end_tick / BLOCK_TICKS) + 1)
        for stage in _STAGES:
            for other, mapping, _ in propose(others, query.peaks, blocks, stage):
                if other in likely or other.duration < min_duration:
                    continue
                if evaluate_map(query, other, mapping, blocks).evidence >= needed:
                    likely.add(other)
    return sorted(likely, key=lambda other: other.key)


def _windows_of(stored: StoredRecording) -> Iterator[QueryPeaks]:
    """Spread evenly over the recording."""
    count = min(_MAX_WINDOWS, 1 + int(stored.duration / _WINDOW_SECONDS))
    latest_start = max(0.0, stored.duration - _WINDOW_SECONDS)
    for number in range(count):
        start = (number + 0.5) / count * latest_start
        yield QueryPeaks.from_chunks(peaks_from_stored(stored, start, _WINDOW_SECONDS))


def _find_copies_and_containers(
    scope: Scope, progress: Callable[[int, int], None]
) -> tuple[_Relation, _Relation]:
    """For each recording, its copies and its containers. Copies share one set, which includes them all."""
    recordings = sorted(scope.recordings(), key=lambda stored: stored.key)
    copies = {stored: {stored} for stored in recordings}
    containers: _Relation = defaultdict(set)
    for done, stored in enumerate(recordings):
        progress(done, len(recordings))
        for other in likely_copies(scope, stored):
            if other in copies[stored] or not (held := _locate_in(scope, stored, other)):
                continue
            if held.end - held.start <= other.duration / 2:
                containers[stored].add(other)
            else:
                larger, smaller = sorted((copies[stored], copies[other]), key=len, reverse=True)
                larger |= smaller
                copies |= dict.fromkeys(smaller, larger)
    return copies, containers


def _locate_in(scope: Scope, stored: StoredRecording, other: StoredRecording) -> GroupMember | None:
    """Where ``other`` holds nearly all of ``stored``, if it does."""
    only_other = scope.limited_to(np.array([other.key]))
    for match in stored_airings(only_other, stored):
        if match.seconds >= _MIN_HELD_SHARE * _sounding_seconds(stored):
            fields = match.fields()
            return GroupMember(other, fields["start"], fields["end"])
    return None


def _sounding_seconds(stored: StoredRecording) -> float:
    """Its length without digital silence, which has no peaks, and with which a copy may be padded."""
    chunks = peaks_from_stored(stored)
    slots = sum(len(np.unique(chunk.peaks.ticks // _SOUND_SLOT_TICKS)) for chunk in chunks)
    return slots * _SOUND_SLOT_TICKS / TICK_RATE


def _without_subsets(groups: list[_Group]) -> Iterator[_Group]:
    groups_of = defaultdict(list)
    for group in groups:
        for member in group:
            groups_of[member].append(group)
    for group in groups:
        # A superset has every member, so it is enough to look at the groups of the member that has fewest.
        possible_supersets = min((groups_of[member] for member in group), key=len)
        if not any(group < other for other in possible_supersets):
            yield group


def _locate_shared_audio(scope: Scope, group: _Group) -> list[GroupMember]:
    """Where each member holds the shortest. One that is linked to it only through others is given whole."""
    *longer, shortest = sorted(group, key=lambda stored: (-stored.duration, stored.key))
    return [*(_locate_in(scope, shortest, other) or _whole(other) for other in longer), _whole(shortest)]


def _whole(stored: StoredRecording) -> GroupMember:
    return GroupMember(stored, start=0.0, end=round(stored.duration, 3))
