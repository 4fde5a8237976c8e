"""Each kernel against a library, or against a search of all possibilities."""

import itertools
from functools import cache

import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earmark.sequence.banded_dtw import band_around, banded_dtw
from earmark.sequence.beat_path import beat_path
from earmark.sequence.chain import best_chain
from earmark.sequence.fitness import fitness, fittest, grid_segments, path_family
from earmark.sequence.self_similarity import foote_novelty, path_similarity
from earmark.sequence.viterbi import viterbi

seeds = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.integers(2, 9)


@given(seeds, st.integers(1, 30), sizes)
def test_viterbi_is_librosa_s(rng, frames, states):
    likelihoods, moves = rng.uniform(0.01, 1, (frames, states)), rng.dirichlet(np.ones(states), states)
    assert (
        viterbi(np.log(likelihoods), np.log(moves)).tolist()
        == librosa.sequence.viterbi(likelihoods.T, moves).tolist()
    )


@given(seeds, st.integers(2, 30), st.integers(2, 30))
def test_dtw_in_a_whole_band_is_librosa_s(rng, rows, columns):
    one, other = (rng.normal(size=(count, 3)).astype(np.float32) for count in (rows, columns))
    costs = np.square(one[:, None] - other).sum(axis=2)
    totals = librosa.sequence.dtw(
        C=costs, weights_mul=np.array([2.0, 1, 1]), weights_add=np.array([0, 0.5, 0.5]), backtrack=False
    )
    band = band_around(np.array([(0.0, 0.0), (rows, columns)]), (rows, columns), 99)
    path = banded_dtw(one, other, band, (1e5, 1e5), 0.5)
    diagonal, cells = np.diff(path, axis=0).all(axis=1), costs[tuple(path[1:].T)]
    assert costs[0, 0] + np.where(diagonal, 2 * cells, cells + 0.5).sum() == pytest.approx(
        totals[-1, -1], rel=1e-3
    )


def test_viterbi_tells_more_than_256_states_apart():
    states = [299, 3, 280, 256]
    assert viterbi(np.eye(300)[states], np.zeros((300, 300))).tolist() == states


@given(seeds, st.integers(10, 40), st.integers(10, 40), st.integers(2, 5))
def test_dtw_in_a_narrow_band_is_librosa_s_with_the_rest_forbidden(rng, rows, columns, radius):
    one, other = (rng.normal(size=(count, 3)).astype(np.float32) for count in (rows, columns))
    band = band_around(np.array([(0.0, 0.0), (rows - 1, columns - 1)]), (rows, columns), radius)
    inside = (band.firsts[:, None] <= np.arange(columns)) & (np.arange(columns) < band.ends[:, None])
    costs = np.where(inside, np.square(one[:, None] - other).sum(axis=2), 1e9)
    _, backwards = librosa.sequence.dtw(
        C=costs, weights_mul=np.array([2.0, 1, 1]), weights_add=np.array([0, 0.5, 0.5])
    )
    assert banded_dtw(one, other, band, (1e5, 1e5), 0.5).tolist() == backwards[::-1].tolist()


def best_family(matrix):
    @cache
    def after(row, column):
        if column == matrix.shape[1] - 1:
            return between(row + 1)
        steps = [(row + a, column + b) for a, b in ((1, 1), (1, 2), (2, 1))]
        inside = [cell for cell in steps if cell[0] < len(matrix) and cell[1] < matrix.shape[1]]
        return max((matrix[cell] + after(*cell) for cell in inside), default=-np.inf)

    @cache
    def between(row):
        starts = [cell for cell in ((row, 0), (row + 1, 1)) if cell[0] < len(matrix)]
        return max([between(row + 1), *(matrix[cell] + after(*cell) for cell in starts)]) if starts else 0.0

    return between(0)


@given(seeds, st.integers(2, 25), sizes)
def test_a_path_family_is_the_best_there_is(rng, rows, columns):
    matrix = rng.uniform(-1, 1, (rows, columns)).astype(np.float32)
    score, paths = path_family(matrix)
    assert score == pytest.approx(best_family(matrix), abs=1e-4)
    assert sum(matrix[tuple(path.T)].sum() for path in paths) == pytest.approx(score, abs=1e-4)
    assert all(path[0, 1] <= 1 and path[-1, 1] == columns - 1 for path in paths)
    assert all(one[-1, 0] < other[0, 0] for one, other in itertools.pairwise(paths))


