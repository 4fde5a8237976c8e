"""Bars from tracked downbeats, and the time axis that a comparison makes of them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sound import RATE, cut, played

import earmark
from earmark.analysis.comparison import version_features
from earmark.analysis.comparison.reference import typical_reference
from earmark.analysis.comparison.time_axis import TimeAxis
from earmark.analysis.comparison.version_features import VersionFeatures
from earmark.findings.bars import bars_and_beats
from earmark.io.source import Source


def test_an_upbeat_ends_a_bar_and_without_downbeats_there_are_no_bars():
    beats = [0.5 * number for number in range(6)]
    assert bars_and_beats(beats, [0.501, 1.999]) == [(0, 3), (1, 1), (1, 2), (1, 3), (2, 1), (2, 2)]
    assert bars_and_beats(beats[:2], []) == [(None, 1), (None, 2)]
    assert bars_and_beats([], []) == []


@given(st.lists(st.booleans(), max_size=30))
def test_a_bar_begins_on_each_downbeat_and_nowhere_else(is_downbeat):
    downbeats = np.flatnonzero(is_downbeat).tolist()
    places = bars_and_beats(range(len(is_downbeat)), downbeats)
    assert [bool(bar) and beat == 1 for bar, beat in places] == is_downbeat
    assert places == sorted(set(places))


def test_without_a_score_the_bars_are_the_tracked_ones(monkeypatch):
    versions, beats = [cut(played(0), 0, 12)] * 2, np.arange(0.5, 11.5, 0.5)
    monkeypatch.setattr(version_features, "beats_and_downbeats", lambda _: (beats, beats[1::3]))
    by_beat = earmark.compare(versions, sample_rate=RATE)
    assert [(beat.bar, beat.beat) for beat in by_beat.beats[:5]] == [(0, 3), (1, 1), (1, 2), (1, 3), (2, 1)]
    assert len(by_beat.chords) == len(beats)
    by_bar = earmark.compare(versions, unit="bar", sample_rate=RATE)
    assert [(vote.bar, vote.start, vote.end) for vote in by_bar.chords[:2]] == [(0, 0.5, 1), (1, 1, 2.5)]
    monkeypatch.setattr(version_features, "beats_and_downbeats", lambda _: (beats, beats[:0]))
    with pytest.raises(earmark.InputError, match="no bars were found"):
        earmark.compare(versions, unit="bar", sample_rate=RATE)


def test_a_silence_between_tracked_beats_is_no_slow_beat():
    beats = np.concatenate([np.arange(0, 4, 0.5), np.arange(9, 12, 0.5)])
    version = VersionFeatures.of(Source(cut(played(0), 0, 12), RATE), "harmony")
    axis = TimeAxis.of(replace(version, tracked_beats=beats, tracked_downbeats=beats[::4]), None)
    assert np.allclose(np.diff(axis.position(np.arange(12.0))) / axis.beat_lengths[7], 2)
    assert axis.units(by_bar=True).ends == pytest.approx([2, 4, 11, 12], abs=0.05)


@pytest.mark.parametrize(
    ("periods", "chosen"),
    [
        ([0.25, 0.5, 0.5], 0.5),
        ([0.5, 0.25, 0.25], 0.25),
        ([0.25, 0.5], 0.5),
        ([1.5, 0.75], 0.75),
        ([1, 0], 1),
    ],
)
def test_the_reference_is_tracked_at_the_level_that_most_versions_have(periods, chosen):
    version = VersionFeatures.of(Source(cut(played(0), 0, 12), RATE), "harmony")
    versions = [replace(version, tracked_beats=np.arange(0, 12 * bool(own), own or 1)) for own in periods]
    with typical_reference(versions) as (reference, _):
        assert reference.tracked_beats[1] == chosen
