"""The measures of a chord transcription, by mir_eval's rules."""

import re
from collections.abc import Sequence

import mir_eval
import numpy as np

from earmark import Label
from earmark.findings import Vocabulary

_LEAD_SHEET = re.compile(r"([A-G][#b]*):?(.*?)(?:/([A-G][#b]*))?")
_DEGREES = ("1", "b2", "2", "b3", "3", "4", "b5", "5", "b6", "6", "b7", "7")
# The first that matches names the quality. mir_eval's measures look at no ninth or higher note.
_QUALITIES = (
    (r".*sus2", "sus2"),
    (r".*sus", "sus4"),
    (r"h?dim|m(?!aj).*[b-]5", "dim"),
    (r"m(?!aj).*[#+]5", "(1,b3,#5)"),
    (r"aug|\+|.*[#+]5", "aug"),
    (r".*[b-]5", "(1,3,b5)"),
    (r"m(?!aj).*(maj|M)", "minmaj7"),
    (r"m(in)?(7|9|11|13)", "min7"),
    (r"m(in)?6", "min6"),
    (r"m(?!aj)", "min"),
    (r"(maj|M)(7|9|11|13)", "maj7"),
    (r"7|9|11|13", "7"),
    (r"6", "maj6"),
    (r"5$", "5"),
    (r"", "maj"),
)
_MEASURES = {"triads": ("majmin", "root"), "sevenths": ("majmin", "root", "sevenths", "sevenths_inv")}


def in_harte(label: str) -> str:
    """A label as mir_eval reads it. One in lead-sheet spelling, such as "Bm7b5/F", loses its extensions."""
    label = label.replace("♯", "#").replace("♭", "b")
    try:
        mir_eval.chord.encode(label)
    except mir_eval.chord.InvalidChordException:
        if not (found := _LEAD_SHEET.fullmatch(label)):
            return "X"
        root, quality, bass = found.groups()
        kind = next(name for pattern, name in _QUALITIES if re.match(pattern, quality))
        root_class, bass_class = (
            mir_eval.chord.pitch_class_to_semitone(note) for note in (root, bass or root)
        )
        return f"{root[0]}{_accidentals(root)}:{kind}/{_DEGREES[(bass_class - root_class) % 12]}"
    return label


def _accidentals(note: str) -> str:
    """Sharps or flats, but not both."""
    sharps = note.count("#") - note[1:].count("b")
    return "#" * sharps + "b" * -sharps


def major_or_minor(labels: Sequence[Label]) -> list[Label]:
    """The labels that majmin judges: ``N``, and chords that are a major or minor triad up to the fifth."""
    judged = mir_eval.chord.majmin([in_harte(label.label) for label in labels], ["N"] * len(labels)) >= 0
    return [label for label, kept in zip(labels, judged, strict=True) if kept]


def chord_measures(
    reference: Sequence[Label], estimate: Sequence[Label], vocabulary: Vocabulary = "triads"
) -> dict[str, float]:
    """The share of the labelled time that is right. Each measure leaves out the chords it cannot judge."""
    starts, ends = np.array([(label.start, label.end) for label in estimate]).reshape(-1, 2).T
    pieces = []  # the reference's chord, the estimate's chord, and the seconds that they share
    for label in reference:
        name, overlaps = in_harte(label.label), np.minimum(label.end, ends) - np.maximum(label.start, starts)
        pieces += [(name, estimate[i].label, overlaps[i]) for i in np.flatnonzero(overlaps > 0).tolist()]
        # Where nothing is said, that counts as no chord.
        pieces.append((name, "N", max(0.0, label.end - label.start - overlaps.clip(0).sum())))
    expected, found, seconds = map(list, zip(*pieces, strict=True))
    marks = {name: getattr(mir_eval.chord, name)(expected, found) for name in _MEASURES[vocabulary]}
    return {
        name: float(mir_eval.chord.weighted_accuracy(own, np.array(seconds)))
        for name, own in marks.items()
        if (own >= 0).any()
    }
