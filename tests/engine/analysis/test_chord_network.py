"""The trained recogniser's parts: its network, the sharing between repeats, and the profiles of keys."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from earmark.analysis.harmony import keys, network
from earmark.analysis.harmony.context import Evidence
from earmark.analysis.harmony.repeats import shared_with_repeats
from earmark.analysis.harmony.vocabulary import CHORD_STATES, QUALITIES, UNKNOWN
from earmark.analysis.harmony.weights import shipped_weights
from earmark.findings import Label
from earmark_bench.training.chords.targets import Targets


def random_chroma(frames, seed=0):
    return np.random.default_rng(seed).exponential(size=(frames, 12, 2)).astype(np.float32)


def slow_outputs(inputs, weights):
    """The network, one step and one pitch class at a time."""

    def affine(name, values):
        return np.concatenate(values) @ weights[f"{name}.weight"] + weights[f"{name}.bias"]

    def by_intervals(name, units):
        return np.array(
            [[affine(name, np.roll(step, -root, axis=0)) for root in range(12)] for step in units]
        )

    def each(name, *seen):
        return np.array(
            [[affine(name, [part[t, root] for part in seen]) for root in range(12)] for t in steps]
        )

    steps = range(len(inputs) // 2)
    units = by_intervals("intervals", each("input", inputs[::2], inputs[1::2]).clip(0))
    for block, distance in enumerate(network.BLOCK_DISTANCES):
        if distance == network.SURROUNDINGS:
            seen = units, np.broadcast_to(units.mean(axis=0), units.shape)
        else:
            seen = [np.tensordot(np.eye(len(units), k=k), units, 1) for k in (-distance, 0, distance)]
        units = units + by_intervals(f"intervals{block}", each(f"time{block}", *seen).clip(0))
    return np.stack(np.split(each("output", units), 2, axis=2), axis=1).reshape(len(inputs), 12, -1)


def test_the_network_agrees_with_plain_loops():
    inputs, weights = random_chroma(24), shipped_weights().chroma
    heard, outputs = network.hear(inputs, weights), slow_outputs(inputs, weights)
    odds = np.exp(outputs[:, :, network.BASS_OUTPUT])
    np.testing.assert_allclose(np.exp(heard.bass), odds / odds.sum(axis=1, keepdims=True), atol=1e-4)
    minor_over_major = heard.chords[:, 12:24] - heard.chords[:, :12]
    np.testing.assert_allclose(minor_over_major, outputs[:, :, 1] - outputs[:, :, 0], atol=1e-3)


@settings(max_examples=15)
@given(st.integers(1, 60), st.integers(1, 11))
def test_transposing_the_input_transposes_chords_and_keys(frames, semitones):
    def answers(chroma):
        evidence = Evidence(chroma, *map(np.exp, network.hear(chroma, shipped_weights().chroma)))
        of_keys = keys.key_log_probabilities(keys.KeyCues.of(evidence), shipped_weights().key)
        return np.concatenate([evidence.chords[:, :-1], evidence.bass, of_keys], axis=None).reshape(-1, 12)

    chroma = random_chroma(frames, seed=frames)
    moved = answers(np.roll(chroma, semitones, axis=1))
    np.testing.assert_allclose(moved, np.roll(answers(chroma), semitones, axis=1), atol=1e-3)


def test_long_music_is_heard_in_parts_without_seams(monkeypatch):
    inputs, weights = random_chroma(901), shipped_weights().chroma
    whole = network.hear(inputs, weights)
    monkeypatch.setattr(network, "_FRAMES_AT_ONCE", 300)
    np.testing.assert_allclose(network.hear(inputs, weights).chords, whole.chords, atol=1e-3)


def test_repeats_settle_a_doubt_and_other_passages_do_not():
    probabilities = np.tile(np.float32([0.9, 0.1]), (400, 1))
    probabilities[140:160] = 0.4, 0.6
    (repeated,) = shared_with_repeats([probabilities], np.tile(random_chroma(100), (4, 1, 1)))
    (unrepeated,) = shared_with_repeats([probabilities], random_chroma(400))
    assert repeated[150, 0] > 0.7
    np.testing.assert_allclose(unrepeated, probabilities, atol=1e-6)


@pytest.mark.parametrize(
    ("label", "qualities", "bass"),
    [
        ("D:maj/3", ["maj"], 6),
        ("D:7(#9)", ["7"], 2),
        ("D:min9", ["min7"], 2),
        ("D:sus4(b7)", ["7", "min7"], 2),
        ("D:minmaj7", ["min", "min7"], 2),
    ],
)
def test_a_label_allows_the_chords_that_it_does_not_contradict(label, qualities, bass):
    targets = Targets.of_labels([Label(start=0, end=0.1, label=label)], 2)
    assert np.flatnonzero(targets.chords[0]).tolist() == [
        12 * list(QUALITIES).index(q) + 2 for q in qualities
    ]
    assert (targets.bass.tolist(), targets.chords[1].sum()) == ([bass, UNKNOWN], len(CHORD_STATES))
