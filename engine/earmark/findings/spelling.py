"""How a lead sheet spells notes and chords in a key: F major has a B flat, and no A sharp.

A note is a place on the line of fifths, on which C is 0, G is 1 and F is -1. Places that lie twelve apart
sound the same, so each key takes twelve in a row around its tonic.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from earmark.findings.common import Label
from earmark.findings.comparison import Comparison
from earmark.findings.harmony import Chord

_LETTERS = "FCGDAEB"
_FIFTH_SEMITONES = 7  # seven fifths are also one semitone
_NO_CHORD = "N.C."
_HARTE = re.compile(r"(?P<root>[A-G][#b]*)(:(?P<quality>[^/]+))?(/(?P<bass>[#b]*[1-7]))?")
_SUFFIXES = {"maj": "", "min": "m", "min7": "m7", "min6": "m6", "maj6": "6", "min9": "m9", "hdim7": "m7b5"}
_LABEL_ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_DEGREES = "4152637"  # of the major scale, in the order of their places

# The lowest place that a key gives a root, from its tonic. In C, that makes Db of a major chord, but C#m of
# a minor one and A#dim of a diminished one, since those have fewer accidentals among their other notes.
_LOWEST_ROOT = -5
_LOWEST_MINOR_ROOT_IN_MAJOR = -3
_LOWEST_DIMINISHED_ROOT = -1
_LOWEST_NOTE_IN_MAJOR = -3  # which spells the leading note of the relative minor too
# The places of a key's own scale, from its tonic. Minor has both sevenths.
_MAJOR_SCALE = (-1, 0, 1, 2, 3, 4, 5)
_MINOR_SCALE = (-4, -3, -2, -1, 0, 1, 2, 5)
_RELATIVE_MINOR = 3  # from the major tonic
_MAJOR_TONICS = sorted(range(-5, 7), key=abs)  # Db to F#, those with the fewest accidentals first
_PLAIN_NOTES = range(-6, 11)  # Gb to A#
_SINGLY_ALTERED_NOTES = range(-8, 13)  # with Fb, Cb, E# and B#


def named_chords(labels: Iterable[Label], key: str | None) -> tuple[Chord, ...]:
    return tuple(
        Chord(start=span.start, end=span.end, label=span.label, name=chord_name(span.label, key))
        for span in labels
    )


def with_chord_names(comparison: Comparison) -> Comparison:
    key = comparison.key
    return replace(
        comparison,
        chords=tuple(replace(vote, name=chord_name(vote.label, key)) for vote in comparison.chords),
        stable=named_chords(comparison.stable, key),
        centres=tuple(replace(centre, name=chord_name(centre.label, key)) for centre in comparison.centres),
    )


def chord_name(label: str, key: str | None) -> str:
    """The name of a chord such as "A#:maj/3" in a key such as "F major": "Bb/D".

    Without a key it is spelt as in C major. A label that is not in the syntax of Harte et al. 2005 is kept.
    """
    if not (chord := _HARTE.fullmatch(label)):
        return _NO_CHORD if label == "N" else label
    tonic, is_minor = _read_key(key)
    quality = chord["quality"] or "maj"
    if "dim" in quality:
        lowest = _LOWEST_DIMINISHED_ROOT
    else:
        lowest = _LOWEST_MINOR_ROOT_IN_MAJOR if quality.startswith("min") and not is_minor else _LOWEST_ROOT
    root = _spelt(_place(chord["root"]), lowest, tonic, is_minor)
    name = _note_name(root) + _SUFFIXES.get(quality, quality)
    if not (degree := chord["bass"]) or degree == "1":
        return name
    bass = root + _DEGREES.index(degree[-1]) - 1 + _alteration(degree[:-1])
    return f"{name}/{_note_name(_simplified(bass, _SINGLY_ALTERED_NOTES))}"


def pitch_class_names(key: str | None) -> tuple[str, ...]:
    """The names of the twelve pitch classes in a key, from C upwards."""
    tonic, is_minor = _read_key(key)
    lowest = _LOWEST_ROOT if is_minor else _LOWEST_NOTE_IN_MAJOR
    return tuple(
        _note_name(_spelt(_FIFTH_SEMITONES * semitones, lowest, tonic, is_minor)) for semitones in range(12)
    )


def names_for_tune(shares: Sequence[float]) -> tuple[str, ...]:
    """``pitch_class_names`` in the major scale that holds most of a tune, given each pitch class's share."""
    tonic = max(_MAJOR_TONICS, key=lambda own: sum(shares[_pitch_class(own + step)] for step in _MAJOR_SCALE))
    return pitch_class_names(f"{_note_name(tonic)} major")


def triads_by_fifths(key: str | None) -> list[str]:
    """The labels of all triads around a key's own, each major one followed by its relative minor."""
    tonic, is_minor = _read_key(key)
    lowest = tonic - _RELATIVE_MINOR * is_minor + _LOWEST_ROOT
    return [
        f"{_LABEL_ROOTS[_pitch_class(root)]}:{quality}"
        for major in range(lowest, lowest + 12)
        for root, quality in ((major, "maj"), (major + _RELATIVE_MINOR, "min"))
    ]


def _pitch_class(place: int) -> int:
    return _FIFTH_SEMITONES * place % 12


def _read_key(key: str | None) -> tuple[int, bool]:
    tonic, mode = (key or "C major").split()
    return _place(tonic), mode == "minor"


def _spelt(place: int, lowest: int, tonic: int, is_minor: bool) -> int:
    """Notes such as Cb and E# are kept only where the key's scale has them."""
    from_tonic = lowest + (place - tonic - lowest) % 12
    in_scale = from_tonic in (_MINOR_SCALE if is_minor else _MAJOR_SCALE)
    return _simplified(tonic + from_tonic, _SINGLY_ALTERED_NOTES if in_scale else _PLAIN_NOTES)


def _simplified(place: int, allowed: range) -> int:
    while place not in allowed:
        place += 12 if place < allowed.start else -12
    return place


def _place(note: str) -> int:
    return _LETTERS.index(note[0]) - 1 + _alteration(note[1:])


def _alteration(accidentals: str) -> int:
    return len(_LETTERS) * (accidentals.count("#") - accidentals.count("b"))


def _note_name(place: int) -> str:
    sharps, letter = divmod(place + 1, len(_LETTERS))
    return _LETTERS[letter] + "#" * sharps + "b" * -sharps
