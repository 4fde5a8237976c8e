"""The transcriber's kernels against plain definitions, and what it hears in made-up songs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import correlate
from sound import RATE, noise, tone, write_midi

from earmark.extraction import extract
from earmark.features import tuned
from earmark.features.pitch import PARTIAL_WINDOW
from earmark.features.spectrum import SAMPLE_RATE, power_spectrogram
from earmark.features.stored_melody import pitches_from_stored
from earmark.features.tonal import TonalExtractor
from earmark.features.transcription import transcriber
from earmark.features.transcription.pitch_spectra import (
    BAND_COUNT,
    LOWEST_BAND_PITCH,
    WINDOW_COUNT,
    PitchSpectra,
)
from earmark.io.source import Source
from earmark.store.stored_features import LEAD_SHEET, MELODY
from earmark_bench.data.synthesis import Performance, compose

BPM = 100


def true_classes(notes, loudness, frame_count):
    """The pitch class of one voice of a made-up piece in each frame, or -1."""
    classes = np.full(frame_count, -1)
    for note in notes:
        if note.loudness == loudness:
            first, end = (round(beat * 60 / BPM * 5) for beat in (note.beat, note.beat + note.beats))
            classes[first:end] = note.pitch % 12
    return classes


def shares_right(lead_sheet, notes):
    """Of the bass and of the melody."""
    bass, _, melody = (layer.argmax(axis=1) for layer in np.split(lead_sheet, 3, axis=1))
    return [
        np.mean(heard == true_classes(notes, voice, len(heard)))
        for heard, voice in ((bass, 0.8), (melody, 1))
    ]


def tonal(samples, block):
    extractor = TonalExtractor()
    for first in range(0, len(samples), block):
        extractor.push(samples[first : first + block])
    return extractor.finish()


@given(st.integers(0, 999), st.integers(1, 9), st.sampled_from(transcriber.PITCH_LAYERS))
def test_a_layer_is_a_correlation_with_zeros_beyond_the_edges(seed, frame_count, layer):
    rng = np.random.default_rng(seed)
    units, taps = rng.random((3, frame_count, 14), np.float32), transcriber._layer_taps(layer, 3)
    weights = rng.standard_normal((2, len(taps)), np.float32)
    kernels = np.zeros((2, 3, 9, 25))
    kernels[:, taps[:, 0], 4 + taps[:, 1], 12 + taps[:, 2]] = weights
    expected = [
        sum(correlate(*pair, mode="constant") for pair in zip(units, own, strict=True)) for own in kernels
    ]
    assert transcriber._convolved(units, taps, weights, 14) == pytest.approx(np.array(expected), abs=1e-4)
    assert np.array_equal(transcriber._maxima(units), units.max(axis=2))


def test_blocks_of_frames_give_what_the_whole_gives(monkeypatch):
    levels = np.random.default_rng(0).exponential(1, (131, WINDOW_COUNT, BAND_COUNT)).astype(np.float32)
    whole = transcriber.transcribe(levels, 0.2)
    monkeypatch.setattr(transcriber, "_BLOCK_FRAMES", 40)
    for expected, found in zip(whole, transcriber.transcribe(levels, 0.2), strict=True):
        assert found == pytest.approx(expected, abs=1e-4)


def test_all_three_windows_show_a_tone_at_its_pitch_and_time():
    samples = np.float32(tone(880, 2, SAMPLE_RATE) * np.hanning(2 * SAMPLE_RATE) ** 4)  # loudest after 1 s
    spectra = PitchSpectra()
    spectra.push(samples)
    spectra.finish()
    spectra.add_long_spectra(power_spectrogram(samples, PARTIAL_WINDOW, 800))
    magnitudes = spectra.take(20)
    assert (LOWEST_BAND_PITCH + magnitudes[10].argmax(axis=1) / 3).tolist() == [81] * 3
    over_time = magnitudes.max(axis=2)
    assert np.arange(20) @ over_time / over_time.sum(axis=0) == pytest.approx([10, 10.25, 9.75], abs=0.06)


@pytest.mark.parametrize(("instrument", "semitones"), [("piano", 0), ("strings", 0.4), ("reeds", -0.3)])
def test_the_bass_and_the_melody_of_audio_are_heard_in_any_tuning(instrument, semitones):
    notes = compose(4, "A")
    samples = Performance(0, BPM, instrument, semitones, rubato=0).render(notes)
    features = extract(Source(samples, RATE), ["match"])
    assert len(features.get(LEAD_SHEET)) == len(features.chroma)
    assert min(shares_right(features.get(LEAD_SHEET), notes)) > 0.7
    pitches = pitches_from_stored(features.get(MELODY))
    assert np.nanmedian((pitches - semitones + 0.5) % 1 - 0.5) == pytest.approx(0, abs=0.17)


def test_the_lead_sheet_of_a_score_holds_its_bass_and_its_melody(tmp_path):
    notes = compose(4, "A")
    features = extract(Source(write_midi(tmp_path / "a.mid", notes, BPM)), ["versions"])
    assert len(features.get(LEAD_SHEET)) == len(features.chroma)
    assert min(shares_right(features.get(LEAD_SHEET), notes)) > 0.75


@settings(max_examples=15)
@given(st.integers(1, 30_000), st.integers(300, 9000))
def test_any_length_has_frames_that_do_not_depend_on_the_blocks(length, block):
    samples = noise(2)[:length]
    whole, in_blocks = tonal(samples, length), tonal(samples, block)
    assert len(whole.chroma) == len(whole.lead_sheet) == (len(whole.melody) + 1) // 2 > 0
    assert np.abs(whole.lead_sheet.astype(int) - in_blocks.lead_sheet).max() <= 1


def test_silence_has_no_notes_and_sections_keep_their_frames(monkeypatch):
    monkeypatch.setattr(tuned, "_SECTION_FRAMES", 40)
    chord = sum(tone(220 * harmonic, 3, SAMPLE_RATE) / harmonic for harmonic in range(1, 6))
    features = tonal(np.concatenate([chord, np.zeros_like(chord), chord, np.zeros_like(chord)]), 5000)
    sounds = features.lead_sheet.any(axis=1).reshape(4, 15)[:, 2:-2]
    assert sounds.mean(axis=1).tolist() == [1, 0, 1, 0]
    assert not features.melody.reshape(4, 30)[1::2, 4:-4].any()
