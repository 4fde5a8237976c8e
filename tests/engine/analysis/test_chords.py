"""Chords, key and tuning, by the default recogniser and by the trained ones."""

import io

import numpy as np
import pytest
from sound import NOTE_NAMES, RATE, noise, progression, tone, voiced, write_midi, write_progression

import earmark
from earmark_bench.data.synthesis import Note, Performance


def labels_at(harmony, times):
    return [
        next(chord.label for chord in harmony.chords if chord.start <= time < chord.end) for time in times
    ]


@pytest.mark.parametrize(("tonic", "cents"), [(0, 0), (3, 40), (6, -35), (11, 15)])
def test_chords_key_and_tuning_need_no_training(tonic, cents):
    notes, labels = progression(tonic)
    audio = np.concatenate([np.zeros(3 * RATE), Performance(0, 120, "guitar", cents / 100, 0).render(notes)])
    harmony = earmark.chords(audio, sample_rate=RATE)
    assert labels_at(harmony, 2 + 2 * np.arange(9)) == ["N", *labels]
    assert (harmony.key, harmony.tuning_cents) == (
        f"{NOTE_NAMES[tonic].replace('D#', 'Eb')} major",
        pytest.approx(cents, abs=5),
    )


def test_midi_in_a_minor_key(tmp_path):
    notes, labels = progression(9, [(0, 3), (5, 3), (8, 4), (7, 4), (0, 3)])
    harmony = earmark.chords(write_midi(tmp_path / "m.mid", notes, 120, drums=True))
    assert (labels_at(harmony, 1 + 2 * np.arange(5)), harmony.key) == (labels, "A minor")


