"""The kernels behind the evidence, each against a plain implementation, and what must hold for any query."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d
from sound import RATE, cut, noise, played

from earmark.features.peaks import TICK_RATE, Peaks
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark.search.identify.evidence import best_run, block_evidence
from earmark.search.identify.evidence_model import MAX_PEAK_NATS, POOL_RADII_TICKS, POOL_UNITS, shipped_model
from earmark.search.identify.peak_descriptors import DESCRIPTOR_COUNT, PeakDescriptors
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_audio
from earmark.search.identify.salience import Salience
from earmark.search.identify.sweep import sweep
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark.search.scope import Scope
from earmark.store.snapshot import latest_snapshot

START_SECONDS = 20
RIGHT_MAP = TimePitchMap(START_SECONDS * TICK_RATE)
BLOCKS = range(23)


def query_of(samples):
    return QueryPeaks.from_chunks(peaks_from_audio(read_mono(Source(samples, RATE), 8000)))


@pytest.fixture(scope="module")
def scope(db):
    return Scope.of(latest_snapshot(db), "identify")


@pytest.fixture(scope="module")
def clip():
    samples = cut(played(1), START_SECONDS, 6)
    return samples + noise(6, samples.std())


@pytest.fixture(scope="module")
def stored(scope, clip):
    return next(sweep(scope, Salience.of(query_of(clip), BLOCKS), 1)).stored


@given(st.integers(0, 99), st.integers(0, 70))
def test_the_network_is_its_definition(seed, count):
    rng, model = np.random.default_rng(seed), shipped_model()
    ticks = np.sort(rng.integers(0, 100, count)).astype(float)
    values, distinctness = rng.normal(size=(DESCRIPTOR_COUNT, count)), rng.random(count)

    def through(layer, inputs):
        return layer[:, :-1] @ inputs + layer[:, -1:]

    hidden = through(model.peak_layer, values).clip(0)
    pools = [
        hidden[number * POOL_UNITS :][:POOL_UNITS] @ (np.abs(ticks - ticks[:, None]) <= radius) / radius
        for number, radius in enumerate(POOL_RADII_TICKS)
    ]
    (nats,) = through(model.output_layer, through(model.context_layer, np.vstack([hidden, *pools])).clip(0))
    expected = np.where(nats > 0, nats.clip(max=MAX_PEAK_NATS) * distinctness, nats)
    peaks = PeakDescriptors(ticks, values.astype(np.float32), distinctness.astype(np.float32))
    assert model.nats(peaks) == pytest.approx(expected, abs=1e-3)


@given(st.lists(st.integers(-5, 5), max_size=12))
def test_the_best_run_is_the_best_of_all_runs(values):
    total, run = best_run(np.array(values, float))
    ends = range(len(values) + 1)
    assert total == sum(values[run.start : run.stop]) == max(sum(values[a:b]) for a in ends for b in ends)


def test_salience_is_the_level_above_its_envelope_less_the_usual(clip):
    query = query_of(clip)
    summed = (
        5 * uniform_filter1d(query.levels[: 16 * len(BLOCKS)].astype(float), 5, axis=0, mode="nearest")[::2]
    )
    above = (summed - uniform_filter1d(summed, 25, axis=1)).clip(0)
    expected = above - uniform_filter1d(above, 63, axis=0)
    inside = np.s_[31:-31, 12:-12]  # at the edges, the means are over fewer cells
    assert Salience.of(query, BLOCKS).backwards.T[::-1][inside] == pytest.approx(expected[inside], abs=0.01)


def test_a_sweep_is_the_best_of_all_offsets(scope, clip):
    salience = Salience.of(query_of(clip), BLOCKS)
    forwards = salience.backwards[:, ::-1]
    for stored in scope.recordings()[::4]:
        peaks = Peaks.unpack(stored.table.peaks_of(stored.row))
        drawn = np.zeros((len(forwards), int(peaks.ticks[-1]) // 2 + 1))
        np.add.at(
            drawn, (np.rint(peaks.bins).astype(int), peaks.ticks.astype(int) // 2), 1 / (1 + peaks.ranks / 18)
        )
        by_offset = sum(np.correlate(row, other, "full") for row, other in zip(drawn, forwards, strict=True))
        (best,), (offset,) = salience.at_best_offsets(stored.table, np.array([stored.row]))
        assert best == pytest.approx(by_offset.max(), rel=1e-4)
        assert offset == pytest.approx(2 * (by_offset.argmax() - forwards.shape[1] + 1), abs=1.5)


def test_screening_prefers_the_right_offset(stored, clip):
    offsets = RIGHT_MAP.offset + np.array([0, -9999, -40, -9, 9, 40, 99999])
    sums = Salience.of(query_of(clip), BLOCKS).at_offsets(stored.table, np.full(7, stored.row), offsets)
    assert sums[0] > 1.5 * sums[1:].max()
    assert sums[1] == sums[-1] == 0  # nothing of the recordings beside it in the shard


@pytest.mark.parametrize("gain", [2.0**-6, 2.0**3])
def test_the_evidence_does_not_depend_on_the_loudness(gain, stored, clip):
    usual, scaled = (block_evidence(query_of(g * clip), stored, RIGHT_MAP, BLOCKS) for g in (1, gain))
    assert usual.sum() > 50
    assert scaled == pytest.approx(usual, abs=0.05)


@given(st.integers(1, len(BLOCKS) - 1))
def test_the_evidence_of_a_block_hardly_depends_on_which_others_are_asked_for(stored, clip, middle):
    query = query_of(clip)
    parts = [
        block_evidence(query, stored, RIGHT_MAP, blocks) for blocks in (BLOCKS[:middle], BLOCKS[middle:])
    ]
    # The peaks at the far end of a part's margin have fewer neighbours, which shows a little at the cut.
    whole = block_evidence(query, stored, RIGHT_MAP, BLOCKS)
    far_from_cut = np.abs(np.arange(len(BLOCKS)) + 0.5 - middle) > 2
    assert np.concatenate(parts)[far_from_cut] == pytest.approx(whole[far_from_cut], abs=1e-3)
    assert np.concatenate(parts).sum() == pytest.approx(whole.sum(), rel=0.02)


@given(st.floats(-9000, 9000), st.floats(0.7, 1.4), st.floats(0.5, 2))
def test_any_map_has_finite_evidence(stored, clip, offset, tempo, pitch):
    query = query_of(clip[:RATE])
    assert np.isfinite(block_evidence(query, stored, TimePitchMap(offset, tempo, pitch), range(6))).all()
