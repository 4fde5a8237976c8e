"""The beats that the beat network is taught: from scores, and as the targets of a batch."""

import zipfile

import numpy as np
import pytest

from earmark_bench.training.beats.batches import Batches
from earmark_bench.training.beats.clips import Clip
from earmark_bench.training.beats.musicxml import score_piece
from earmark_bench.training.beats.pieces import Bar, beats_of


def note(step, quarters, extra=""):
    pitch = f"<pitch><step>{step}</step><octave>4</octave></pitch>"
    return f"<note>{extra}{pitch}<duration>{2 * quarters}</duration></note>"


def test_a_score_keeps_its_upbeat_its_chords_and_its_ties(tmp_path):
    meter = "<time><beats>3</beats><beat-type>4</beat-type></time>"
    head = (
        f'<attributes><divisions>2</divisions>{meter}</attributes><direction><sound tempo="90"/></direction>'
    )
    bars = [
        head + note("G", 1),
        note("C", 3) + note("E", 3, "<chord/>"),
        note("C", 2, '<tie type="stop"/>') + note("D", 1),
    ]
    with zipfile.ZipFile(path := tmp_path / "score.mxl", "w") as zipped:
        zipped.writestr(
            "a.xml", f"<s><part>{''.join(f'<measure>{bar}</measure>' for bar in bars)}</part></s>"
        )
    piece = score_piece(path)
    assert piece.parts[0].notes[:, :3].tolist() == [[0, 1, 67], [1, 5, 60], [1, 3, 64], [6, 1, 62]]
    assert piece.bars == [Bar(start, 3, 3, 90) for start in (0, 1, 4)]


@pytest.mark.parametrize(
    ("quarters", "numerator", "tempo", "beats"),
    [(4, 4, 120, 4), (4, 4, 240, 2), (4, 4, 40, 8), (3, 6, 120, 2), (3, 6, 50, 6), (3, 3, 260, 1)],
)
def test_the_beat_is_one_that_can_be_tapped(quarters, numerator, tempo, beats):
    times, is_downbeat, _ = beats_of([Bar(n * quarters, quarters, numerator, tempo) for n in range(3)])
    assert (len(times), is_downbeat.nonzero()[0].tolist()) == (2 * beats, [0, beats])


def test_the_targets_stay_on_the_strokes_at_any_speed():
    bands = np.full((2400, 60), 0.01)
    for shift in -1, 0, 1:
        bands[50 + shift :: 50] = 20
    clips = {"strokes": [Clip(bands, np.arange(49) / 2, np.arange(49) % 4 == 0)]}
    clips["speech"] = clips["drones"] = [Clip(np.zeros_like(bands), np.zeros(0), None)]
    batch = Batches(clips, {"strokes": 1}, seed=0).draw(12)
    for rises, beat in zip(batch.inputs[..., 1].mean(axis=2), batch.beat, strict=True):
        assert np.median(beat[rises > rises.max() / 2]) > 0.4
