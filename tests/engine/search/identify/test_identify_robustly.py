"""Identifying degraded and altered clips, and rejecting what is not music."""

from itertools import pairwise

import numpy as np
import pytest
from sound import RATE, cut, name_of, noise, played, tone, write

from earmark import Collection
from earmark.search.identify.score import needed_evidence
from earmark_bench.data import degradations
from earmark_indexer import index

NOT_MUSIC = {
    "tone": tone(1000, 20),
    "concert pitch": tone(440, 20),
    "hum": sum(tone(50 * n, 20) / (2 * n) for n in range(1, 30)),
    "square": 0.3 * np.sign(tone(60, 20)),
    "two tones": (tone(697, 20) + tone(1209, 20)) / 2,
}


@pytest.mark.parametrize(
    "condition", [c for c in degradations.CONDITIONS if c.seconds == 5], ids=lambda c: c.name
)
def test_a_degraded_clip_is_never_taken_for_another(condition, collection):
    clip = condition.effect(cut(played(1), 12, 8), np.random.default_rng(0))
    found = [name_of(match) for match in collection.identify(clip, sample_rate=RATE).matches]
    assert found == ["1/guitar"] or (condition.name == "pink_-10db" and not found)


@pytest.mark.parametrize(
    ("change", "amount", "tempo", "cents"),
    [
        (degradations.at_speed, 1.2, 1.2, 316),
        (degradations.at_speed, 0.8, 0.8, -386),
        (degradations.at_speed, 1.01, 1.01, 17),
        (degradations.at_tempo, 1.2, 1.2, 0),
        (degradations.at_tempo, 0.8, 0.8, 0),
        (degradations.at_pitch, 2, 1, 200),
        (degradations.at_pitch, -2, 1, -200),
    ],
)
def test_changes_of_tempo_and_pitch_are_measured(change, amount, tempo, cents, collection):
    match = collection.identify(change(cut(played(2, "piano"), 17, 12), amount), sample_rate=RATE).best
    assert name_of(match) == "2/piano"
    assert match.tempo_ratio == pytest.approx(tempo, abs=0.01)
    assert match.pitch_cents == pytest.approx(cents, abs=4)
    assert (match.start, match.end) == pytest.approx((17, 29), abs=1)


def test_tones_hum_and_noise_match_nothing_even_where_they_are_indexed(tmp_path):
    for name, samples in (NOT_MUSIC | {"noise": noise(20), "silence": np.zeros(5 * RATE)}).items():
        write(tmp_path / "music" / f"{name}.wav", samples)
    index(tmp_path / "music", tmp_path / "db", only="identify", jobs=1)
    collection = Collection(tmp_path / "db")
    for name, samples in (NOT_MUSIC | {"noise": noise(20, seed=1)}).items():
        for query in cut(samples, 3.21, 10), write(tmp_path / "query.wav", cut(samples, 0, 12)):
            options = {"sample_rate": RATE} if isinstance(query, np.ndarray) else {}
            assert collection.identify(query, **options).matches == (), name


def test_the_score_does_not_depend_on_where_a_clip_lies(collection):
    clip, scores = cut(played(3), 20, 5), []
    for before in 0, 3.3, 9.5, 23.7, 55:
        query = np.concatenate([cut(played(21), 0, before), clip, cut(played(22), 0, 55 - before)])
        (match,) = collection.identify(query, sample_rate=RATE).matches
        assert (match.query_start, match.query_end) == pytest.approx((before, before + 5), abs=1)
        scores.append(match.score)
    assert np.ptp(scores) < 0.04


def test_more_tries_need_more_evidence():
    assert needed_evidence(1, 1, 1) == needed_evidence(60, 2, 2)
    lengths = [(60, 2, 2), (60, 5, 5), (1e4, 5, 5), (1e7, 5, 5), (1e7, 3600, 5), (1e7, 3600, 600)]
    assert all(needed_evidence(*fewer) < needed_evidence(*more) for fewer, more in pairwise(lengths))


@pytest.mark.parametrize("seconds", [30, 300, 36_000])
def test_a_long_airing_needs_more_than_a_shared_beat_gives_and_less_than_music_under_talk(seconds):
    assert 2.9 < needed_evidence(1e5, 3600, seconds) / seconds < 4


def test_where_limits_what_is_found(collection):
    clip = cut(played(0), 10, 5)
    assert name_of(collection.identify(clip, sample_rate=RATE, where={"artist": "Guitar"}).best) == "0/guitar"
    assert collection.identify(clip, sample_rate=RATE, where={"artist": "piano"}).matches == ()
    assert collection.identify(clip, sample_rate=RATE, where={"artist": "' OR 1=1 --"}).matches == ()
