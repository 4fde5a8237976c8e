"""Grouping recordings into works. Each recording asks the index once, so the cost is not quadratic.

Two recordings are *linked* if either finds the other as a version. The numbers in this file were set by hand.
"""

from collections import defaultdict
from collections.abc import Callable

from earmark.search.scope import Scope, StoredRecording
from earmark.search.versions.query import versions

_MATCHES_PER_RECORDING = 12

# Two groups merge if more than a share of the possible links between them exist.
_MIN_LINKED_SHARE = 0.375
# A large work has more members than a recording has matches, so most of its links are never found. To join
# it, a share of the smaller group's members is enough, as the number of links.
_MIN_LINKS_PER_MEMBER = 0.25

Links = dict[int, dict[int, float]]  # the score of each link, by the keys of its recordings in both orders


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
        for version in versions(scope.without(key), recordings[key].chroma, _MATCHES_PER_RECORDING, "faiss"):
            if version.score >= threshold:
                other = version.stored.key
                links[key][other] = links[other][key] = max(version.score, links[key].get(other, 0.0))
    return [[recordings[key] for key in group] for group in linked_groups(links)]


def linked_groups(links: Links) -> list[list[int]]:
    """Merge groups along the strongest links first. Groups and their members are in the order of the keys.

    One link does not merge two groups, so that a medley or a chance resemblance does not join two works.
    """
    group_of = {key: {key} for key in sorted(links)}
    pairs = sorted((-links[one][other], one, other) for one in links for other in links[one] if one < other)
    for _, one, other in pairs:
        smaller, larger = sorted((group_of[one], group_of[other]), key=len)
        if smaller is not larger and _belong_together(smaller, larger, links):
            larger |= smaller
            group_of |= dict.fromkeys(smaller, larger)
    groups = {id(group): group for group in group_of.values() if len(group) > 1}
    return [sorted(group) for group in groups.values()]


def _belong_together(smaller: set[int], larger: set[int], links: Links) -> bool:
    if len(smaller) == 1:  # a single recording joins on any link
        return True
    link_count = sum(len(links[member].keys() & larger) for member in smaller)
    if len(larger) > _MATCHES_PER_RECORDING:
        return link_count > _MIN_LINKS_PER_MEMBER * min(len(smaller), _MATCHES_PER_RECORDING)
    return link_count > _MIN_LINKED_SHARE * len(smaller) * len(larger)
