"""How links between recordings are grouped into works."""

from collections import defaultdict
from itertools import combinations

import pytest

from earmark.search.versions.works import Link, linked_groups


def groups_of(works, weak_links):
    """All members of each work are linked strongly."""
    links = defaultdict(dict)
    for pairs, score in *((combinations(work, 2), 0.9) for work in works), (weak_links, 0.6):
        for one, other in pairs:
            links[one][other] = links[other][one] = Link(score, 0, 100)
    return linked_groups(links)


def test_a_medley_joins_one_work_and_does_not_merge_two():
    assert groups_of([[1, 2, 3], [4, 5, 6]], [(7, 1), (7, 4)]) == [[1, 2, 3, 7], [4, 5, 6]]


@pytest.mark.parametrize(("link_count", "sizes"), [(3, [3, 3]), (4, [6])])
def test_two_groups_merge_when_enough_of_their_possible_links_exist(link_count, sizes):
    between = [(1, 4), (2, 5), (3, 6), (1, 5)][:link_count]
    assert [len(group) for group in groups_of([[1, 2, 3], [4, 5, 6]], between)] == sizes


@pytest.mark.parametrize(("link_count", "sizes"), [(1, [20, 4]), (2, [24])])
def test_a_large_work_needs_few_links_because_each_recording_has_few_matches(link_count, sizes):
    between = [(0, 20), (1, 21)][:link_count]
    assert [len(group) for group in groups_of([range(20), range(20, 24)], between)] == sizes


def linked(*rows):
    """From rows of two keys, the score, and the span of the first. The second is linked as a whole."""
    links = defaultdict(dict)
    for one, other, score, span in rows:
        links[one][other], links[other][one] = Link(score, *span), Link(score, 0, 100)
    return linked_groups(links)


FIRST, SECOND, WHOLE = (0, 104), (97, 200), (0, 200)


def test_a_mixtape_joins_no_two_songs_that_have_no_other_version():
    assert linked((9, 1, 0.9, FIRST), (9, 2, 0.8, SECOND)) == [[1, 9]]


def test_copies_of_a_mixtape_join_no_two_works():
    songs = [(tape, song, 0.9, FIRST if song < 3 else SECOND) for tape in (7, 8, 9) for song in (1, 2, 3, 4)]
    tapes = [(one, other, 0.95, WHOLE) for one, other in combinations((7, 8, 9), 2)]
    assert linked(*songs, *tapes, (1, 2, 0.6, FIRST), (3, 4, 0.6, FIRST)) == [[1, 2, 7, 8, 9], [3, 4]]


def test_versions_that_match_different_verses_stay_one_work_if_anything_else_ties_them():
    verses = (9, 1, 0.9, FIRST), (9, 2, 0.8, SECOND)
    assert linked(*verses, (1, 2, 0.5, FIRST)) == [[1, 2, 9]]
    assert linked(*verses, (8, 1, 0.7, WHOLE), (8, 2, 0.7, WHOLE)) == [[1, 2, 8, 9]]
