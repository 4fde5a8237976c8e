"""Versions that are only partly or faintly alike: confidence, insisting, gaps in the tempo and lone votes."""

from functools import cache

import numpy as np
import pytest
from sound import RATE, cut, noise, played, write_midi

import earmark
from earmark_bench.data.synthesis import Note, Performance, compose

STEADY = Performance(1, 120, "piano", rubato=0)  # a section of 32 beats lasts 16 s
SOLO = (16, 32)  # the seconds in which the version with a solo plays something else
WINDOWS = ("bpm_fixed", "bpm_adaptive", "bpm_rectified")


@cache
def original():
    return STEADY.render(compose(2, "ABC"))


@cache
def with_solo():
    start, end = SOLO
    solo = cut(STEADY.render(compose(7, "A")), 0, end - start)
    return np.concatenate([cut(original(), 0, start), solo, cut(original(), end, 20)])


def compare(*versions, **options):
    return earmark.compare(versions, first_as_reference=True, sample_rate=RATE, **options)


def test_a_cover_with_other_inner_voices_and_loud_drums_is_aligned_at_a_steady_tempo():
    rng, notes = np.random.default_rng(0), compose(2, "ABC")
    outer = [note for note in notes if note.loudness > 0.5]
    inner = [Note(beat / 2, 0.5, int(pitch), 0.9) for beat in range(192) for pitch in rng.integers(56, 72, 3)]
    player = Performance(3, 96, "reeds", 4, rubato=0)
    cover = player.render(outer + inner)
    strokes = np.exp(-40 * (np.arange(len(cover)) / RATE % (30 / 96)))
    cover = cover + strokes * noise(len(cover) / RATE, level=1.0)

    alignment = earmark.align(original(), cover, sample_rate=RATE)
    beats = np.arange(96.0)
    carried = np.interp(STEADY.seconds_at(beats), alignment.times_a, alignment.times_b)
    assert alignment.transposition == -4
    assert np.mean(np.abs(carried - player.seconds_at(beats)) < 0.1) > 0.9
    assert sum(passage.end_a - passage.start_a for passage in alignment.passages if passage.reliable) > 40


def test_a_solo_is_not_reliable_and_its_labels_are_carried_only_on_insisting():
    labels = b"2\t6\tverse\n10\t26\tinto the solo\n22\t26\tsolo\n40\t44\tend\n"
    alignment = earmark.align(original(), with_solo(), sample_rate=RATE, transfer=labels)
    before, after = (passage for passage in alignment.passages if passage.reliable)
    assert alignment.status == "partial"
    assert (before.end_a, after.start_a) == pytest.approx(SOLO, abs=3)
    assert min(before.confidence, after.confidence) > 0.85
    assert [label.label for label in alignment.labels] == ["verse", "into the solo", "end"]
    assert alignment.labels[1].end == pytest.approx(before.end_b, abs=0.01)

    insisted = earmark.align(original(), with_solo(), sample_rate=RATE, transfer=labels, insist=True)
    assert (insisted.passages, len(insisted.labels)) == (alignment.passages, 4)


def test_insisting_gives_strangers_a_path_but_no_confidence():
    refused, forced = (
        earmark.align(original(), played(0), sample_rate=RATE, insist=on) for on in (False, True)
    )
    assert (refused.status, refused.passages, forced.status) == ("different", (), "partial")
    assert forced.confidence == refused.confidence < 0.5
    assert (np.diff([forced.times_a, forced.times_b]) > 0).all()
    assert max(passage.confidence for passage in forced.passages) < 0.5


@pytest.mark.parametrize("other", [np.zeros(RATE), noise(0.01), noise(0.3), noise(6)], ids=len)
def test_insisting_on_what_is_no_music_gives_no_tempo(other):
    _, version = compare(cut(original(), 0, 10), other, insist=True).versions
    assert version.status != "aligned"
    assert {beat.bpm_rectified for beat in version.beats} <= {None}


def test_a_rest_that_both_versions_make_is_not_doubtful():
    resting = np.concatenate([cut(original(), 0, 16), np.zeros(10 * RATE), cut(original(), 16, 16)])
    assert earmark.align(resting, resting + noise(42, level=1e-4), sample_rate=RATE).status == "aligned"


def test_where_one_of_two_versions_plays_a_solo_there_is_no_tempo_and_no_agreement():
    found = compare(original(), with_solo())
    start, end = SOLO[0] + 3, SOLO[1] - 3
    for beat in found.versions[1].beats:
        tempi = [getattr(beat, window) for window in WINDOWS]
        if start < found.beats[beat.index].time < end:
            assert (tempi, beat.confidence < 0.5) == ([None] * 3, True)
        assert all(bpm is None or bpm == pytest.approx(120, rel=0.5) for bpm in tempi)
    lone_beats = [beat for beat in found.beats if start < beat.time < end]
    assert {(beat.voters, beat.novelty, beat.boundary, beat.missed) for beat in lone_beats} == {
        (1, 0, False, 0)
    }
    lone_votes = [vote for vote in found.chords if start < vote.start < end]
    assert {(sum(vote.votes.values()), vote.consistency, vote.accepted) for vote in lone_votes} == {
        (1, 0, False)
    }
    assert found.stable
    assert not [passage for passage in found.stable if passage.start < end and passage.end > start]


@pytest.mark.parametrize("is_reference_longer", [True, False])
def test_an_added_bar_makes_a_gap_in_the_tempo_and_no_spike(is_reference_longer):
    longer = np.concatenate([cut(original(), 0, 20), cut(original(), 17, 32)])
    _, version = compare(*([longer, original()] if is_reference_longer else [original(), longer])).versions
    for window in WINDOWS:
        tempi = np.array([getattr(beat, window) for beat in version.beats], float)
        assert 102 <= np.nanmin(tempi) < np.nanmax(tempi) <= 140
        assert np.mean(np.abs(tempi / 120 - 1) < 0.05) > 0.75


def test_a_fermata_against_a_score_keeps_its_tempo(tmp_path):
    notes = compose(2, "AB")
    held = [note._replace(beat=note.beat + 4 * (note.beat >= 32)) for note in notes]
    (version,) = compare(STEADY.render(held), score=write_midi(tmp_path / "s.mid", notes, 120)).versions
    tempi = [beat.bpm_rectified for beat in version.beats]
    assert None not in tempi
    assert min(tempi) < 80


def test_one_version_agrees_with_nothing(tmp_path):
    score = write_midi(tmp_path / "s.mid", compose(2, "ABC"))
    found = compare(original(), noise(10), score=score, threshold=0)
    assert (found.stable, found.centres, found.precision, found.recall) == ((), (), None, None)
    assert {(vote.consistency, vote.accepted) for vote in found.chords} == {(0, False)}
    assert {(beat.novelty, beat.boundary, beat.missed) for beat in found.beats} == {(0, False, 0)}
    assert found.versions[0].agreement > 0.5
