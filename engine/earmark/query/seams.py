"""Seams: the end of one input and the beginning of the next, scanned as one stream."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from earmark.arrays import Floats
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.clock_time import CONSECUTIVE_SECONDS
from earmark.io.stream_clock import StreamClock
from earmark.results import Detection, Piece
from earmark.store.airplay.edges import EDGE_SECONDS, Edge, as_stored
from earmark.store.airplay.sightings import Sighting, with_pieces

Scan = Callable[[Floats], Iterable[Detection]]  # monitors mono samples at SAMPLE_RATE

_EDGE_SAMPLES = EDGE_SECONDS * SAMPLE_RATE
_NAME_ERROR_SECONDS = 1.0  # a smaller gap or overlap may come from the rounding of the times in names


def new_scan_name() -> str:
    return secrets.token_hex(6)


class EdgeKeeper:
    """Keeps the first and the last seconds of the audio that passes through it."""

    def __init__(self) -> None:
        self._head = self._tail = np.zeros(0, np.float32)
        self._sample_count = 0

    def passing(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        for block in blocks:
            if len(self._head) < _EDGE_SAMPLES:
                self._head = np.concatenate([self._head, block[: _EDGE_SAMPLES - len(self._head)]])
            self._tail = np.concatenate([self._tail, block[-_EDGE_SAMPLES:]])[-_EDGE_SAMPLES:]
            self._sample_count += len(block)
            yield block

    @property
    def seconds(self) -> float:
        return self._sample_count / SAMPLE_RATE

    @property
    def is_past_head(self) -> bool:
        return self._sample_count > _EDGE_SAMPLES

    def edges(self, clock: StreamClock, query: str | None, zone: str) -> list[Edge]:
        """The head and the tail so far, or the one edge that is both."""
        if not self._sample_count:
            return []
        started = clock.instant(0)
        head = Edge(as_stored(self._head), started, True, not self.is_past_head, query, started, zone)
        if head.is_tail:
            return [head]
        ended = clock.instant(self.seconds)
        return [
            head,
            Edge(as_stored(self._tail), ended - EDGE_SECONDS, False, True, query, ended - self.seconds, zone),
        ]


def seam_sightings(new: Edge, others: Sequence[Edge], scan: Scan) -> Iterator[Sighting]:
    """The plays that cross from one input into the next, in the seams of which a new edge is a part."""
    edges = [new, *others]  # of two edges of one input, the new one is taken
    for head in {edge.start: edge for edge in reversed(edges) if edge.is_head}.values():
        before, after = _leading_to(head, edges), _following(head, edges)
        if before and new in before + after:
            yield from _crossing(before + after, len(before), scan)


def _leading_to(head: Edge, edges: Sequence[Edge]) -> list[Edge]:
    """The tail before this head and, if its input is short, those before that."""
    chain = [head]
    while chain[0].is_head and head.start - chain[0].start < EDGE_SECONDS:
        start = chain[0].start
        tails = [
            edge for edge in edges if edge.is_tail and edge.start < start <= edge.end + CONSECUTIVE_SECONDS
        ]
        if not tails:
            break
        chain.insert(0, min(tails, key=lambda tail: _misfit(tail.end - start)))
    return chain[:-1]


def _following(head: Edge, edges: Sequence[Edge]) -> list[Edge]:
    """This head and, if its input is short, those after it."""
    chain = [head]
    while (last := chain[-1]).is_tail and last.end - head.start < EDGE_SECONDS:
        heads = [
            edge
            for edge in edges
            if edge.is_head and last.start < edge.start <= last.end + CONSECUTIVE_SECONDS
        ]
        if not heads:
            break
        chain.append(min(heads, key=lambda edge: _misfit(last.end - edge.start)))
    return chain


def _misfit(overlap: float) -> tuple[bool, float]:
    """The closest neighbour is best, but an overlap can be cut off, and what a gap held is lost."""
    return overlap <= -_NAME_ERROR_SECONDS, abs(overlap)


def _crossing(chain: list[Edge], head_number: int, scan: Scan) -> Iterator[Sighting]:
    audio = [_up_to(edge, after) for edge, after in zip(chain, [*chain[1:], None], strict=True)]
    offsets = list(accumulate((len(samples) / SAMPLE_RATE for samples in audio[:-1]), initial=0.0))
    clock, name = StreamClock(), new_scan_name()
    for offset, edge in zip(offsets, chain, strict=True):
        clock.anchor(offset, edge.start)
    for found in scan(np.concatenate(audio)):
        for pieces in _plays(found.pieces):
            if pieces[0].query_start < offsets[head_number] < pieces[-1].query_end:
                first = chain[sum(offset <= pieces[0].query_start for offset in offsets[1:])]
                part = replace(with_pieces(found, pieces), query=first.query)
                yield replace(Sighting.of(part, clock, first.zone, name), origin=first.origin)


def _up_to(edge: Edge, after: Edge | None) -> Floats:
    """Its samples, cut off or filled up with silence, so that they end where the next edge begins."""
    if after is None or abs(edge.end - after.start) < _NAME_ERROR_SECONDS:
        return edge.samples
    count = round((after.start - edge.start) * SAMPLE_RATE)
    return np.pad(edge.samples[:count], (0, max(0, count - len(edge.samples))))


def _plays(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """A seam is too short to tell an edit from a recording that starts again, so a long jump back ends it."""
    plays: list[list[Piece]] = []
    for piece in pieces:
        if plays and piece.start > plays[-1][-1].end - EDGE_SECONDS:
            plays[-1].append(piece)
        else:
            plays.append([piece])
    return plays