def matrix_of(form):
    return np.where(np.equal.outer(form, form), 1, -2).astype(np.float32)


def test_the_fitness_of_an_ideal_form():
    matrix = matrix_of([*range(10), *range(10), *range(50, 60), *range(10)])
    precision, recall = 20 / 30, 20 / 40
    expected = [2 * precision * recall / (precision + recall), 0, 0]
    assert fitness(matrix, np.array([(0, 10), (20, 30), (0, 40)])) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_coarse_to_fine_is_within_one_per_cent_of_the_full_search(seed):
    rng = np.random.default_rng(seed)
    parts = [100 * part + np.arange(rng.integers(17, 37)) for part in range(4)]
    matrix = matrix_of(np.concatenate([parts[part] for part in rng.integers(4, size=8)]))
    matrix[matrix > 0] = rng.uniform(0.4, 1, (matrix > 0).sum())
    np.fill_diagonal(matrix, 1)
    best = fitness(matrix, grid_segments(len(matrix), 1, 10, len(matrix))).max()
    assert fittest(matrix, 10, len(matrix)).fitness >= 0.99 * best


@given(seeds, sizes, sizes)
def test_a_chain_is_the_best_there_is(rng, rows, columns):
    gains = rng.uniform(-1, 1, (rows, columns)).astype(np.float32)

    @cache
    def ending(row, column):
        steps = [(1, 1), (1, 2), (2, 1), (1, 3), (3, 1)]
        joined = [
            ending(row - a, column - b) - 0.1 * (a + b - 2) for a, b in steps if row >= a and column >= b
        ]
        return gains[row, column] + max([within(row, column) - 0.7, *joined])

    def within(row, column):
        return max([0.0, *itertools.starmap(ending, np.ndindex(row, column))])

    score, paths = best_chain(gains, 0.1, 0.7)
    assert score == pytest.approx(within(rows, columns), abs=1e-4)
    earned = [gains[tuple(p.T)].sum() - 0.1 * (np.diff(p, axis=0) - 1).sum() - 0.7 for p in paths]
    assert sum(earned) == pytest.approx(score, abs=1e-4)


@given(seeds, sizes)
def test_novelty_is_a_checkerboard_on_the_matrix(rng, radius):
    frames, steps = rng.normal(size=(30, 4)).astype(np.float32), np.arange(-radius, radius + 1)
    board = np.outer(np.sign(steps), np.sign(steps)) * np.exp(
        -2 * np.add.outer(steps**2, steps**2) / radius**2
    )
    around = frames[15 + steps]
    expected = 4 * (board * (around @ around.T)).sum() / np.abs(board).sum()
    assert foote_novelty(frames, radius)[15] == pytest.approx(expected, rel=1e-3)


@given(seeds, st.integers(0, 11))
def test_paths_are_smoothed_in_every_key_and_at_every_tempo(rng, shift):
    frames = np.eye(12, dtype=np.float32)[rng.integers(12, size=30)]
    slow = np.roll(np.repeat(frames, 2, axis=0), shift, axis=1)
    similarity = path_similarity(frames, slow, 6, (1.0, 2.0), range(12))
    assert similarity[np.arange(30), 2 * np.arange(30)] == pytest.approx(1)


@given(seeds, st.integers(8, 18), st.sampled_from([4.0, 40.0, 3000.0]))
def test_the_beat_path_is_the_best_of_all_paths(rng, frames, stiffness):
    strength, periods, bonuses = rng.normal(0, 3, frames), np.arange(3, 7), rng.normal(size=(2, 4))

    def total(beats, first_period):
        intervals = np.array([first_period, *np.diff(beats)])
        steps = np.maximum(np.abs(np.diff(intervals)) - 0.9, 0) / intervals[:-1]
        gains = intervals / 4 * strength[list(beats)] + bonuses[2 * np.array(beats) // frames, intervals - 3]
        return gains.sum() - np.minimum(stiffness * steps**2, 9).sum()

    def best(beats):
        return max(total(beats, period) for period in periods if period > beats[0])

    def paths(beats):
        if beats[-1] >= frames - 5:
            yield beats
        for period in periods:
            yield from paths((*beats, beats[-1] + period)) if beats[-1] + period < frames else ()

    highest = max(best(path) for first in range(6) for path in paths((first,)))
    found = beat_path(strength, periods, periods / 4, bonuses, stiffness, 9)
    assert best(found) == pytest.approx(highest, abs=1e-3)
