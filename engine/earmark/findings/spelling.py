"""How a lead sheet spells notes and chords in a key: F major has a B flat, and no A sharp.

A note is a place on the line of fifths, on which C is 0, G is 1 and F is -1. Places that lie twelve apart
sound the same, so each key takes twelve in a row around its tonic.
"""

import re
from collections.abc import Iterable

from earmark.findings.common import Label
from earmark.findings.harmony import Chord

_LETTERS = "FCGDAEB"
_NO_CHORD = "N.C."
_HARTE = re.compile(r"(?P<root>[A-G][#b]*)(:(?P<quality>[^/]+))?(/(?P<bass>[#b]*[1-7]))?")
_SUFFIXES = {"maj": "", "min": "m", "min7": "m7", "min6": "m6", "maj6": "6", "min9": "m9", "hdim7": "m7b5"}
_DEGREES = "4152637"  # of the major scale, in the order of their places

# The lowest place that a key gives a root, from its tonic. In C, that makes Db of a major chord, but C#m of
# a minor one and A#dim of a diminished one, since those have fewer accidentals among their other notes.
_LOWEST_ROOT = -5
_LOWEST_MINOR_ROOT_IN_MAJOR = -3
_LOWEST_DIMINISHED_ROOT = -1
_LOWEST_NOTE_IN_MAJOR = -4
# The places of a key's own scale, from its tonic. Minor has both sevenths.
_MAJOR_SCALE = (-1, 0, 1, 2, 3, 4, 5)
_MINOR_SCALE = (-4, -3, -2, -1, 0, 1, 2, 5)
_PLAIN_NOTES = range(-6, 11)  # Gb to A#
_SINGLY_ALTERED_NOTES = range(-8, 13)  # with Fb, Cb, E# and B#


def named_chords(labels: Iterable[Label], key: str | None) -> tuple[Chord, ...]:
    return tuple(
        Chord(start=span.start, end=span.end, label=span.label, name=chord_name(span.label, key))
        for span in labels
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
    return tuple(_note_name(_spelt(7 * semitones, lowest, tonic, is_minor)) for semitones in range(12))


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
