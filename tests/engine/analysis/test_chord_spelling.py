"""Chords and notes are spelt for their key."""

import itertools

import pytest

from earmark import Chord, Harmony, Label
from earmark.findings.spelling import chord_name, names_for_tune, pitch_class_names, triads_by_fifths

SHARPS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]
KEYS = [f"{tonic} major" for tonic in ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")]
KEYS += [f"{tonic} minor" for tonic in ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")]


def semitones(note):
    return (SHARPS.index(note[0]) + note.count("#") - note.count("b")) % 12


@pytest.mark.parametrize(
    ("key", "labels", "names"),
    [
        ("F major", "A#:maj G:min7 C:7/3 D#:maj7 N", "Bb Gm7 C7/E Ebmaj7 N.C."),
        ("C major", "G#:maj C#:min D:maj/3 C:min/b3 C:7/b7 G#:dim", "Ab C#m D/F# Cm/Eb C7/Bb G#dim"),
        ("E major", "G#:min G#:maj/3 B:maj/5 C:maj", "G#m G#/B# B/F# C"),
        ("Eb minor", "B:maj G#:min E:maj", "Cb Abm E"),
        ("Db major", "F#:maj A:maj B:maj", "Gb A B"),
        (None, "A#:maj F#:min X", "Bb F#m X"),
    ],
)
def test_chords_are_named_as_on_a_lead_sheet(key, labels, names):
    assert [chord_name(label, key) for label in labels.split()] == names.split()


@pytest.mark.parametrize("key", KEYS)
def test_spelling_changes_no_pitch_and_gives_a_scale_seven_letters(key):
    notes = pitch_class_names(key)
    assert [semitones(note) for note in notes] == list(range(12))
    tonic, mode = key.split()
    steps = (0, 2, 4, 5, 7, 9, 11) if mode == "major" else (0, 2, 3, 5, 7, 8, 10)
    scale = [notes[(semitones(tonic) + step) % 12] for step in steps]
    assert scale[0] == tonic
    assert len({note[0] for note in scale}) == 7
    for root, (quality, third) in itertools.product(range(12), [("maj/3", 4), ("min/b3", 3)]):
        name, bass = chord_name(f"{SHARPS[root]}:{quality}", key).split("/")
        assert (semitones(name.removesuffix("m")), semitones(bass)) == (root, (root + third) % 12)
        assert len(bass) <= 2


def test_a_chord_equals_the_label_that_earlier_releases_gave():
    chord, label = Chord(start=0, end=1, label="A#:maj", name="Bb"), Label(start=0, end=1, label="A#:maj")
    assert chord == label
    assert label == chord
    assert len({chord, label}) == 1
    assert chord != Label(start=0, end=2, label="A#:maj")
    found = Harmony(chords=(chord,), key="F major", tuning_cents=0, key_confidence=0.9)
    assert found == Harmony(chords=(label,), key="F major", tuning_cents=0)


@pytest.mark.parametrize("tune", ["F G A Bb C", "D E F G A Bb C#", "E F# G# A B C# D#", "Ab Bb C Db Eb G"])
def test_a_tune_keeps_the_accidentals_of_its_scale(tune):
    sung = [semitones(note) for note in tune.split()]
    names = names_for_tune([float(pitch_class in sung) for pitch_class in range(12)])
    assert [names[pitch_class] for pitch_class in sung] == tune.split()


@pytest.mark.parametrize("key", ["F# major", "Eb minor"])
def test_the_chords_of_a_key_stand_together_among_all_triads(key):
    triads = triads_by_fifths(key)
    assert len(set(triads)) == 24
    assert triads[8:14] == ["B:maj", "G#:min", "F#:maj", "D#:min", "C#:maj", "A#:min"]
