"""Sightings of one play become one airing, and those of two plays stay two."""

from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from earmark import Alternative, Detection, Piece
from earmark.io.stream_clock import StreamClock
from earmark.store.airplay.joining import StationLog
from earmark.store.airplay.sightings import Monitored, Sighting, with_pieces


def named(name):
    return {"id": name, "path": f"/{name}", "title": None, "artist": None, "score": 0.9}


def seen(scan, name, first, last, position=0.0, alternatives=""):
    piece = Piece(start=position, end=position + last - first, query_start=first, query_end=last)
    found = Detection(
        **named(name),
        **vars(piece),
        pieces=(piece,),
        alternatives=tuple(Alternative(**named(other), start=0, end=1) for other in alternatives),
        **{"tempo_ratio": 1.0, "pitch_cents": 0.0, "coverage": 0.1, "final": True},
    )
    return Sighting.of(found, StreamClock(0.0), "UTC", str(scan))


def joined(sightings, monitored=((0, 1e5),), removed=""):
    log = StationLog(is_removed=lambda name: name in removed)
    for first, last in monitored:
        log.add_monitored(Monitored(first, last, "UTC", None, first))
    for sighting in sightings:
        log.add(sighting, max_gap=10)
    return [(airing.found.id, airing.start, airing.end) for airing in log.airings]


@given(
    st.lists(st.tuples(st.sampled_from("AB"), st.integers(20, 2000), st.integers(0, 30)), max_size=8),
    st.lists(st.integers(1, 400), max_size=12, unique=True),
    st.sampled_from([0, 5, 60]),
    st.randoms(),
)
def test_the_log_is_the_same_however_the_files_are_cut_ordered_and_repeated(plays, cuts, overlap, random):
    truth, now = [], 0
    for name, length, pause in plays:
        truth.append((name, now + pause, now := now + pause + length))
    bounds = [0, *sorted(20 * cut for cut in cuts), 20_000]
    scans = [(first, last + overlap) for first, last in pairwise(bounds)] * 2
    scans += [(cut - 12, cut + 12) for cut in bounds[1:-1]]
    random.shuffle(scans)
    sightings = [
        seen(number, name, max(start, first), min(end, last), position=max(0, first - start))
        for number, (first, last) in enumerate(scans)
        for name, start, end in truth
        if min(end, last) - max(start, first) >= 5
    ]
    assert joined(sightings) == truth


@pytest.mark.parametrize(
    ("second", "monitored", "count"),
    [
        (seen(2, "A", 106, 200, position=106), [(0, 103), (103, 200)], 1),  # under speech at the cut
        (seen(2, "A", 106, 200, position=106), [(0, 100), (106, 200)], 2),  # the logger was off
        (seen(2, "A", 100, 200, position=0), [(0, 100), (100, 200)], 2),  # played again
        (seen(2, "A", 120, 200, position=120), [(0, 110), (110, 200)], 2),  # unheard for too long
        (seen(1, "A", 106, 200, position=106), [(0, 200)], 2),  # one scan has decided so
    ],
)
def test_a_play_goes_on_only_through_monitored_time(second, monitored, count):
    assert len(joined([seen(1, "A", 0, 100), second], monitored)) == count


@given(st.permutations([0, 1, 2, 1]))
def test_a_short_file_between_two_plays_of_one_recording_does_not_make_them_one(order):
    ending, beginning = seen(2, "A", 80, 100, position=80), seen(2, "A", 100, 110)
    edit = replace(ending, found=with_pieces(ending.found, [*ending.found.pieces, *beginning.found.pieces]))
    parts = [seen(1, "A", 0, 85), edit, seen(3, "A", 105, 200, position=5)]
    assert joined([parts[number] for number in order]) == [("A", 0, 100), ("A", 100, 200)]


@given(st.permutations(range(4)))
def test_a_jingle_that_is_played_three_times_across_two_files_counts_three_times(order):
    def jingle(scan, *spans):
        parts = [seen(scan, "J", first, last, position=first % 6) for first, last in spans]
        whole = replace(seen(scan, "J", 0, 6).found, coverage=1.0)
        return replace(parts[0], found=with_pieces(whole, [part.found.pieces[0] for part in parts]))

    parts = [jingle(1, (0, 6)), jingle(1, (6, 10)), jingle(2, (10, 12), (12, 18)), jingle(3, (6, 12))]
    assert joined([parts[number] for number in order]) == [("J", 0, 6), ("J", 6, 12), ("J", 12, 18)]


def test_a_loop_across_two_files_counts_once_for_coverage():
    first = seen(1, "A", 0, 100)
    looped = with_pieces(
        first.found, [*first.found.pieces, *seen(2, "A", 100, 108, position=92).found.pieces]
    )
    assert (looped.coverage, looped.seconds) == (first.found.coverage, 108)


def test_a_better_recording_takes_over_the_airing_but_a_jingle_over_it_does_not():
    before = [seen(1, "M", 0, 100, position=500), seen(1, "J", 0, 6)]
    after = [seen(2, "A", 0, 99.9, alternatives="M"), seen(2, "J", 0, 6), seen(2, "K", 50, 56)]
    assert sorted(joined(before + after)) == [("A", 0, 100), ("J", 0, 6), ("K", 50, 56)]


def test_an_airing_that_is_taken_over_lasts_no_longer_than_its_new_recording():
    single = seen(2, "A", 10, 110, alternatives="M")
    whole = replace(single, found=replace(single.found, coverage=1.0))
    assert joined([seen(1, "M", 5, 120, position=500), whole]) == [("A", 10, 110)]


def test_singles_that_were_indexed_later_take_their_parts_of_a_mixtape():
    again = [seen(2, "A", 0, 100, 0, "M"), seen(2, "B", 102, 200, 0, "M"), seen(2, "M", 200, 500, 200)]
    assert joined([seen(1, "M", 0, 500), *again]) == [("A", 0, 100), ("B", 102, 200), ("M", 200, 500)]


def test_a_removed_recording_keeps_its_airing_unless_another_takes_its_place():
    assert joined([seen(1, "A", 0, 100), seen(2, "B", 0, 100)], removed="A") == [("B", 0, 100)]
    assert len(joined([seen(1, "A", 0, 100), seen(2, "J", 0, 6)], removed="A")) == 2


def test_files_that_credit_different_copies_give_one_airing():
    parts = [
        seen(1, "M", 80, 100, 500, "A"),
        seen(2, "A", 100, 300, 20, "M"),
        seen(3, "M", 88, 112, 508, "A"),
    ]
    assert joined(parts) == joined(parts[::-1]) == [("A", 80, 300)]