def drums():
    fading = np.exp(-20 * np.arange(RATE // 2) / RATE)
    kick, snare = tone(60, 0.5), tone(190, 0.5) + noise(0.5, 0.3)
    return np.tile(np.concatenate([kick * fading, snare * fading]), 10) / 2


def metronome():
    return np.tile(tone(1000, 0.5) * np.exp(-100 * np.arange(RATE // 2) / RATE), 20)


def talk():
    """Short syllables on no scale, with gaps between words."""
    rng = np.random.default_rng(0)
    syllables = [
        (rng.normal(48, 2) if rng.random() < 0.7 else None, rng.uniform(0.06, 0.2)) for _ in range(80)
    ]
    return voiced(syllables, harmonics=20)


@pytest.mark.parametrize(
    "make",
    [lambda: np.zeros(5 * RATE), lambda: noise(8), drums, metronome, talk],
    ids=["silence", "noise", "drums", "metronome", "talk"],
)
def test_no_harmony_is_no_chord(make):
    harmony = earmark.chords(make(), sample_rate=RATE)
    assert ([chord.label for chord in harmony.chords], harmony.key) == (["N"], None)
    assert (harmony.key_confidence, harmony.tuning_is_ambiguous) == (0, False)


def bars_of(chords):
    return [
        Note(4 * bar + beat, 1, pitch, 0.7)
        for bar, chord in enumerate(chords)
        for beat in range(4)
        for pitch in chord
    ]


LEAD_SHEET = [
    ("F:maj", "F", (41, 57, 60, 65)),
    ("C:maj/3", "C/E", (40, 55, 60, 67)),
    ("D:min7", "Dm7", (38, 57, 60, 65)),
    ("A#:maj7", "Bbmaj7", (46, 57, 62, 65)),
    ("G:min", "Gm", (43, 58, 62, 67)),
    ("F:maj/5", "F/C", (36, 57, 60, 65)),
    ("C:7", "C7", (36, 58, 64, 67)),
    ("F:maj", "F", (41, 57, 60, 65)),
]


def test_sevenths_and_inversions_are_added_to_the_same_triads():
    labels, names, chords = zip(*LEAD_SHEET, strict=True)
    audio = Performance(0, 120, "piano", rubato=0).render(bars_of(chords))
    full, plain = (earmark.chords(audio, sample_rate=RATE, vocabulary=v) for v in ("sevenths", "triads"))
    assert [(chord.label, chord.name) for chord in full.chords[:8]] == list(zip(labels, names, strict=True))
    assert [chord.name for chord in plain.chords[:8]] == ["F", "C", "Dm", "Bb", "Gm", "F", "C", "F"]
    assert [chord.start for chord in full.chords[:8]] == pytest.approx(2 * np.arange(8), abs=0.25)
    assert full.key == plain.key == "F major"


@pytest.mark.parametrize("has_bass", [True, False])
@pytest.mark.parametrize("scale", [1e-6, 255])
def test_a_chroma_file_needs_neither_a_bass_nor_a_scale(has_bass, scale):
    triads = [(7, 11, 2), (4, 7, 11), (0, 4, 7), (2, 6, 9), (7, 11, 2)]
    rng = np.random.default_rng(0)

    def frames(notes):
        held = np.repeat([np.isin(range(12), chord) for chord in notes], 40, axis=0)
        return scale * (held + 0.3 * rng.random(held.shape)).T

    bass = {"bass": frames([triad[0] for triad in triads])} if has_bass else {}
    np.savez(file := io.BytesIO(), chroma=frames(triads), times=np.arange(200) / 20, **bass)
    harmony = earmark.chords(file.getvalue())
    assert ([chord.name for chord in harmony.chords], harmony.key) == (["G", "Em", "C", "D", "G"], "G major")


def test_a_cadence_makes_the_key_surer_than_one_chord(tmp_path):
    midi = write_midi(tmp_path / "m.mid", progression(0)[0], 120)
    assert 0 < earmark.chords(midi, duration=1.5).key_confidence < 0.5
    assert 0.7 < earmark.chords(midi).key_confidence <= 1


@pytest.mark.parametrize(("tune", "key"), [((64, 67, 69, 67), "E minor"), ((64, 68, 71, 68), "E major")])
def test_the_tune_gives_power_chords_their_mode(tune, key, tmp_path):
    riff = bars_of([(root, root + 7, root + 12) for root in (40, 40, 45, 40, 47, 45, 40, 40)])
    melody = [Note(beat, 1, tune[beat % 4], 0.7) for beat in range(32)]
    assert earmark.chords(write_midi(tmp_path / "m.mid", riff + melody, 120)).key == key


@pytest.mark.parametrize(("cents", "is_ambiguous"), [(25, False), (47, True), (-47, True)])
def test_a_tuning_near_a_quarter_tone_is_flagged(cents, is_ambiguous):
    audio = Performance(0, 240, "piano", cents / 100, 0).render(progression(0)[0])
    assert earmark.chords(audio, sample_rate=RATE).tuning_is_ambiguous == is_ambiguous


@pytest.mark.parametrize("feature", ["cp", "clp", "cens", "crp"])
def test_the_four_recognisers_learn_from_another_key(feature, tmp_path):
    lesson, test = (write_progression(tmp_path / f"{tonic}.wav", tonic) for tonic in (2, 7))
    earmark.train_chords([(lesson, lesson.with_suffix(".lab"))], feature=feature).save(
        tmp_path / "model.json"
    )
    for recogniser in "binary", "averaged", "gaussian", "hmm":
        options = {"feature": feature} if recogniser == "binary" else {"model": tmp_path / "model.json"}
        harmony = earmark.chords(test, recogniser=recogniser, **options)
        assert labels_at(harmony, 1.2 + 2 * np.arange(8)) == progression(7)[1]


def test_wrong_options_and_labels_are_refused(tmp_path):
    path = write_progression(tmp_path / "a.wav", 0)
    with pytest.raises(earmark.InputError, match="needs a trained model"):
        earmark.chords(path, recogniser="hmm")
    with pytest.raises(earmark.InputError, match="binary knows only triads"):
        earmark.chords(path, recogniser="binary", vocabulary="sevenths")
    with pytest.raises(earmark.InputError, match="not a chord model"):
        earmark.chords(path, model=b"{}")
    with pytest.raises(earmark.InputError, match="'verse', at 0 s, is not a chord"):
        earmark.train_chords([(path, b"0 2 verse")])
