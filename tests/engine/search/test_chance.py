"""Scores on which 0.5 is the border of chance, whichever layers the two inputs have."""

from pathlib import Path

import numpy as np
import pytest
from command import run
from hypothesis import given
from hypothesis import strategies as st
from sound import RATE, cut, name_of, noise, played, tone, write

from earmark import Collection, EarmarkWarning
from earmark.extraction import extract
from earmark.io.source import Source
from earmark.search.chance.smoothness import smoothness
from earmark.search.layers import Layers
from earmark.search.match.score import PassageChance, score_of
from earmark.search.variant import QueryVariant
from earmark.search.versions import gains
from earmark.search.versions.alignment_score import AlignmentScorer
from earmark.search.versions.commonness import commonness
from earmark.store.stored_features import LEAD_SHEET
from earmark_indexer import index


def layers_of(source):
    features = extract(source, ["versions"])
    return Layers.of(features.chroma, features.get(LEAD_SHEET))


@pytest.fixture(scope="module")
def guitar(music):
    return layers_of(Source(music / "1" / "guitar.flac"))


def save(path, layers, **more):
    np.savez(path, chroma=layers.chroma.T, times=np.arange(len(layers.chroma)) / 5, **more)
    return path


def chords(roots, seconds_each=2):
    """Layers of major triads on these roots."""
    bass = np.repeat(np.eye(12, dtype=np.uint8)[np.asarray(roots) % 12], 5 * seconds_each, axis=0)
    return Layers.with_bass(147 * sum(np.roll(bass, step, axis=1) for step in (0, 4, 7)), 255 * bass)


@given(st.integers(0, 999), st.integers(1, 12), st.integers(1, 12))
def test_gains_follow_their_definition(seed, row_count, column_count):
    rows, columns = np.split(
        np.random.default_rng(seed).normal(0, 0.3, (row_count + column_count, 12)), [row_count]
    )
    similarity = rows @ columns.T
    by_row, by_column = (np.hypot(np.sqrt(np.mean(similarity**2, axis)), 0.05) for axis in (1, 0))
    expected = similarity / np.sqrt(np.outer(by_row, by_column)) - 0.75
    assert gains.gain_matrix(np.float32(rows), np.float32(columns)) == pytest.approx(expected, abs=1e-4)


def test_three_common_chords_must_match_better_than_rare_ones():
    common, rare = chords([0, 5, 7, 0, 0, 5, 0, 7] * 6), chords([0, 6, 1, 4, 11, 3, 9, 8] * 6)
    assert commonness(common, 2) > 1.1 * commonness(rare, 2)
    assert PassageChance(common).similarity(2, rare) > PassageChance(rare).similarity(2, rare) + 0.05


@pytest.mark.parametrize("semitones", [1, 6])
def test_the_level_of_chance_is_the_same_in_any_key(semitones, guitar):
    moved = Layers.with_bass(*(np.roll(one[:, :12], semitones, axis=1) for one in guitar[:2]))
    assert commonness(moved, 2) == pytest.approx(commonness(guitar, 2), rel=1e-3)
    assert PassageChance(moved).similarity(2, guitar) == pytest.approx(
        PassageChance(guitar).similarity(2, guitar), rel=1e-3
    )


def test_a_shorter_or_smoother_passage_must_match_better(guitar):
    levels = [
        PassageChance(guitar.between(100, 100 + 5 * length)).similarity(4, guitar) for length in (3, 8, 20)
    ]
    assert 1 > levels[0] > levels[1] > levels[2] > 0
    blurred = np.uint8(np.lib.stride_tricks.sliding_window_view(guitar.chroma, 15, axis=0).mean(axis=2))
    assert smoothness(blurred) > 1.5 * smoothness(guitar.chroma)
    chance = PassageChance(guitar)
    assert chance.similarity(1, guitar._replace(chroma=blurred)) > chance.similarity(1, guitar)


def test_a_score_runs_from_0_through_chance_to_1():
    assert [score_of(value, 0.2) for value in (-np.inf, 0.1, 0.2, 0.6, 1.01)] == pytest.approx(
        [0, 0.25, 0.5, 0.75, 1]
    )


def test_a_loop_that_is_the_same_backwards_counts_for_less():
    def weight(roots):
        return AlignmentScorer(chords(roots * 10), 0).compare(chords(roots * 9), QueryVariant(1.0, 0)).weight

    assert weight([0, 5, 0, 5]) < 0.8 * weight([0, 5, 10, 7])


@pytest.mark.parametrize("question", ["match", "versions"])
@pytest.mark.parametrize("samples", [noise(20), tone(220, 20), np.zeros(20 * RATE, np.float32)], ids=range(3))
def test_noise_a_drone_and_silence_are_no_better_than_chance(question, samples, collection):
    assert all(
        match.score < 0.5 for match in getattr(collection, question)(samples, sample_rate=RATE).matches
    )


def test_inputs_are_compared_by_the_layers_that_both_have(guitar, own_db, tmp_path):
    files = (
        save(tmp_path / "plain.npz", guitar),
        save(tmp_path / "bass.npz", guitar, bass=guitar.lead_sheet.T[:12]),
    )
    assert [layers_of(Source(path)).depth for path in files] == [1, 2]
    index(files, own_db, jobs=1)
    collection, query = Collection(own_db), cut(played(1, "piano"), 15, 30)
    for search in collection.match, collection.versions:
        sure = {
            Path(match.path).stem for match in search(query, sample_rate=RATE).matches if match.score >= 0.5
        }
        assert sure >= {"plain", "bass", "guitar", "piano"}
        for path in files:
            found = search(path, where={"kind": "audio"}, top=2).matches
            assert [(name_of(match), match.score > 0.5) for match in found] == [
                ("1/guitar", True),
                ("1/piano", True),
            ]


@pytest.mark.parametrize(
    "bass", [np.ones((12, 3)), np.array("low"), np.array([None]), np.full((12, 50), np.nan)]
)
def test_a_bass_that_is_no_chroma_is_left_out_with_a_warning(bass, guitar, tmp_path):
    path = save(tmp_path / "odd.npz", guitar.between(0, 50), bass=bass)
    with pytest.warns(EarmarkWarning, match=r"odd\.npz: 'bass' is left out"):
        assert layers_of(Source(path)).depth == 1


@pytest.mark.parametrize("question", ["match", "versions"])
def test_tables_mark_what_is_no_better_than_chance(question, db, tmp_path):
    query = write(tmp_path / "query.flac", cut(played(2), 0, 40))
    rows = run(question, query, "--db", db).stdout.splitlines()[2:]
    marked = {row.endswith("[no better than chance]"): float(row.split()[0]) < 0.5 for row in rows}
    assert marked == {True: True, False: False}
