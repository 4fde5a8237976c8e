"""The trained method "form": its stages against plain versions, and its answers on made-up music."""

import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from sound import RATE, cut, noise, played, write_midi

import earmark
from earmark.analysis.structure.form import segments
from earmark.analysis.structure.form.cues import Cues
from earmark.analysis.structure.form.frames import FormFrames
from earmark.analysis.structure.form.model import shipped_model
from earmark.analysis.structure.form.network import FUNCTIONS, Odds, predict
from earmark.analysis.structure.form.parts import best_path, choose_parts
from earmark.analysis.structure.form.repetition import Paths, Repetition
from earmark_bench.data.synthesis import compose

BAR_FRAMES = 20  # at ten frames a second
BARS = {"intro": 4, "verse": 12, "chorus": 8, "bridge": 8, "outro": 4}
SONG = ("intro", "verse", "chorus", "verse", "chorus", "bridge", "chorus", "chorus", "outro")
SONG_STARTS = np.cumsum([0, *(2 * BARS[part] for part in SONG)])[:-1]
SCALE = np.array([0, 2, 4, 5, 7, 9, 11])


def passage(bars, seed, variation):
    """(frames, 2, 12): a triad in each bar under a tune. ``variation`` draws the tune and the noise."""
    roots = np.random.default_rng(seed).integers(6, size=bars).repeat(BAR_FRAMES)
    rng, frames = np.random.default_rng([seed, variation]), np.arange(len(roots))
    registers = rng.uniform(0, 0.5, (len(roots), 2, 12))
    for degree in 0, 2, 4:
        registers[frames, 0, SCALE[(roots + degree) % 7]] += 0.8
    registers[frames, 0, rng.choice(SCALE, len(roots) // 5).repeat(5)] += 1
    registers[frames, 1, SCALE[roots]] += 1
    return registers


@cache
def song():
    """The chorus returns note for note, and each verse has a tune of its own."""
    parts = [
        passage(BARS[part], list(BARS).index(part), place * (part != "chorus"))
        for place, part in enumerate(SONG)
    ]
    registers = np.concatenate(parts)
    return registers + np.random.default_rng(0).uniform(0, 0.6, registers.shape)


def chroma_file(folder, registers, with_bass=True):
    treble, bass = registers.transpose(1, 2, 0)
    times = np.arange(len(registers)) / 10
    np.savez(folder / "c.npz", chroma=treble, times=times, **({"bass": bass} if with_bass else {}))
    return folder / "c.npz"


def starts(found):
    return [part.start for part in found.segments]


def letters(found):
    return "".join(part.label for part in found.segments)


def functions(found):
    return tuple(part.function for part in found.segments)


@pytest.mark.parametrize("with_bass", [True, False])
def test_the_parts_of_a_song_are_named(with_bass, tmp_path):
    found = earmark.segment(chroma_file(tmp_path, song(), with_bass))
    assert letters(found) == "ABCBCDCCE"
    # Without a voice, nothing marks the end of the intro or tells a bridge from a solo.
    assert starts(found)[2:] == pytest.approx(SONG_STARTS[2:], abs=2)
    named = [said for said, part in zip(functions(found), SONG, strict=True) if part != "bridge"]
    assert named == [part for part in SONG if part != "bridge"]


def test_key_and_scale_change_nothing(tmp_path):
    found = earmark.segment(chroma_file(tmp_path, song()))
    assert earmark.segment(chroma_file(tmp_path, 1e-6 * np.roll(song(), 5, axis=2))) == found


def test_a_last_chorus_in_a_higher_key_keeps_its_letter(tmp_path):
    registers, first = song().copy(), 10 * SONG_STARTS[-2]
    registers[first:] = np.roll(registers[first:], 2, axis=2)
    found = earmark.segment(chroma_file(tmp_path, registers))
    second_chorus, last_chorus = (
        next(part for part in found.segments if part.end > SONG_STARTS[place] + 8) for place in (4, -2)
    )
    assert last_chorus.label == second_chorus.label


def test_silence_at_the_ends_belongs_to_the_parts_beside_it(tmp_path):
    plain = earmark.segment(chroma_file(tmp_path, song()))
    padded = earmark.segment(chroma_file(tmp_path, np.pad(song(), ((300, 400), (0, 0), (0, 0)))), start=10)
    assert starts(padded) == pytest.approx([10, *np.add(starts(plain)[1:], 30)], abs=0.5)
    assert padded.segments[-1].end == pytest.approx(plain.segments[-1].end + 70)
    assert functions(padded) == functions(plain)


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: song()[:500], id="a clip"),
        pytest.param(lambda: np.tile(passage(4, 0, 0), (20, 1, 1)), id="a loop"),
        pytest.param(lambda: passage(90, 0, 0), id="through-composed"),
        pytest.param(lambda: np.random.default_rng(0).random((1800, 2, 12)), id="noise"),
        pytest.param(lambda: np.tile(song()[:1], (1800, 1, 1)), id="a drone"),
    ],
)
def test_what_is_no_song_has_no_functions(make, tmp_path):
    assert set(functions(earmark.segment(chroma_file(tmp_path, make())))) == {None}


