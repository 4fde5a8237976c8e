"""The notes that are fitted to a spectrum, and the two registers of each kind of input."""

import io

import numpy as np
import pytest
from scipy.optimize import nnls
from sound import RATE, cut, played, tone

from earmark.analysis.analysis_features import AnalysisExtractor, AnalysisFeatures
from earmark.features import note_fit, tuned
from earmark.features.note_fit import BASS, TREBLE
from earmark.io.source import Source


def registers_of(content, rate=None):
    return AnalysisFeatures.of(Source(content, rate), with_notes=True).registers


def test_the_fit_agrees_with_scipy():
    magnitudes = np.random.default_rng(0).exponential(size=(5, note_fit.BAND_COUNT)).astype(np.float32)
    fit = note_fit.fit_notes(magnitudes)
    expected = [nnls(note_fit.note_profiles(), peaks)[0] for peaks in fit.peaks]
    np.testing.assert_allclose(fit.notes, expected, atol=0.02)


@pytest.mark.parametrize("semitones", [0, 0.3, -0.4])
def test_a_low_note_is_in_the_bass_and_a_high_one_in_the_treble(semitones):
    e2, a4 = (tone(440 * 2 ** ((pitch + semitones - 69) / 12), 2) for pitch in (40, 69))
    means = registers_of((e2 + a4) / 2, RATE).mean(axis=0)
    assert (means[BASS].argmax(), means[TREBLE].argmax()) == (4, 9)


def test_the_level_does_not_matter_but_silence_stays_zero():
    samples = np.concatenate([cut(played(0), 0, 3), np.zeros(2 * RATE)])
    loud, quiet = (registers_of(gain * samples, RATE) for gain in (1, 1 / 16))
    np.testing.assert_allclose(loud[:28], quiet[:28], atol=0.01)
    assert not loud[35:].any()


def test_sections_and_blocks_keep_the_frames_in_place(monkeypatch):
    samples = np.concatenate([tone(440 * 2 ** (step / 12), 1, 8000) for step in range(9)])
    whole = registers_of(samples, 8000)
    monkeypatch.setattr(tuned, "_SECTION_FRAMES", 20)
    extractor = AnalysisExtractor(Source(samples, 8000), with_notes=True)
    for block in np.array_split(samples, 37):
        extractor.push(block)
    features = extractor.finish()
    assert len(features.layers) == len(features.registers) == len(features.chroma)
    np.testing.assert_array_equal(features.registers[3::5, TREBLE].argmax(1), whole[3::5, TREBLE].argmax(1))


def test_the_frames_of_a_chroma_file_keep_their_levels():
    chroma = np.outer(np.eye(12)[2], [8, 8, 2, 2])
    np.savez(file := io.BytesIO(), chroma=chroma, times=np.arange(4) / 10)
    registers = registers_of(file.getvalue())
    np.testing.assert_allclose(registers[:4, TREBLE, 2], [1, 1, 0.25, 0.25])
    assert not registers[:, BASS].any()
