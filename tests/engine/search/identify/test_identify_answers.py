"""What an answer holds: faint music, candidates below the threshold, every recording and every place."""

import numpy as np
import pytest
from command import lines, run
from sound import RATE, cut, name_of, noise, played, write

from earmark import Collection, InputError
from earmark.search.identify import query, window_search
from earmark.search.identify.score import ChanceModel, needed_evidence, size_ratios
from earmark_bench.data import degradations
from earmark_bench.training.identify import calibration
from earmark_indexer import index

JINGLE_STARTS = (7.0, 20.013, 33.5, 46.27, 59.9, 73.0, 86.6, 99.1, 112.4, 125.8)


def in_noise(samples, snr_db):
    return samples + noise(len(samples) / RATE, samples.std() * 10 ** (-snr_db / 20))


def jingle():
    return cut(played(30), 3, 5)


@pytest.fixture(scope="module")
def programmes(tmp_path_factory):
    """Thirty episodes that open with one theme, and a show that holds a jingle ten times."""
    folder = tmp_path_factory.mktemp("programmes")
    for number in range(30):
        write(
            folder / "episodes" / f"{number}.wav", np.r_[cut(played(0), 20, 6), cut(played(1), 2 * number, 3)]
        )
    show = np.concatenate([played(2), played(3)])
    for start in JINGLE_STARTS:
        show[round(start * RATE) :][: len(jingle())] = jingle()
    write(folder / "show.wav", show)
    index(folder, folder / "db", only="identify", jobs=1)
    return folder


def test_music_that_the_index_cannot_propose_is_found_by_the_sweep(collection, monkeypatch):
    clip = in_noise(cut(played(2), 30, 10), snr_db=-22)
    match = collection.identify(clip, sample_rate=RATE).best
    assert (name_of(match), match.start - match.query_start) == ("2/guitar", pytest.approx(30, abs=0.1))
    monkeypatch.setattr(window_search, "sweep", lambda *_: ())
    assert collection.identify(clip, sample_rate=RATE).matches == ()


def test_a_collection_too_large_to_sweep_is_searched_more_deeply(collection, monkeypatch):
    monkeypatch.setattr(window_search, "MAX_SWEPT_SECONDS", 0)
    monkeypatch.setattr(window_search, "STAGES", [stage._replace(budget=0) for stage in window_search.STAGES])
    clip = in_noise(cut(played(2), 30, 10), snr_db=-15)
    assert name_of(collection.identify(clip, sample_rate=RATE).best) == "2/guitar"


@pytest.mark.parametrize("effect", [degradations.crowded_room, degradations.in_babble])
def test_a_clip_is_found_among_talkers(effect, collection):
    clip = effect(cut(played(3), 30, 10), np.random.default_rng(0))
    assert [name_of(match) for match in collection.identify(clip, sample_rate=RATE).matches] == ["3/guitar"]


@pytest.mark.parametrize("piece", range(20, 24))
def test_music_that_starts_out_of_digital_silence_matches_nothing(piece, collection):
    silence = np.zeros(RATE)
    clip = np.concatenate([silence, cut(played(piece, "strings"), 9, 2), silence])
    assert collection.identify(clip, sample_rate=RATE).matches == ()


def test_a_stricter_rate_turns_a_match_into_a_candidate(collection, client):
    clip = in_noise(cut(played(2), 30, 4), snr_db=-15)
    for asked in collection, client:
        match = asked.identify(clip, sample_rate=RATE, false_alarm_rate=0.1).best
        assert (name_of(match), match.below_threshold) == ("2/guitar", False)
        assert asked.identify(clip, sample_rate=RATE, false_alarm_rate=1e-9).matches == ()
        candidate = asked.identify(clip, sample_rate=RATE, false_alarm_rate=1e-9, below_threshold=True).best
        assert (name_of(candidate), candidate.below_threshold) == ("2/guitar", True)
        assert candidate.start - candidate.query_start == pytest.approx(30, abs=0.1)


def test_candidates_come_after_the_matches_and_change_none(collection):
    clip = in_noise(cut(played(2), 30, 8), snr_db=-15)
    (match,) = collection.identify(clip, sample_rate=RATE).matches
    first, *others = collection.identify(clip, sample_rate=RATE, top=3, below_threshold=True).matches
    assert first == match
    assert others
    assert all(other.below_threshold and 0 < other.score < match.score for other in others)


@pytest.mark.parametrize("rate", [0, 1, -0.1, float("nan"), "0.1", None])
def test_an_impossible_rate_is_refused(rate, collection, client):
    for asked in collection, client:
        for ask in asked.identify, asked.monitor:
            with pytest.raises(InputError, match="false_alarm_rate"):
                ask(jingle(), sample_rate=RATE, false_alarm_rate=rate)