@pytest.mark.parametrize("seconds", [0.3, 2, 70])
def test_silence_is_one_part(seconds):
    (part,) = earmark.segment(np.zeros(round(seconds * RATE)), sample_rate=RATE).segments
    assert (part.start, part.end, part.label, part.function) == (0, pytest.approx(seconds), "A", None)


def test_parts_that_never_return_have_letters_of_their_own(tmp_path):
    found = earmark.segment(write_midi(tmp_path / "s.mid", compose(3, "ABACADA"), 120))
    assert letters(found) == "ABACADA"
    assert starts(found) == pytest.approx(16 * np.arange(7), abs=2)


def test_timbre_divides_what_has_one_harmony():
    riff = np.tile(cut(played(0), 0, 4), 12)
    dull = lfilter([0.1], [1, -0.9], riff)
    for change in 20, 28:
        audio = np.where(np.arange(len(riff)) < change * RATE, dull, riff) + noise(48, 1e-3)
        assert np.abs(np.array(starts(earmark.segment(audio, sample_rate=RATE))) - change).min() <= 1


def test_boundaries_move_to_downbeats_that_are_near(monkeypatch, tmp_path):
    path = chroma_file(tmp_path, song())
    plain = np.array(starts(earmark.segment(path)))
    downbeats = plain[1:4] + np.array([0.3, -0.4, 2.5])
    monkeypatch.setattr(segments, "beats_and_downbeats", lambda _: (downbeats, downbeats))
    assert starts(earmark.segment(path)) == pytest.approx([0, *downbeats[:2], *plain[3:]])


def test_granularity_runs_from_few_parts_to_many(tmp_path):
    path = chroma_file(tmp_path, song())
    few, usual, many = (len(earmark.segment(path, granularity=value).segments) for value in (0, 0.5, 1))
    assert few <= usual <= many
    assert few < many


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(1, 150))
def test_parts_cover_the_frames_and_never_grow_fewer_with_granularity(seed, pairs):
    rng = np.random.default_rng(seed)
    odds = Odds(rng.normal(-3, 2, 2 * pairs), rng.normal(0, 2, (pairs, len(FUNCTIONS))), np.zeros((pairs, 1)))
    found = [choose_parts(odds, granularity, shipped_model()) for granularity in np.linspace(0, 1, 5)]
    assert np.diff([len(parts.functions) for parts in found]).min() >= 0
    for edges, names in found:
        assert (edges[0], edges[-1], len(edges)) == (0, 2 * pairs, len(names) + 1)
        assert np.diff(edges).min() > 0


@pytest.mark.parametrize("seed", range(5))
def test_the_best_path_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    scores, order = rng.normal(size=(5, 6, 2)), rng.normal(size=(3, 3))

    def total(edges, states):
        return scores[edges[:-1], edges[1:], states].sum() + order[[2, *states], [*states, 2]].sum()

    paths = [
        ([0, *inner, 5], list(states))
        for count in range(5)
        for inner in itertools.combinations(range(1, 5), count)
        for states in itertools.product(range(2), repeat=count + 1)
    ]
    assert tuple(map(list, best_path(scores, order))) == max(paths, key=lambda path: total(*path))


def test_a_fading_path_is_the_best_of_all_paths_into_its_cell():
    cells, memory = np.random.default_rng(0).uniform(0.5, 1, (6, 6)).astype(np.float32), 3

    def mean_along(row, column, steps):
        columns = column - np.cumsum([0, *steps])
        weights = (1 - 1 / memory) ** np.arange(row + 1) / memory
        values = np.where(columns >= 0, cells[row - np.arange(row + 1), columns.clip(0)], 0)
        return weights @ values - 0.6 * weights[1:] @ (np.array(steps) != 1)

    expected = [
        [
            max(mean_along(row, column, steps) for steps in itertools.product(range(3), repeat=row))
            for column in range(6)
        ]
        for row in range(6)
    ]
    assert Paths.through(cells, memory).before == pytest.approx(np.array(expected), abs=1e-5)
    assert Paths.through(cells[::-1, ::-1].copy(), memory).after[::-1, ::-1] == pytest.approx(
        np.array(expected), abs=1e-5
    )


def test_the_engine_computes_what_was_trained():
    torch = pytest.importorskip("torch")
    from earmark_bench.training.form.network import outputs

    frames = FormFrames.of(song().astype(np.float32))
    cues, prefix = Cues.of(frames, Repetition.of(frames)), "network.1."
    weights = {
        name.removeprefix(prefix): torch.tensor(values)
        for name, values in shipped_model().items()
        if name.startswith(prefix)
    }
    exists = torch.ones(1, frames.count // 2, 1)
    (expected,) = outputs(torch.tensor(cues.values[None]), torch.tensor(cues.links[None]), exists, weights)
    odds = predict(cues, shipped_model(), [1])
    found = np.hstack([odds.boundaries.reshape(-1, 2), odds.functions, odds.embedding])
    assert found == pytest.approx(expected.numpy(), abs=1e-3)
