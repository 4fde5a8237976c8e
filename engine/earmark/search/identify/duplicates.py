"""Recordings that hold the same audio, from their stored peaks. The cost is linear in their number."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from earmark.features.peaks import TICK_RATE
from earmark.search.identify import index
from earmark.search.identify.evaluation import evaluate_map
from earmark.search.identify.evidence import BLOCK_TICKS
from earmark.search.identify.landmarks import Density
from earmark.search.identify.proposals import Stage, propose
from earmark.search.identify.query import identify_stored
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_stored
from earmark.search.identify.score import needed_evidence
from earmark.search.scope import Scope, StoredRecording

# Whatever contains a recording contains any window of it, so a few windows find it at any length.
_WINDOWS, _WINDOW_SECONDS = 4, 10.0
_STAGES = (Stage(index.PAIRS, Density(36, 3), 60_000, 24), Stage(index.TRIPLES, Density(36, 3), 40_000, 6))
_CONTAINED = 0.8  # of the shorter recording's sound
_SLACK = 0.75  # a slowed copy is longer than the file that holds the original


class Member(NamedTuple):
    stored: StoredRecording
    start: float
    end: float


def find_copy_groups(scope: Scope, progress: Callable[[int, int], None]) -> list[list[Member]]:
    """Groups, each with its longest recording first.

    Recordings of which one is most of the other are copies. A group is a set of copies and whatever
    contains them, so that two songs of one long file do not become each other's duplicates.
    """
    recordings = sorted(scope.recordings(), key=lambda stored: stored.key)
    copies = {stored: {stored} for stored in recordings}
    containers = defaultdict(set)
    for done, stored in enumerate(recordings):
        progress(done, len(recordings))
        for other in likely_copies(scope, stored):
            if other not in copies[stored] and (place := _locate(scope, stored, other)):
                if place.end - place.start <= other.duration / 2:
                    containers[stored].add(other)
                    continue
                larger, smaller = sorted((copies[stored], copies[other]), key=len, reverse=True)
                larger |= smaller
                copies |= dict.fromkeys(smaller, larger)
    classes = {id(members): members for members in copies.values()}.values()
    groups = {frozenset(members.union(*(containers[member] for member in members))) for members in classes}
    return [_placed(scope, group) for group in _largest([group for group in groups if len(group) > 1])]


def likely_copies(scope: Scope, stored: StoredRecording) -> list[StoredRecording]:
    others, found = scope.without(stored.key), set[StoredRecording]()
    needed = needed_evidence(scope.seconds, _WINDOW_SECONDS)
    count = min(_WINDOWS, 1 + int(stored.duration / _WINDOW_SECONDS))
    spare = max(0.0, stored.duration - _WINDOW_SECONDS)
    for start in (np.arange(count) + 0.5) / count * spare:
        heard = QueryPeaks.from_chunks(peaks_from_stored(stored, float(start), _WINDOW_SECONDS))
        blocks = range(int(heard.end_tick / BLOCK_TICKS) + 1)
        for stage in _STAGES:
            for other, line, _ in propose(others, heard.peaks, blocks, stage):
                worth_trying = other not in found and other.duration >= _SLACK * stored.duration * _CONTAINED
                if worth_trying and evaluate_map(heard, other, line, blocks).evidence >= needed:
                    found.add(other)
    return sorted(found, key=lambda other: other.key)


def _locate(scope: Scope, stored: StoredRecording, other: StoredRecording) -> Member | None:
    """Where ``other`` holds nearly all of ``stored``, if it does."""
    only = scope.limited_to(np.array([other.key]))
    for found in identify_stored(only, stored, max_gap=stored.duration):
        if found.seconds >= _CONTAINED * _sounding_seconds(stored):
            fields = found.fields()
            return Member(other, fields["start"], fields["end"])
    return None


def _sounding_seconds(stored: StoredRecording) -> float:
    """Digital silence has no peaks, and a copy may be padded with it."""
    occupied = (np.unique(stretch.peaks.ticks // (2 * BLOCK_TICKS)) for stretch in peaks_from_stored(stored))
    return sum(map(len, occupied)) * 2 * BLOCK_TICKS / TICK_RATE


def _largest(groups: list[frozenset[StoredRecording]]) -> Iterator[frozenset[StoredRecording]]:
    """Those that lie in no other."""
    holding = defaultdict(list)
    for group in groups:
        for member in group:
            holding[member].append(group)
    for group in groups:
        if not any(group < other for other in min((holding[member] for member in group), key=len)):
            yield group


def _placed(scope: Scope, group: frozenset[StoredRecording]) -> list[Member]:
    *longer, shortest = sorted(group, key=lambda stored: (-stored.duration, stored.key))

    def whole(stored: StoredRecording) -> Member:
        return Member(stored, 0.0, round(stored.duration, 3))

    return [*(_locate(scope, shortest, other) or whole(other) for other in longer), whole(shortest)]