def test_the_table_marks_candidates(db, tmp_path):
    unknown = write(tmp_path / "unknown.wav", cut(played(20), 5, 10))
    _, verdict, _, *rows = run("identify", unknown, "--db", db, "--below-threshold").stdout.splitlines()
    assert verdict.strip() == "no match"
    assert rows
    assert all(row.endswith("[below the threshold]") for row in rows)


@pytest.mark.parametrize(
    "effect", [lambda x: x, lambda x: in_noise(x, -8), lambda x: degradations.at_speed(x, 1.1)]
)
def test_every_recording_that_holds_a_clip_is_listed(effect, programmes):
    answer = Collection(programmes / "db").identify(effect(cut(played(0), 20, 6)), sample_rate=RATE, top=100)
    assert sorted(map(name_of, answer.matches)) == sorted(f"episodes/{number}" for number in range(30))


@pytest.mark.parametrize(
    "effect", [lambda x: x, lambda x: in_noise(x, -5), lambda x: degradations.at_speed(x, 1.1)]
)
def test_every_place_of_a_jingle_is_listed(effect, programmes):
    match = Collection(programmes / "db").identify(effect(jingle()), sample_rate=RATE).best
    places = sorted((place.start, place.end) for place in match.occurrences)
    assert np.array(places) == pytest.approx(np.add.outer(JINGLE_STARTS, (0, 5)), abs=0.8)
    best = match.occurrences[0]
    assert (best.start, best.end, best.score) == (
        match.start,
        match.end,
        max(p.score for p in match.occurrences),
    )


def test_the_command_gives_the_places(programmes, tmp_path):
    arguments = "identify", write(tmp_path / "jingle.wav", jingle()), "--db", programmes / "db"
    assert len(lines(*arguments)[0]["matches"][0]["occurrences"]) == len(JINGLE_STARTS)
    assert "show.wav holds it 10 times: at 0:07" in run(*arguments).stdout


def test_a_song_of_minutes_is_placed_twice_and_its_excerpt_is_no_place(tmp_path):
    song = np.concatenate([played(0), played(1)])
    tape = np.concatenate([song, cut(played(2), 0, 5.01), song, song[-25 * RATE :]])
    index(write(tmp_path / "tape.wav", tape), tmp_path / "db", only="identify", jobs=1)
    match = Collection(tmp_path / "db").identify(song, sample_rate=RATE).best
    assert sorted(place.start for place in match.occurrences) == pytest.approx(
        [0, len(song) / RATE + 5], abs=1
    )


@pytest.mark.parametrize("played_mix", ["plain", "sung"])
def test_of_two_mixes_the_one_that_is_played_comes_first(played_mix, tmp_path):
    plain = cut(played(0), 10, 12)
    mixes = {"plain": plain, "sung": plain + 0.5 * cut(played(5, "strings"), 10, 12)}
    for name, samples in mixes.items():
        write(tmp_path / "mixes" / f"{name}.wav", samples)
    index(tmp_path / "mixes", tmp_path / "db", only="identify", jobs=1)
    answer = Collection(tmp_path / "db").identify(cut(mixes[played_mix], 3.01, 6), sample_rate=RATE)
    assert name_of(answer.best) == f"mixes/{played_mix}"


def test_a_lower_rate_needs_more_evidence():
    loose, usual, strict = (needed_evidence(3600, 10, 10, rate) for rate in (0.1, 0.002, 1e-6))
    assert loose < usual < strict


def test_a_rescaled_match_is_judged_after_its_cost(collection, monkeypatch):
    """The cost applies to the whole match, and not only to the map that starts it."""
    plain = cut(played(2), 30, 8)
    faster = degradations.at_speed(plain, 1.1)
    scores = [collection.identify(clip, sample_rate=RATE).best.score for clip in (plain, faster)]
    just_below = min(20 * score / (1 - score) for score in scores) - 5
    monkeypatch.setattr(query, "needed_evidence", lambda *_: just_below)
    assert collection.identify(plain, sample_rate=RATE).best
    assert not collection.identify(faster, sample_rate=RATE).best


def test_the_calibration_recovers_a_known_law_of_chance():
    rng, truth = np.random.default_rng(0), ChanceModel(6.0, 0.12, 0.1, 0.2)
    trials = []
    for hours, seconds in zip(rng.choice([1, 10], 20_000), rng.choice([2, 10, 30], 20_000), strict=True):
        lengths = 3600 * hours, seconds
        for_sizes = np.prod(np.power(size_ratios(*lengths), truth[2:]))
        evidence = truth.typical_nats * for_sizes * rng.random() ** -truth.tail_exponent
        trials.append(calibration.Trial(evidence, *lengths, "clean"))
    assert calibration.fit(trials) == pytest.approx(truth, rel=0.15)
