"""Chords, key and tuning, by the default recogniser and by the trained ones."""

import numpy as np
import pytest
from sound import NOTE_NAMES, RATE, noise, progression, write_midi, write_progression

import earmark
from earmark_bench.data.synthesis import Performance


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


@pytest.mark.parametrize("samples", [np.zeros(5 * RATE), noise(8)], ids=["silence", "noise"])
def test_no_harmony_is_no_chord(samples):
    harmony = earmark.chords(samples, sample_rate=RATE)
    assert ([chord.label for chord in harmony.chords], harmony.key) == (["N"], None)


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
    with pytest.raises(earmark.InputError, match="not a chord model"):
        earmark.chords(path, model=b"{}")
    with pytest.raises(earmark.InputError, match="'verse', at 0 s, is not a chord"):
        earmark.train_chords([(path, b"0 2 verse")])
