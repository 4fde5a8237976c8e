"""Subsequence DTW and local alignment, against their definitions and against librosa."""

from functools import cache

import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earmark.sequence.dtw import subsequence_dtw
from earmark.sequence.local_alignment import local_alignment, scores_by_last_row

matrices = st.builds(
    lambda seed, rows, columns: (
        np.random.default_rng(seed).uniform(-1, 1, (rows, columns)).astype(np.float32)
    ),
    st.integers(0, 999),
    st.integers(1, 12),
    st.integers(1, 20),
)
costs = st.sampled_from([0.0, 0.25])


@given(matrices, costs)
def test_subsequence_dtw_follows_its_definition(similarity, cost):
    @cache
    def best(i, j):
        if i < 0 or j < 0:
            return -np.inf, 0
        if i == 0:
            return similarity[0, j], j
        tall = best(i - 2, j - 1)
        wide = best(i - 1, j - 2)
        total, first = max(
            best(i - 1, j - 1), (wide[0] - cost, wide[1]), (tall[0] + similarity[i - 1, j] - cost, tall[1])
        )
        return total + similarity[i, j], first

    scores, firsts = subsequence_dtw(similarity, warp_cost=cost)
    for j in range(similarity.shape[1]):
        total, first = best(len(similarity) - 1, j)
        assert scores[j] == pytest.approx(total / len(similarity), abs=1e-5)
        assert firsts[j] == first or total == -np.inf


@given(matrices, costs)
def test_local_alignment_follows_its_definition(gains, cost):
    @cache
    def best(i, j):
        if i < 0 or j < 0:
            return 0
        return max(
            0, gains[i, j] + max(best(i - 1, j - 1), best(i - 1, j - 2) - cost, best(i - 2, j - 1) - cost)
        )

    expected = max(best(i, j) for i, j in np.ndindex(gains.shape))
    found = local_alignment(gains, warp_cost=cost)
    assert found.score == pytest.approx(expected, abs=1e-5)
    inside = gains[found.rows.start : found.rows.stop, found.columns.start : found.columns.stop]
    assert local_alignment(inside, warp_cost=cost).score == pytest.approx(expected, abs=1e-5)


@given(matrices.filter(lambda matrix: min(matrix.shape) > 2))
def test_local_alignment_is_librosas_recurrence_quantification(gains):
    links = (gains > 0.3).astype(float)
    expected = librosa.sequence.rqa(links, gap_onset=np.inf, gap_extend=np.inf, backtrack=False).max()
    assert local_alignment(np.where(links > 0, 1, -1e3)).score == expected


@given(matrices, costs)
def test_the_scores_by_row_are_those_of_the_rows_up_to_each(gains, cost):
    up_to = [local_alignment(gains[: row + 1], warp_cost=cost).score for row in range(len(gains))]
    assert np.maximum.accumulate(scores_by_last_row(gains, warp_cost=cost)) == pytest.approx(up_to)
