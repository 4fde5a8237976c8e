"""The novelty that ``compare`` fuses over versions, and the boundaries that it gives."""

import numpy as np
import pytest
import scipy.stats
from sound import RATE, write_midi

import earmark
from earmark_bench.data.synthesis import Note, Performance, compose

CHANGE_BEAT = 40
STRAY_BEAT = 18


def with_strings(number, notes, first_beat):
    """A performance that changes from guitar to strings at this beat."""
    players = [Performance(number, 130 + 6 * number, name, rubato=0.03) for name in ("guitar", "strings")]
    before, after = (player.render(notes) for player in players)
    sample = round(float(players[0].seconds_at(first_beat)) * RATE)
    return np.concatenate([before[:sample], after[sample:]])


def boundaries(comparison):
    return [index for index, beat in enumerate(comparison.beats) if beat.boundary]


def test_a_change_that_most_versions_share_is_a_boundary_and_a_stray_one_is_trimmed_away(tmp_path):
    notes = compose(0, "AB")
    versions = [with_strings(n, notes, beat) for n, beat in enumerate([STRAY_BEAT, *[CHANGE_BEAT] * 4])]
    score = write_midi(tmp_path / "score.mid", notes)
    found = earmark.compare(versions, score=score, feature="timbre", sample_rate=RATE)

    curves = np.array([[beat.novelty for beat in version.beats] for version in found.versions])
    assert curves.argmax(axis=1) == pytest.approx([STRAY_BEAT, *[CHANGE_BEAT] * 4], abs=2)
    fused = [beat.novelty for beat in found.beats]
    assert fused == pytest.approx(scipy.stats.trim_mean(curves, 0.2), abs=2e-3)
    assert fused[STRAY_BEAT] < 0.2
    assert STRAY_BEAT not in boundaries(found)
    assert max(boundaries(found), key=fused.__getitem__) == CHANGE_BEAT


def test_a_change_of_rhythm_is_a_boundary_of_the_tempo_novelty(tmp_path):
    chords = np.random.default_rng(0).integers(48, 60, 40).tolist()
    notes = [
        Note(beat + stroke / strokes, 0.9 / strokes, chords[beat // 2] + interval, 0.8)
        for beat, strokes in enumerate([2] * CHANGE_BEAT + [3] * CHANGE_BEAT)
        for stroke in range(strokes)
        for interval in (0, 7, 16)
    ]
    versions = [Performance(n, bpm, "guitar", rubato=0).render(notes) for n, bpm in enumerate([100, 116])]
    # A version that does not align has no say.
    other = Performance(0, 130, "guitar").render(compose(1, "A"))
    score = write_midi(tmp_path / "score.mid", notes)
    found = earmark.compare([*versions, other], score=score, sample_rate=RATE)
    assert [version.status for version in found.versions] == ["aligned", "aligned", "different"]
    assert boundaries(found) == pytest.approx([CHANGE_BEAT], abs=3)
    assert found.beats[boundaries(found)[0]].novelty > 0.9
