"""The comparisons of a tune with contours, against plain implementations."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from earmark.search.melody import warping
from earmark.search.melody.contour import PITCH_OF_CODE, Contour, ContourSet
from earmark.search.melody.index import LONG_SHINGLES
from earmark.search.melody.placements import TEMPO_RATIOS, Placements
from earmark.search.melody.rigid import rigid_fits, sweep
from earmark.search.melody.tune import Tune
from earmark.search.melody.warping import warp

SEEDS = st.integers(0, 10_000)


def random_codes(rng, frames):
    """Notes of two to five frames, within a ninth."""
    return np.repeat(100 + 3 * rng.integers(14, size=frames), rng.integers(2, 6, frames))[:frames].astype(
        np.uint8
    )


def random_tune(rng, frames):
    pitches = PITCH_OF_CODE[random_codes(rng, frames)] + rng.normal(0, 0.3, frames)
    return Tune(pitches.astype(np.float32), rng.uniform(0.2, 1, frames).astype(np.float32))


def placed(centre, tempo_ratio):
    return Placements(np.zeros(1, np.int64), np.array([float(centre)]), np.array([float(tempo_ratio)]))


@given(st.lists(st.tuples(st.sampled_from([0, 0, 90, 120]), st.integers(1, 15)), max_size=8))
def test_a_contour_holds_notes_through_rests_of_up_to_a_second(runs):
    melody = np.array([code for code, length in runs for _ in range(length)], np.uint8)
    sounding = np.flatnonzero(melody).tolist()
    expected = [
        (frame, melody[earlier[-1]])
        for frame in range(max(sounding, default=-1) + 1)
        if (earlier := [at for at in sounding if frame - 10 <= at <= frame])
    ]
    contour = Contour.of(melody)
    assert list(zip(contour.frames, contour.codes, strict=True)) == expected


@given(SEEDS, st.floats(-24, 24))
def test_a_shingle_is_the_same_in_every_key(seed, semitones):
    pitches = PITCH_OF_CODE[random_codes(np.random.default_rng(seed), 70)]
    here, there = (LONG_SHINGLES.vectors(pitches + np.float32(shift), 4) for shift in (0, semitones))
    assert here.shape == (6, 16)
    assert there == pytest.approx(here, abs=1e-3)


@settings(max_examples=15)
@given(SEEDS, st.integers(1, 7), st.floats(-3, 25), st.floats(0.5, 2))
def test_warping_finds_the_cheapest_path(seed, frames, centre, ratio):
    rng = np.random.default_rng(seed)
    tune, codes = random_tune(rng, frames), random_codes(rng, 20)
    contours, placements = ContourSet.of([codes]), placed(centre, ratio)
    (transposition,) = rigid_fits(tune, contours, placements)[1]
    max_lag = warping._BASE_LAG_FRAMES + round(warping._LAG_SHARE * frames)
    lags, keys = range(-max_lag, max_lag + 1), range(-warping._MAX_KEY_STEPS, warping._MAX_KEY_STEPS + 1)

    def frame_cost(i, lag, key):
        if not 0 <= (at := centre + (i + lag + 0.5 - frames / 2) * ratio) < len(codes):
            return warping._OUTSIDE_COST
        off = (
            tune.pitches[i]
            - PITCH_OF_CODE[codes[int(at)]]
            - transposition
            - key * warping._KEY_STEP_SEMITONES
        )
        return 1 - 1 / (1 + (((off + 6) % 12 - 6) / warping._HALF_COST_SEMITONES) ** 2)

    @cache
    def cheapest(i, lag, key):
        if lag not in lags or key not in keys:
            return np.inf
        before = (
            cheapest(i - 1, lag + a, key + b)
            + abs(a) * warping._LAG_CHANGE_COST
            + abs(b) * warping._KEY_CHANGE_COST
            for a, b in product((-1, 0, 1), repeat=2)
        )
        return tune.weights[i] * frame_cost(i, lag, key) + (min(before) if i else 0)

    total = min(cheapest(frames - 1, lag, key) for lag, key in product(lags, keys))
    expected = total / tune.weights.sum() * (1 + warping._TEMPO_SURCHARGE * np.log2(ratio) ** 2)
    assert warp(tune, contours, placements).costs[0] == pytest.approx(expected, abs=1e-4)


@given(SEEDS, st.floats(-30, 30))
def test_a_cost_depends_neither_on_the_key_nor_on_octave_errors_nor_on_the_direction(seed, semitones):
    rng = np.random.default_rng(seed)
    tune, contours, placements = (
        random_tune(rng, 40),
        ContourSet.of([random_codes(rng, 90)]),
        placed(45.1, 1.2),
    )
    octaves = 12 * rng.integers(-1, 2, 40)
    moved = Tune((tune.pitches + semitones + octaves).astype(np.float32), tune.weights)
    expected = pytest.approx(warp(tune, contours, placements).costs, abs=1e-3)
    assert warp(moved, contours, placements).costs == expected
    assert warp(tune, contours, placements, backwards=True).costs == expected


@given(SEEDS, st.integers(1, 120))
def test_a_sweep_begins_with_the_best_rigid_fit(seed, frames):
    rng = np.random.default_rng(seed)
    tune, codes = random_tune(rng, 31), random_codes(rng, frames)

    def fit(centre, ratio):
        at = np.floor(centre + (np.arange(31) - 15) * ratio).astype(int)
        intervals = tune.pitches - PITCH_OF_CODE[codes.take(at, mode="clip")]
        return abs(np.sum((tune.weights * np.exp(2j * np.pi * intervals / 12))[(at >= 0) & (at < frames)]))

    best = max(fit(centre + 0.5, ratio) for centre in range(frames) for ratio in TEMPO_RATIOS)
    contours = ContourSet.of([codes[:0], codes])
    swept = sweep(tune, contours)
    assert set(swept.contours) == {1}
    assert rigid_fits(tune, contours, swept)[0][0] == pytest.approx(best / tune.weights.sum(), abs=1e-4)
