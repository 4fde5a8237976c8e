"""Where an airing starts and ends, when it is one play, and which recording it is credited to."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sound import RATE, cut, noise, played, tone, write

from earmark import Collection
from earmark_bench.data.degradations import at_speed, voice
from earmark_indexer import index

PLAIN = "too short or too plain to be identified reliably"


def song(number, start=0, seconds=20):
    """A part of a piece that has no repeated section."""
    return cut(played(number, "strings"), 2 + start, seconds)


def unknown(seconds=4):
    return cut(played(20), 0, seconds)


def with_voice(samples, level=1.0):
    return (samples + level * (voice(samples, np.random.default_rng(0)) - samples)).astype(np.float32)


def indexed(folder, **sounds):
    for name, samples in sounds.items():
        write(folder / "sounds" / f"{name}.wav", samples, subtype="FLOAT")
    index(folder / "sounds", folder / "db", only="identify", jobs=1)
    return Collection(folder / "db")


def monitored(collection, *parts, **options):
    return list(collection.monitor(np.concatenate(parts), sample_rate=RATE, **options))


def names(found):
    return [Path(each.path).stem for each in found]


def spans(found):
    return np.array([(each.query_start, each.query_end) for each in found])


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    first, second = song(4), song(5)
    with indexed(
        tmp_path_factory.mktemp("library"),
        mixtape=np.concatenate([first, second, song(6)]),
        first=first,
        second=second,
        second_copy=second,
        pair=np.concatenate([noise(0.01), first, second]),
        vocal=with_voice(song(7, 0, 24), 0.5),
        instrumental=song(7, 0, 21),
        album=song(8, 0, 50),
        edit=np.concatenate([song(8, 0, 14), song(8, 30, 14)]),
        track=song(9, 0, 50),
        jingle=cut(played(10, "piano"), 9, 3),
    ) as collection:
        yield collection


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(15, 35), st.integers(20, 23), st.floats(9, 14))
def test_an_airing_that_is_cut_in_starts_at_the_cut(library, start, other, before):
    found = monitored(library, cut(played(other), 5, before), song(9, start, 8), unknown(2))
    assert spans(found) == pytest.approx(np.array([(before, before + 8)]), abs=1)


def test_a_crossfade_is_two_airings_that_overlap(library):
    rising = np.sin(np.linspace(0, np.pi / 2, 5 * RATE))
    one, other = song(9, 5, 15).copy(), song(4).copy()
    overlapping = one[-len(rising) :] * rising[::-1] + other[: len(rising)] * rising
    found = monitored(library, one[: -len(rising)], overlapping, other[len(rising) :])
    assert names(found) == ["track", "first"]
    assert spans(found) == pytest.approx(np.array([(0, 15), (10, 30)]), abs=1)


@pytest.mark.parametrize(("seconds", "turns"), [(0.125, 16), (0.5, 28), (1, 14), (2, 8), (6, 3)])
def test_a_loop_within_a_play_is_one_airing(seconds, turns, library):
    (found,) = monitored(library, song(9, 0, 10), *[song(9, 10, seconds)] * turns, song(9, 10, 10))
    assert (found.query_start, found.query_end) == pytest.approx((0, 20 + seconds * turns), abs=1)
    assert found.coverage == pytest.approx(20 / 50, abs=0.03)


def test_a_looped_intro_and_a_spin_back_are_one_airing(library):
    spin_back = at_speed(song(9, 12, 6)[::-1].copy(), 4)
    assert len(monitored(library, *[song(9, 0, 5)] * 3, song(9, 5, 13), spin_back, song(9, 12, 12))) == 1


def test_what_is_played_twice_is_two_airings(library):
    jingle = cut(played(10, "piano"), 9, 3)
    found = monitored(library, jingle, jingle, song(9, 0, 15), song(9, 0, 22))
    assert spans(found) == pytest.approx(np.array([(0, 3), (3, 6), (6, 21), (21, 43)]), abs=1)


def test_a_jingle_over_a_song_is_an_airing_of_its_own(library):
    mix = song(9, 0, 14).copy()
    mix[5 * RATE : 8 * RATE] += 2 * cut(played(10, "piano"), 9, 3)
    found = monitored(library, mix)
    assert (names(found), [each.alternatives for each in found]) == (["track", "jingle"], [(), ()])


FIRST = ("first", {"mixtape", "pair"})
SECOND = ("second", {"mixtape", "pair", "second_copy"})
CREDITS = {
    "singles": (lambda: [song(5), unknown(), song(4)], [SECOND, FIRST]),
    "part of a single": (lambda: [song(4, 5, 9)], [FIRST]),
    "singles in order": (lambda: [song(4), song(5)], [FIRST, SECOND]),
    "parts in order": (lambda: [song(4, 10, 10), song(5, 0, 10)], [FIRST, SECOND]),
    "mixtape": (lambda: [song(4), song(5), song(6)], [FIRST, SECOND, ("mixtape", set())]),
    "instrumental": (lambda: [song(7)], [("instrumental", {"vocal"})]),
    "vocal": (lambda: [cut(with_voice(song(7, 0, 24), 0.5), 0, 20)], [("vocal", {"instrumental"})]),
    "edit": (lambda: [song(8, 0, 14), song(8, 30, 14)], [("edit", {"album"})]),
    "album": (lambda: [song(8, 0, 50)], [("album", {"edit"})]),
}


@pytest.mark.parametrize("aired", CREDITS)
def test_shared_audio_is_credited_once_also_when_live(aired, library):
    parts, expected = CREDITS[aired]
    stream = [unknown(), *parts(), unknown()]
    found = monitored(library, *stream)
    assert [(*names([each]), set(names(each.alternatives))) for each in found] == expected
    assert all(spans(found)[1:, 0] >= spans(found)[:-1, 1] - 1)
    assert [each for each in monitored(library, *stream, updates=True) if each.final] == found


def test_an_alternative_says_where_it_holds_the_audio_even_if_it_is_removed_meanwhile(tmp_path):
    collection = indexed(tmp_path, single=song(5), mixtape=np.concatenate([song(4), song(5), song(6)]))

    def blocks():
        yield np.concatenate([song(5), unknown(5)])
        collection.remove(tmp_path / "sounds" / "mixtape.wav")
        yield unknown(10)

    (found,) = collection.monitor(blocks(), sample_rate=RATE)
    (alternative,) = found.alternatives
    assert names([found, alternative]) == ["single", "mixtape"]
    assert (alternative.start, alternative.end) == pytest.approx((20, 40), abs=1)


def test_a_sound_is_either_found_or_noted(tmp_path):
    decay = np.exp(-3 * np.arange(round(1.5 * RATE)) / RATE)
    plain = {
        "chime": decay * sum(tone(hertz, 1.5) for hertz in (880, 1760, 2430)) / 3,
        "tone": tone(1000, 20),
        "click": noise(0.05),
    }
    ordinary = {"song": song(4), "jingle": cut(played(10, "piano"), 9, 3)}
    collection = indexed(tmp_path, **plain, **ordinary)
    notes = {Path(recording.path).stem: recording.note for recording in collection.recordings()}
    assert notes == dict.fromkeys(plain, PLAIN) | dict.fromkeys(ordinary)
    assert names(monitored(collection, *ordinary.values())) == list(ordinary)

    index(tmp_path / "sounds" / "tone.wav", tmp_path / "other.db", only="match", jobs=1)
    assert Collection(tmp_path / "other.db").recordings()[0].note is None
