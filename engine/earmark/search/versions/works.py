"""Grouping recordings into works. Each recording asks the index once, so the cost is not quadratic."""

from collections import defaultdict
from collections.abc import Callable

from earmark.search.scope import Scope, StoredRecording
from earmark.search.versions.query import versions

_NEIGHBOURS = 12
_LINKED_SHARE = 0.25


def works(
    scope: Scope, threshold: float, progress: Callable[[int, int], None]
) -> list[list[StoredRecording]]:
    """Groups of two or more, merged along the strongest links first.

    Two groups merge only if a share of the links that they could have exist, so that one medley or one
    chance resemblance does not join two works.
    """
    recordings = sorted(scope.recordings(), key=lambda stored: stored.key)
    links = defaultdict[StoredRecording, dict[StoredRecording, float]](dict)
    for done, stored in enumerate(recordings):
        progress(done, len(recordings))
        for found in versions(scope.without(stored.key), stored.chroma, _NEIGHBOURS, "faiss"):
            if found.score >= threshold:
                score = max(found.score, links[stored].get(found.stored, 0.0))
                links[stored][found.stored] = links[found.stored][stored] = score
    group_of = {stored: {stored} for stored in recordings}
    edges = [(one, other) for one, own in links.items() for other in own if one.key < other.key]
    edges.sort(key=lambda edge: (-links[edge[0]][edge[1]], edge[0].key, edge[1].key))
    for one, other in edges:
        smaller, larger = sorted((group_of[one], group_of[other]), key=len)
        if smaller is not larger and _belong_together(smaller, larger, links):
            larger |= smaller
            group_of |= dict.fromkeys(smaller, larger)
    groups = {id(group): group for group in group_of.values() if len(group) > 1}
    return [sorted(group, key=lambda stored: stored.key) for group in groups.values()]


def _belong_together(
    smaller: set[StoredRecording],
    larger: set[StoredRecording],
    links: dict[StoredRecording, dict[StoredRecording, float]],
) -> bool:
    between = sum(len(links[member].keys() & larger) for member in smaller)
    # In a work of many recordings, a list of neighbours is full long before it names them all.
    if len(larger) > _NEIGHBOURS:
        return between > _LINKED_SHARE * min(len(smaller), _NEIGHBOURS)
    return between > _LINKED_SHARE * len(smaller) * len(larger) * (1.5 if len(smaller) > 1 else 0)
