"""A voice's pitch, the melody of a score, and the form in which melodies are stored."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from midi_bytes import SECOND, note, smf
from sound import tone, voiced, write_midi

from earmark.features import voice_pitch as tracker
from earmark.features.lead_notes import lead_notes
from earmark.features.stored_melody import pitches_from_score, pitches_from_stored, stored_from_pitches
from earmark.features.voice_pitch import VOICE_RATE, VOICE_SAMPLE_RATE, voice_pitch
from earmark.io.midi import Notes, read_midi
from earmark.io.source import Source
from earmark.sequence.viterbi import viterbi
from earmark_bench.data.arranging import Part, moved, with_band, write_parts
from earmark_bench.data.synthesis import compose


@pytest.mark.parametrize(("lowest", "harmonics"), [(40, 12), (57, 6), (55, 2), (79, 1), (101, 1)])
def test_a_voice_is_followed_from_a_bass_to_a_whistle_above_4_khz(lowest, harmonics):
    notes = [lowest, lowest + 7.3, None, lowest + 2]
    pitches = voice_pitch(voiced([(pitch, 0.6) for pitch in notes], harmonics, VOICE_SAMPLE_RATE))
    for number, pitch in enumerate(notes):
        middle = pitches[round((0.6 * number + 0.1) * VOICE_RATE) : round((0.6 * number + 0.5) * VOICE_RATE)]
        assert np.isnan(middle).all() if pitch is None else np.abs(middle - pitch).max() < 0.45


@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_noise_have_no_pitch(level):
    samples = np.random.default_rng(0).normal(0, level, 5 * VOICE_SAMPLE_RATE).astype(np.float32)
    assert np.isnan(voice_pitch(samples)).all()


def test_the_hum_of_the_mains_does_not_fill_a_rest():
    voice = voiced([(57, 1), (None, 1), (62, 1)], rate=VOICE_SAMPLE_RATE)
    hum = sum(0.08 / n * tone(100 * n, 3, VOICE_SAMPLE_RATE) for n in (1, 2, 3))
    first, rest, second = (part[5:-5] for part in np.split(voice_pitch(voice + hum), 3))
    assert np.isnan(rest).all()
    assert (np.median(first), np.median(second)) == pytest.approx((57, 62), abs=0.2)


@given(seed=st.integers(0, 1000), frames=st.integers(1, 8), states=st.integers(1, 150))
def test_the_pitch_path_is_as_good_as_that_of_plain_viterbi(seed, frames, states):
    saliences = np.random.default_rng(seed).random((frames, states), np.float32) ** 20
    semitones = np.abs(np.subtract.outer(np.arange(states), np.arange(states))) * tracker._STEP_SEMITONES
    transitions = -np.minimum(tracker._LEAP_COST * semitones, tracker._MAX_LEAP_COST)

    def total(path):
        return saliences[np.arange(frames), path].sum() + transitions[path[:-1], path[1:]].sum()

    assert total(tracker._smoothest_path(saliences)) == pytest.approx(total(viterbi(saliences, transitions)))


@given(arrays(float, 20, elements=st.floats(0, 127) | st.just(np.nan)))
def test_a_stored_pitch_keeps_its_class_and_within_range_its_octave(pitches):
    restored = pitches_from_stored(stored_from_pitches(pitches))
    assert np.array_equal(np.isnan(restored), np.isnan(pitches))
    errors = (restored - pitches)[~np.isnan(pitches)]
    assert (np.abs((errors + 6) % 12 - 6) <= 1 / 6 + 1e-9).all()
    assert (np.abs(restored - pitches)[(pitches >= 24) & (pitches <= 108)] <= 1 / 6 + 1e-9).all()


def test_a_score_gives_a_pitch_for_each_tenth_of_a_second():
    rest = bytes([0x83, 0x60, 0x80, 0, 0])  # half a second
    pitches = pitches_from_score(read_midi(Source(smf(note(60) + rest + note(67, SECOND // 2)))))
    assert np.array_equal(pitches, [60] * 10 + [np.nan] * 5 + [67] * 5 + [np.nan], equal_nan=True)


def test_a_score_of_drums_alone_has_no_melody():
    drums = bytes([0, 0x99, 38, 90, 0x87, 0x40, 0x89, 38, 0])
    assert np.isnan(pitches_from_score(read_midi(Source(smf(drums))))).all()


@pytest.fixture
def tune(tmp_path):
    melody = [note for note in compose(3, "AB") if note.loudness == 1]
    return read_midi(Source(write_midi(tmp_path / "tune.mid", melody)))


@pytest.mark.parametrize("seed", range(4))
def test_the_melody_is_chosen_among_chords_bass_and_a_higher_drone(seed, tune, tmp_path):
    parts = with_band(tune, np.random.default_rng(seed))
    lead, beats = parts[1].notes, np.arange(0, tune.duration, 0.25)
    drone = Notes(beats, beats + 0.2, np.full(len(beats), 91), np.full(len(beats), 0.8))
    chosen = lead_notes(read_midi(Source(write_parts(tmp_path / "a.mid", [Part(drone, channel=5), *parts]))))
    assert chosen.pitches[chosen.starts > lead.starts[0] - 0.01].tolist() == lead.pitches.tolist()


def test_the_melody_is_found_in_one_track_above_broken_chords(tune, tmp_path):
    eighths = np.arange(0, tune.duration, 30 / 108)
    broken = Notes(
        eighths, eighths + 0.5, np.resize([43, 50, 55, 50], len(eighths)), np.full(len(eighths), 0.6)
    )
    both = Notes._make(map(np.concatenate, zip(tune.notes, broken, strict=True)))
    chosen = lead_notes(read_midi(Source(write_parts(tmp_path / "piano.mid", [Part(both)]))))
    assert chosen.pitches.tolist() == tune.notes.pitches.tolist()


def test_another_part_stands_in_while_the_melody_rests(tune, tmp_path):
    intro = Notes._make(column[:20] for column in moved(tune.notes, semitones=5))
    parts = [Part(moved(tune.notes, seconds=intro.ends[-1] + 2)), Part(intro, channel=1)]
    chosen = lead_notes(read_midi(Source(write_parts(tmp_path / "song.mid", parts))))
    assert chosen.pitches.tolist() == [*intro.pitches, *tune.notes.pitches]


def test_the_pedal_holds_a_note_beyond_its_release():
    score = read_midi(Source(smf(bytes([0, 0xB0, 64, 127]) + note(60) + note(62) + bytes([0, 0xB0, 64, 0]))))
    assert (score.notes.ends.tolist(), score.releases.tolist()) == ([2, 2], [1, 2])
    assert lead_notes(score).pitches.tolist() == [60, 62]
