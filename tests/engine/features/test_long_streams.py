"""The stored chroma and beats of a long recording are made section by section."""

import numpy as np
import pytest
from sound import tone

from earmark.features import plain_beats, tuned
from earmark.features.chroma import CHROMA_RATE, stored_from_partials
from earmark.features.pitch import PITCH_RATE
from earmark.features.spectrum import SAMPLE_RATE

A = 9  # the pitch class


def extract(extractor, samples):
    for first in range(0, len(samples), SAMPLE_RATE):
        extractor.push(samples[first : first + SAMPLE_RATE])
    return extractor.finish()


def tones_near_a(*semitones):
    """Ten seconds of each."""
    return np.concatenate([tone(440 * 2 ** (offset / 12), 10, SAMPLE_RATE) for offset in semitones])


def clicks(bpm, seconds):
    """The samples, and the second of each click."""
    samples, times = np.zeros(seconds * SAMPLE_RATE, np.float32), np.arange(0.25, seconds - 0.1, 60 / bpm)
    samples[np.rint(times * SAMPLE_RATE).astype(int)] = 1
    return samples, times


@pytest.fixture
def short_sections(monkeypatch):
    monkeypatch.setattr(tuned, "_SECTION_FRAMES", round(10 * PITCH_RATE))
    monkeypatch.setattr(plain_beats, "_SECTION_SECONDS", 20)


def test_each_section_has_its_own_tuning(short_sections):
    extractor = tuned.TunedFrames(stored_from_partials)
    chroma = extract(extractor, tones_near_a(0.3, -0.2, 0.1))
    assert extractor.tunings == pytest.approx([0.3, -0.2, 0.1], abs=0.03)
    assert len(chroma) == pytest.approx(30 * CHROMA_RATE, abs=1)
    assert set(chroma.argmax(axis=1)) == {A}


def test_a_tuning_near_a_quarter_tone_stays_on_one_side(short_sections):
    extractor = tuned.TunedFrames(stored_from_partials)
    chroma = extract(extractor, tones_near_a(0.46, 0.54))
    assert extractor.tunings == pytest.approx([0.46, 0.54], abs=0.03)
    assert set(chroma.argmax(axis=1)) == {A}


def test_each_section_has_its_own_tempo(short_sections):
    (slow, slow_times), (fast, fast_times) = clicks(90, 20), clicks(140, 20)
    beats = extract(plain_beats.PlainBeats(), np.concatenate([slow, fast]))
    for times in slow_times[1:-1], 20 + fast_times[1:-1]:
        inside = beats[(beats > times[0] - 0.1) & (beats < times[-1] + 0.1)]
        assert inside == pytest.approx(times, abs=0.04)


@pytest.mark.parametrize("samples", [clicks(120, 3)[0], np.zeros(9 * SAMPLE_RATE, np.float32)])
def test_a_short_or_silent_recording_has_no_beats(samples):
    assert len(extract(plain_beats.PlainBeats(), samples)) == 0
