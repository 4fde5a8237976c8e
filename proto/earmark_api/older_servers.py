"""Completes the answers of the first release's server, which judges no passages and spells no chords."""

from collections import Counter
from dataclasses import replace

from earmark.findings import AlignedPassage, Alignment, Comparison, Harmony
from earmark.findings.spelling import named_chords, with_chord_names


def completed_harmony(harmony: Harmony) -> Harmony:
    if all(chord.name for chord in harmony.chords):
        return harmony
    return replace(harmony, chords=named_chords(harmony.chords, harmony.key))


def completed_alignment(alignment: Alignment) -> Alignment:
    """The whole path is one passage, with the confidence of the pair."""
    if alignment.passages or not alignment.times_a:
        return alignment
    in_a, in_b = alignment.times_a, alignment.times_b
    whole = AlignedPassage(
        start_a=in_a[0], end_a=in_a[-1], start_b=in_b[0], end_b=in_b[-1], confidence=alignment.confidence
    )
    return replace(alignment, passages=(whole,))


def completed_comparison(comparison: Comparison) -> Comparison:
    """Every beat that a version plays counts as reliable, as it did for that server's votes."""
    if not all(vote.name for vote in comparison.chords):
        comparison = with_chord_names(comparison)
    if not any(version.beats and not version.passages for version in comparison.versions):
        return comparison
    voters = Counter(beat.index for version in comparison.versions for beat in version.beats)
    return replace(
        comparison,
        beats=tuple(replace(beat, voters=voters[index]) for index, beat in enumerate(comparison.beats)),
        versions=tuple(
            replace(
                version,
                confidence=float(bool(version.beats)),
                beats=tuple(replace(beat, confidence=1.0) for beat in version.beats),
            )
            for version in comparison.versions
        ),
    )
