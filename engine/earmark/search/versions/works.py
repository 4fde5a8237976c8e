"""Grouping recordings into works. Each recording asks the index once, so the cost is not quadratic.

Two recordings are *linked* if either finds the other as a version. The numbers in this file were set by hand.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import permutations
from typing import NamedTuple

from earmark.search.scope import Scope, StoredRecording
from earmark.search.versions.query import versions

_MATCHES_PER_RECORDING = 12

# Two groups merge if more than a share of the possible links between them exist.
_MIN_LINKED_SHARE = 0.375
# A large work has more members than a recording has matches, so most of its links are never found. To join
# it, a share of the smaller group's members is enough, as the number of links.
_MIN_LINKS_PER_MEMBER = 0.25
_MAX_MEDLEY_OVERLAP = 0.25  # of the shorter of two songs in a medley, as their alignments run into each other


class Link(NamedTuple):
    """A link, as one of its two recordings sees it."""

    score: float
    start: float  # the span of this recording that holds the other's music, in seconds
    end: float

    @classmethod
    def over(cls, score: float, spans: Iterable[tuple[float, float]]) -> "Link":
        starts, ends = zip(*spans, strict=True)
        return cls(score, min(starts), max(ends))

    def lies_apart_from(self, other: "Link") -> bool:
        overlap = min(self.end, other.end) - max(self.start, other.start)
        return overlap <= _MAX_MEDLEY_OVERLAP * min(self.end - self.start, other.end - other.start)


Links = dict[int, dict[int, Link]]  # by the keys of the recording that sees it, and of the other


def works(
    scope: Scope, threshold: float, progress: Callable[[int, int], None]
) -> list[list[StoredRecording]]:
    """The groups of two or more recordings that are linked by scores of at least ``threshold``.

    ``progress`` is called with the number of recordings that are done and the number of all.
    """
    recordings = {stored.key: stored for stored in scope.recordings()}
    links: Links = defaultdict(dict)
    for done, key in enumerate(sorted(recordings)):
        progress(done, len(recordings))
        for version in versions(scope.without(key), recordings[key].layers, _MATCHES_PER_RECORDING, "faiss"):
            other, score, passages = version.stored.key, version.score, version.passages
            if score >= threshold and not (other in links[key] and links[key][other].score >= score):
                links[key][other] = Link.over(score, ((one.query_start, one.query_end) for one in passages))
                links[other][key] = Link.over(score, ((one.start, one.end) for one in passages))
    return [[recordings[key] for key in group] for group in linked_groups(links)]


def linked_groups(links: Links) -> list[list[int]]:
    """Merge groups along the strongest links first. Groups and their members are in the order of the keys.

    One link does not merge two groups, so that a chance resemblance does not join two works. A medley joins
    the work that it matches best, and keeps its other songs out of that.
    """
    group_of, rivals = {key: {key} for key in sorted(links)}, _rivals(links)
    pairs = sorted(
        (-link.score, one, other) for one in links for other, link in links[one].items() if one < other
    )
    for _, one, other in pairs:
        smaller, larger = sorted((group_of[one], group_of[other]), key=len)
        if smaller is larger or any(rivals[member] & larger for member in smaller):
            continue
        if _belong_together(smaller, larger, links):
            larger |= smaller
            group_of |= dict.fromkeys(smaller, larger)
    groups = {id(group): group for group in group_of.values() if len(group) > 1}
    return [sorted(group) for group in groups.values()]


def _rivals(links: Links) -> dict[int, set[int]]:
    """For each recording, those that a medley plays at another time, and that nothing else ties to it."""
    apart, together = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for seen in links.values():
        for one, other in permutations(seen, 2):
            (apart if seen[one].lies_apart_from(seen[other]) else together)[one].add(other)
    return {key: apart[key] - together[key] - links[key].keys() for key in links}


def _belong_together(smaller: set[int], larger: set[int], links: Links) -> bool:
    if len(smaller) == 1:  # a single recording joins on any link
        return True
    link_count = sum(len(links[member].keys() & larger) for member in smaller)
    if len(larger) > _MATCHES_PER_RECORDING:
        return link_count > _MIN_LINKS_PER_MEMBER * min(len(smaller), _MATCHES_PER_RECORDING)
    return link_count > _MIN_LINKED_SHARE * len(smaller) * len(larger)
